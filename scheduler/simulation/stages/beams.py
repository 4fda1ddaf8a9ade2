"""MU-MIMO beams: choose them, and make each one a resource in which the rule runs unchanged.

The search values beams by their best layers, on a smooth approximation of the link's curve. Where
that may mislead, as with a real link or a custom rule, several searches each make a proposal. The
rule tries them all, and each subband keeps the highest weighted rate; on a tie, the simplest.

On a real link one proposal is plain beamforming: one beam at the user with the
highest weighted rate on the link's exact curve. So no scheduler with beams expects less of a slot
than time sharing with one beam does.
"""

import math
from typing import NamedTuple

import numpy as np

from scheduler.allocation.beams.problem import LEAK_ALLOWANCE
from scheduler.allocation.beams.search import (
    BeamSpace,
    copy_beams,
    layered_beams,
    linear_beams,
    new_beam_space,
)
from scheduler.allocation.resources import OPEN, Resources, slot_of, stack_of
from scheduler.allocation.stack import anyone_in_reach
from scheduler.arrays import Floats, Ints
from scheduler.channel.fading.statistics import ages, report_error, unforeseen_share
from scheduler.channel.roster import Roster
from scheduler.compiled import inlined, inlined_by_numba
from scheduler.compiled.maths import shannon_rate
from scheduler.compiled.steps import GO_ON, Step, Table, bind, run_steps
from scheduler.link.adaptation import kept_in_reach
from scheduler.link.rates import LinkModel, distorted, effective_snr, rate_of, reported_distortion
from scheduler.rules.built_in.round_robin import first_turn, next_with_data
from scheduler.scenario import Scenario
from scheduler.scenario.schedulers import Role
from scheduler.simulation.resource_layout import searches_beams
from scheduler.simulation.stages.beam_signals import (
    new_beams,
    set_signals,
    set_true_signals,
    strength_of,
)
from scheduler.simulation.stages.chain import Beams, BeamState, Chain, SinrBackoff
from scheduler.simulation.stages.link import rates_stage

_JUST_ABOVE = 1.001
_ERROR_BESIDE_ADAPTATION = 0.75  # the share that is planned for. OLLA sees to the rest


class _Search(NamedTuple):
    layers: int
    beams: int


_PLAIN_BEAMFORMING = _Search(1, 1)


def beams_stage(chain: Chain) -> list[Step]:
    """The steps that choose the beams and set their SINRs. Empty if there is nothing to choose."""
    setup, scenario = chain.setup, chain.setup.scenario
    if not searches_beams(scenario, setup.scheduler):
        return []
    searches, sent = _searches(chain), new_beams(scenario, scenario.most_beams(setup.scheduler))
    weight, steps = _weights_of_rows(chain)
    mode = np.zeros((sent.size.size, sent.vectors.shape[1], chain.got.size), np.int64)
    chain.beams = state = BeamState(sent, _backoff(chain), scenario.antennas.modes, weight, mode)
    setup.sent_beams = lambda: sent.vectors[0, : sent.size[0]]
    if len(searches) == 1:
        steps += _search_steps(chain, {searches[0]: sent}, state)
    else:
        steps += _contest_steps(chain, searches, state)
    return [*steps, set_signals(chain, sent, state), *set_true_signals(chain, state)]


def _contest_steps(chain: Chain, searches: list[_Search], state: BeamState) -> list[Step]:
    """The steps that make several proposals, try the rule on each, and send the best."""
    setup, best = chain.setup, np.zeros(state.sent.size.size)
    trial = [bind(_open, setup.resources, setup.link.least_sinr), chain.rule.start(setup)]

    def tried(some: list[_Search]) -> list[Step]:
        proposals = {search: new_beams(setup.scenario, search.beams) for search in some}
        steps = _search_steps(chain, proposals, state)
        for search, proposal in proposals.items():
            is_first = search == searches[0]
            steps += [set_signals(chain, proposal, state), *trial, *rates_stage(chain)]
            steps.append(
                bind(_keep_if_better, setup.resources, proposal, is_first, best, state.sent)
            )
        return steps

    if not chain.queues or state.modes > 1:
        return tried(searches)
    others = setup.linker.table(tried(searches[1:]))
    return [*tried(searches[:1]), bind(_unless_alone, setup.resources.roster, others)]


def _searches(chain: Chain) -> list[_Search]:
    scenario, scheduler, rule = chain.setup.scenario, chain.setup.scheduler, chain.rule
    layers = 1 if rule.splits_rates else scheduler.most_layers or scenario.users.count
    beams = scenario.most_beams(scheduler)
    searches = [_Search(layers, beams)]
    if rule.answers_once:
        return searches
    is_ideal = scenario.link.is_ideal and not scenario.antennas.has_coarse_reports
    if not (rule.sets_ideal_rates and is_ideal):
        searches.insert(0, _Search(1, beams))
    if _allows_for_ageing(scenario) or scenario.antennas.has_coarse_reports:
        searches.insert(0, _Search(layers, 1))  # which suffers no leakage from other beams
    if not is_ideal:
        searches.insert(0, _PLAIN_BEAMFORMING)
    return list(dict.fromkeys(searches))


