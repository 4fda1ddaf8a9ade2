"""A slot with queues, played in *rounds* so that no power or time goes to an empty queue.

In a round the rule decides as with full buffers, among those who still have something to send. The
decision holds until the first of its users runs out, and the rest of the slot is the next round's.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from scheduler.allocation.resources import Resources, add_rates, assume_one_resource
from scheduler.arrays import Floats, Ints
from scheduler.channel.roster import Roster
from scheduler.compiled import inlined, inlined_by_numba
from scheduler.compiled.steps import GO_ON, STOP, Step, Table, bind, fused, python_step, run_steps
from scheduler.simulation.stages.chain import Chain, Rounds
from scheduler.traffic.kinds import SLOT_MS
from scheduler.traffic.queues import CRUMB, Queues, deliver, next_time, open_slot


class RoundObserver:
    """Lets Python see each round of a slot, which would else be gone when the slot ends."""

    def __init__(self) -> None:
        self.is_on = np.zeros(1, np.int64)
        self.look: Callable[[Chain], None] = lambda chain: None

    @contextmanager
    def calling(self, look: Callable[[Chain], None]) -> Iterator[None]:
        """Within this context, ``look`` is called after each round of each scheduler."""
        self.is_on[0], self.look = 1, look
        yield
        self.is_on[0] = 0


def _rounds_of(chain: Chain) -> Rounds:
    if chain.rounds is None:
        scenario, unsent = chain.setup.scenario, chain.setup.backlog_bits
        bits = 1000 * SLOT_MS * scenario.bandwidth_mhz * scenario.link.data_share
        even_share = 1 / scenario.band.decisions
        chain.rounds = Rounds(
            np.full(1, -1, np.int64), np.ones(1), unsent, np.zeros(unsent.size), bits, even_share
        )
    return chain.rounds


def timing_stage(chain: Chain) -> list[Step]:
    """Cut the resources down to the part of the slot that this round takes."""
    return [bind(_time_the_round, chain.setup.resources, _rounds_of(chain))] if chain.queues else []


def queues_stage(chain: Chain) -> list[Step]:
    """The step that takes the delivered bits off the queues."""
    if not chain.queues:
        return []
    return [bind(_deliver, chain.setup.resources, _rounds_of(chain), chain.queues, chain.got)]


def run_of_busy_slots(
    chain: Chain, steps: tuple[list[Step], list[Step]], slots: Ints, observer: RoundObserver
) -> Step:
    """One step for the next ``slots[0]`` slots. ``steps`` run in each round, and after the slot."""
    channel, table, users = chain.channel, chain.setup.linker.table, chain.got.size
    snrs, vectors = (
        (channel.snr, channel.noise, channel.true_snr),
        (channel.vectors, channel.true_vectors),
    )
    # The channel's arrays as (anything, place, stream), to move a user's entries with the roster.
    columns = (
        *(array.reshape(-1, users, 1) for array in snrs),
        *(array.reshape(-1, users, chain.setup.scenario.antennas.modes) for array in vectors),
    )

    def look(row: int, now: int) -> int:
        observer.look(chain)
        return GO_ON

    (a_round, afterwards), drawing = steps, channel.steps
    if _is_worth_fusing(chain):
        once, one_resource = np.ones(1, np.int64), bind(assume_one_resource, chain.setup.resources)
        drawing, a_round = [fused(drawing, once)], [fused([one_resource, *a_round], once)]
    tables = tuple(map(table, (drawing, a_round, afterwards, [python_step(look)])))
    state = chain.setup.resources, _rounds_of(chain), chain.queues
    return bind(_run, slots, *state, columns, tables, observer.is_on)


def _is_worth_fusing(chain: Chain) -> bool:
    """Whether these are the steps in which a verdict spends most of its time.

    Fused, they take a quarter less. Each other mix of steps would take ten seconds to compile.
    """
    scenario, link = chain.setup.scenario, chain.setup.scenario.link
    return (
        scenario.traffic.has_common_fading
        and scenario.has_random_fading
        and scenario.users.kind != "two_groups"
        and scenario.band.subbands == scenario.antennas.count == scenario.antennas.receive == 1
        and bool(link.evm and link.is_stale and link.target_loss and not link.has_shannon_rates)
        and (chain.setup.scheduler.most_layers == 1 or chain.rule.chooses_modulations)
        and chain.boosts is None
    )


@inlined_by_numba
def _run(
    row: int,
    now: int,
    slots: Ints,
    resources: Resources,
    rounds: Rounds,
    queues: Queues,
    columns: tuple[Floats, ...],
    tables: tuple[Table, Table, Table, Table],
    is_shown: Ints,
) -> int:
    (channel, a_round, afterwards, look), roster = tables, resources.roster
    slot, end = now, now + slots[0]
    while slot < end:
        if rounds.slot[0] != slot:  # else a rule paused in this slot, as for an agent's answer
            open_slot(queues, slot)
            if queues.waiting.size[0] == 0:
                slot = max(slot + 1, math.ceil(min(next_time(queues.idle), end)))
                continue
            _fill_roster(queues, rounds, roster)
            run_steps(0, slot, channel)
            rounds.slot[0] = slot
        while rounds.left[0] > 0.0 and roster.size[0] > 0:
            for resource in range(resources.layers.size):
                resources.width[resource] = resources.power[resource] = rounds.even_share
            if run_steps(0, slot, a_round) != GO_ON:
                return STOP
            if is_shown[0]:
                run_steps(0, slot, look)
            if rounds.left[0] > 0.0:
                _remove_emptied_users(rounds, roster, columns)
        run_steps(0, slot, afterwards)
        slot += 1
    return GO_ON


@inlined
def _fill_roster(queues: Queues, rounds: Rounds, roster: Roster) -> None:
    rounds.left[0], roster.size[0] = 1.0, queues.waiting.size[0]
    for place in range(roster.size[0]):
        user = queues.waiting.user[place]
        roster.user[place], rounds.unsent[user] = user, queues.of_user[user]["bits"]


@inlined
def _remove_emptied_users(rounds: Rounds, roster: Roster, columns: tuple[Floats, ...]) -> None:
    """Remove users with nothing left to send. The last user moves into each freed place."""
    for place in range(roster.size[0] - 1, -1, -1):
        if rounds.unsent[roster.user[place]] == 0.0:
            last = roster.size[0] - 1
            roster.user[place], roster.size[0] = roster.user[last], last
            for array in columns:
                for line in range(len(array)):
                    for mode in range(array.shape[2]):
                        array[line, place, mode] = array[line, last, mode]


@inlined_by_numba
def _time_the_round(row: int, now: int, resources: Resources, rounds: Rounds) -> int:
    users, rate, unsent = (
        resources.roster.user[: resources.roster.size[0]],
        rounds.rate,
        rounds.unsent,
    )
    add_rates(resources, resources.stacks.rate, rate, rounds.bits_a_rate)
    length, first_done = rounds.left[0], -1
    for user in users:
        if rate[user] * length > unsent[user]:
            length, first_done = unsent[user] / rate[user], user
    for user in users:
        unsent[user] -= rate[user] * length
        if user == first_done or unsent[user] < CRUMB:
            unsent[user] = 0.0
        rate[user] = 0.0
    rounds.left[0] -= length
    for resource in range(resources.layers.size):
        resources.width[resource] *= length
        resources.power[resource] *= length
    return GO_ON


@inlined_by_numba
def _deliver(
    row: int, now: int, resources: Resources, rounds: Rounds, queues: Queues, got: Floats
) -> int:
    add_rates(resources, resources.delivered, rounds.rate, 1.0)
    for user in resources.roster.user[: resources.roster.size[0]]:
        if rounds.rate[user] > 0.0:
            deliver(queues, user, rounds.rate[user] * rounds.bits_a_rate, now)
            got[user] += rounds.rate[user]
            rounds.rate[user] = 0.0
    return GO_ON