def _allows_for_ageing(scenario: Scenario) -> bool:
    return ages(scenario) and scenario.link.target_loss is not None


def _backoff(chain: Chain) -> SinrBackoff:
    setup, scenario = chain.setup, chain.setup.scenario
    leak = setup.mean_snr * unforeseen_share(scenario) * _allows_for_ageing(scenario)
    factor = chain.margins.factor if chain.margins else np.ones(leak.size)
    distortion, error = reported_distortion(scenario.link), report_error(scenario.antennas)
    error *= _ERROR_BESIDE_ADAPTATION if chain.margins else 1.0
    return SinrBackoff(factor, leak, setup.link.least_sinr, distortion, error)


def _weights_of_rows(chain: Chain) -> tuple[Floats, list[Step]]:
    """The weights that the searches go by, and the step that sets them if they need one."""
    setup, scenario, resources = chain.setup, chain.setup.scenario, chain.setup.resources
    if scenario.antennas.modes == 1:
        return resources.weight.reshape(1, -1), []
    if setup.scheduler.role is not Role.ROUND_ROBIN:
        weight = np.zeros((1, 2 * resources.weight.size))
        return weight, [bind(_weigh_rows, resources, weight)]
    weight = np.zeros((scenario.band.decisions, 2 * resources.weight.size))
    turn = first_turn(setup, scenario.band.decisions)
    reach = chain.channel.snr.reshape(-1, len(weight), resources.weight.size), setup.link.least_sinr
    return weight, [bind(_weigh_the_next_in_turn, resources.roster, *reach, turn, weight)]


def _search_steps(chain: Chain, proposals: dict[_Search, Beams], state: BeamState) -> list[Step]:
    """The steps that fill the proposals.

    A search for layers begins as the search for one user a beam, so it fills that proposal too.
    That does not hold where each then fits its powers to a table's steps.
    """
    scenario, steps, left = chain.setup.scenario, [], dict(proposals)
    may_share = scenario.can_lose or not scenario.link.has_steps
    while left:
        search, beams = left.popitem()  # those with layers come last
        linear = search._replace(layers=1)
        is_shared = may_share and linear in left and linear != _PLAIN_BEAMFORMING
        by_product = left.pop(linear) if is_shared else new_beams(scenario, search.beams)
        steps += _one_search(chain, search, (beams, by_product), state)
    return steps


def _one_search(
    chain: Chain, search: _Search, found: tuple[Beams, Beams], state: BeamState
) -> list[Step]:
    setup, vectors, steps = chain.setup, chain.channel.vectors, []
    (beams, linear), roster = found, setup.resources.roster
    if search == _PLAIN_BEAMFORMING:
        return [bind(_point_at_the_best, vectors, roster, setup.link, state, beams)]
    if chain.margins or state.backoff.error:
        others_power, weakened = 1 - 1 / search.beams, np.zeros_like(vectors[:1])
        steps = [bind(_weaken, vectors, roster, state, others_power, weakened)]
        vectors = weakened
    parts, is_exact = vectors.shape[1] // beams.size.size, not setup.scenario.can_lose
    space = new_beam_space(parts, vectors.shape[3], vectors.shape[4], search.beams, is_exact)
    inputs = vectors, roster, state, setup.link
    if search.layers == 1:
        return [*steps, bind(_search_linear, *inputs, beams, space)]
    return [*steps, bind(_search_layered, *inputs, search.layers, beams, linear, space)]


@inlined_by_numba
def _weigh_rows(row: int, now: int, resources: Resources, weight: Floats) -> int:
    """A phone has a row of channel for each of two streams, and each row has its full weight."""
    for i in range(resources.roster.size[0]):
        weight[0, 2 * i] = weight[0, 2 * i + 1] = resources.weight[i]
    return GO_ON


@inlined_by_numba
def _weigh_the_next_in_turn(
    row: int, now: int, roster: Roster, snr: Floats, least_snr: float, turn: Ints, weight: Floats
) -> int:
    """Round robin with two streams: only the phone whose turn it is has any weight."""
    for decision in range(len(weight)):
        place = next_with_data(snr[row, decision, : roster.size[0]], least_snr, roster.user, turn)
        for i in range(2 * roster.size[0]):
            weight[decision, i] = i // 2 == place
    return GO_ON


@inlined_by_numba
def _weaken(
    row: int,
    now: int,
    vectors: Floats,
    roster: Roster,
    state: BeamState,
    others_power: float,
    weakened: Floats,
) -> int:
    """Scale the channel for the search: apply the margins, and count leakage as noise."""
    backoff = state.backoff
    # With one beam, a margin leaves a user the lowest rate. With several, that would look free.
    least_snr = 0.0 if others_power else _JUST_ABOVE * backoff.least_snr
    for subband in range(vectors.shape[1]):
        channel, seen = vectors[row, subband], weakened[0, subband]
        for i in range(roster.size[0] * state.modes):
            user, snr = roster.user[i >> (state.modes - 1)], strength_of(channel, i)
            leak = backoff.leak[user] + LEAK_ALLOWANCE * backoff.error * snr
            factor = min(backoff.factor[user], 1.0) / (1.0 + leak * others_power)
            amplitude = np.sqrt(kept_in_reach(factor * snr, snr, least_snr) / snr)
            for m in range(channel.shape[1]):
                seen[0, m, i] = amplitude * channel[0, m, i]
                seen[1, m, i] = amplitude * channel[1, m, i]
    return GO_ON


@inlined_by_numba
def _search_linear(
    row: int,
    now: int,
    vectors: Floats,
    roster: Roster,
    state: BeamState,
    link: LinkModel,
    beams: Beams,
    space: BeamSpace,
) -> int:
    channel, parts = vectors[row % len(vectors)], vectors.shape[1] // beams.size.size
    for decision in range(beams.size.size):
        own = slice(decision * parts, (decision + 1) * parts)
        weight = state.weight[decision % len(state.weight), : roster.size[0] * state.modes]
        beams.size[decision] = linear_beams(channel[own], weight, link, beams.vectors[own], space)
    return GO_ON


@inlined_by_numba
def _search_layered(
    row: int,
    now: int,
    vectors: Floats,
    roster: Roster,
    state: BeamState,
    link: LinkModel,
    layers: int,
    beams: Beams,
    linear: Beams,
    space: BeamSpace,
) -> int:
    channel, weight = vectors[row % len(vectors)], state.weight[0, : roster.size[0] * state.modes]
    parts = len(channel) // beams.size.size
    for decision in range(beams.size.size):
        own = slice(decision * parts, (decision + 1) * parts)
        found = layered_beams(channel[own], weight, link, layers, beams.vectors[own], space)
        beams.size[decision] = found
        linear.size[decision] = copy_beams(space.linear, space.linear_count[0], linear.vectors[own])
    return GO_ON


@inlined_by_numba
def _unless_alone(row: int, now: int, roster: Roster, steps: Table) -> int:
    """Skip the steps while only one user waits: every search would point one beam at it."""
    return run_steps(row, now, steps) if roster.size[0] > 1 else GO_ON


@inlined_by_numba
def _open(row: int, now: int, resources: Resources, least_snr: float) -> int:
    for resource in range(resources.layers.size):
        snr = slot_of(resources, row, resource).snr
        is_open = resources.power[resource] > 0.0 and anyone_in_reach(snr, least_snr)
        resources.layers[resource] = OPEN if is_open else 0
    return GO_ON


@inlined_by_numba
def _keep_if_better(
    row: int,
    now: int,
    resources: Resources,
    proposal: Beams,
    is_first: bool,
    best: Floats,
    chosen: Beams,
) -> int:
    most, parts = resources.layers.size // best.size, len(chosen.vectors) // best.size
    for decision in range(best.size):
        value = 0.0
        for resource in range(decision * most, (decision + 1) * most):
            stack = stack_of(resources, resource)
            for i in range(resources.layers[resource]):
                value += resources.weight[stack.user[i]] * stack.rate[i]
        if is_first or value > best[decision]:
            own, count = slice(decision * parts, (decision + 1) * parts), proposal.size[decision]
            best[decision] = value
            chosen.size[decision] = copy_beams(proposal.vectors[own], count, chosen.vectors[own])
    return GO_ON


@inlined_by_numba
def _point_at_the_best(
    row: int,
    now: int,
    vectors: Floats,
    roster: Roster,
    link: LinkModel,
    state: BeamState,
    beams: Beams,
) -> int:
    """Plain beamforming: one beam, on the first row of the user with the highest weighted rate."""
    channel, backoff = vectors[row], state.backoff
    parts = len(channel) // beams.size.size
    for decision in range(beams.size.size):
        first, best, target = decision * parts, -1.0, 0
        weight = state.weight[decision % len(state.weight)]
        for place in range(roster.size[0]):
            i = place * state.modes
            snr = _snr_in_own_beam(channel[first : first + parts], i, backoff.distortion)
            adapted = snr * min(backoff.factor[roster.user[place]], 1.0)
            rate = rate_of(link, kept_in_reach(adapted, snr, backoff.least_snr))
            if weight[i] * rate > best:
                best, target = weight[i] * rate, i
        beams.size[decision] = 1
        for part in range(first, first + parts):
            scale = 1.0 / math.sqrt(strength_of(channel[part], target))
            for m in range(channel.shape[2]):
                beams.vectors[part, 0, 0, m] = scale * channel[part, 0, m, target]
                beams.vectors[part, 0, 1, m] = -scale * channel[part, 1, m, target]
    return GO_ON


@inlined
def _snr_in_own_beam(channel: Floats, place: int, distortion: float) -> float:
    """A user's effective SNR over these subbands, with a beam pointed at it in each."""
    if len(channel) == 1:
        return distorted(strength_of(channel[0], place), distortion)
    total = 0.0
    for part in range(len(channel)):
        total += shannon_rate(distorted(strength_of(channel[part], place), distortion))
    return effective_snr(total, len(channel))
