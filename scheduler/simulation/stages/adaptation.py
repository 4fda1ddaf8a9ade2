"""Link adaptation: a margin for each user, up by a step at each loss and down a little at each
success, so that the two balance at the target loss.

A positive margin comes off the report, so that the rule decides with it. A negative one raises
only the SINR from which a layer's rate is chosen: a higher SNR would mislead the rule, and would
hardly change a layer that is limited by interference.

A margin never puts a user out of reach: it is then sent the lowest rate. A loss at that rate
cannot be mended by its own margin, so the others make up for it, by coming down more slowly.
"""

from typing import NamedTuple

import numpy as np

from scheduler.allocation.resources import Resources, slot_of, stack_of
from scheduler.allocation.stack import real_sinr
from scheduler.arrays import Floats, from_db
from scheduler.compiled import inlined, inlined_by_numba
from scheduler.compiled.steps import GO_ON, Step, bind
from scheduler.radio.link import LinkModel, rate_of
from scheduler.radio.statistics import margin_for_loss
from scheduler.scenario.schedulers import RoundRobin
from scheduler.simulation.layout import searches_beams
from scheduler.simulation.stages.chain import Chain

_LEAST_MARGIN_DB, _MOST_MARGIN_DB = -10.0, 60.0
_SMALLEST_STEP_DB, _LARGEST_STEP_DB, _STEPS_TO_THE_MARGIN = 0.25, 1.5, 6
_EARLY_PART_OF_WARMUP, _EARLY_FACTOR = 0.7, 3.0  # larger steps, to settle sooner
_MOST_OWED_DB = 30.0


class _Loop(NamedTuple):
    margin_db: Floats  # (users,)
    factor: Floats  # what that leaves of an SNR
    sent: Floats  # (resources, users): each layer's rate before any loss
    owed_db: Floats  # (1,): steps up that could not be taken
    step_db: float
    down: float  # a success's part of a step
    early_until: int


def reports_stage(chain: Chain) -> list[Step]:
    """Take each user's margin off its report."""
    setup = chain.setup
    if setup.scenario.link.target_loss is None:
        return []
    chain.shared["margins"] = loop = _new_loop(chain, setup.scenario.link.target_loss)
    if searches_beams(setup.scenario, setup.scheduler):  # that stage does it, in each beam
        return []
    least_snr = setup.link.least_sinr
    return [bind(_take_off_margins, chain.channel.snr, loop.factor, least_snr, setup.resources)]


def overshoot_stage(chain: Chain) -> list[Step]:
    """Send the layers of users with a negative margin at a higher rate."""
    loop = chain.shared.get("margins")
    return [bind(_overshoot, chain.setup.resources, chain.setup.link, loop)] if loop else []


def adaptation_stage(chain: Chain) -> list[Step]:
    """Move the margins of those who were sent something."""
    loop = chain.shared.get("margins")
    return [bind(_move_margins, chain.setup.resources, chain.setup.link, loop)] if loop else []


def _new_loop(chain: Chain, target: float) -> _Loop:
    scenario, users = chain.setup.scenario, chain.setup.mean_snr.size
    rivals = 1 if isinstance(chain.setup.scheduler, RoundRobin) else users
    guess_db = margin_for_loss(scenario, target, rivals)
    step_db = np.clip(guess_db / _STEPS_TO_THE_MARGIN, _SMALLEST_STEP_DB, _LARGEST_STEP_DB)
    margin_db = np.full(users, guess_db - scenario.link.margin_db)
    early_until = int(_EARLY_PART_OF_WARMUP * scenario.warmup_slots)
    down = target / (1 - target)
    sent = np.zeros_like(chain.setup.resources.stacks.rate)
    return _Loop(
        margin_db, from_db(-margin_db), sent, np.zeros(1), float(step_db), down, early_until
    )


@inlined_by_numba
def _take_off_margins(
    row: int, now: int, block: Floats, factor: Floats, least_snr: float, resources: Resources
) -> int:
    for resource in range(resources.layers.size):
        slot = slot_of(resources, row, resource)
        reports = block[(row * resources.layers.size + resource) * factor.size :]
        for i in range(slot.snr.size):
            adapted = reports[i] * min(factor[resources.roster.user[i]], 1.0)
            slot.snr[i] = kept_in_reach(adapted, reports[i], least_snr)
        for i in range(slot.noise.size):
            slot.noise[i] = 1.0 / slot.snr[i]
    return GO_ON


@inlined
def kept_in_reach(adapted: float, reported: float, least_snr: float) -> float:
    """The SNR that a rule goes by, from that with the user's own margin and that without."""
    return max(adapted, least_snr) if reported >= least_snr else reported


@inlined_by_numba
def _overshoot(row: int, now: int, resources: Resources, link: LinkModel, loop: _Loop) -> int:
    for resource in range(resources.layers.size):
        snr, stack = slot_of(resources, row, resource).snr, stack_of(resources, resource)
        level, layers = stack.level, resources.layers[resource]
        for i in range(layers):
            own, factor = snr[stack.user[i]], loop.factor[resources.roster.user[stack.user[i]]]
            if factor > 1.0:
                sinr = real_sinr(own, level[i], level[i + 1], link.residual, level[layers])
                stack.rate[i] = rate_of(link, sinr * factor)
            loop.sent[resource, i] = stack.rate[i]
    return GO_ON


@inlined_by_numba
def _move_margins(row: int, now: int, resources: Resources, link: LinkModel, loop: _Loop) -> int:
    whole_step_db = loop.step_db * (_EARLY_FACTOR if now < loop.early_until else 1.0)
    for resource in range(resources.layers.size):
        snr, stack = slot_of(resources, row, resource).snr, stack_of(resources, resource)
        step_db = whole_step_db * resources.width[resource]  # as much as the layer counts in `lost`
        for i in range(resources.layers[resource]):
            user = resources.roster.user[stack.user[i]]
            if stack.rate[i] > 0.0:
                paid_db = min(loop.owed_db[0], 0.5 * loop.down * step_db)
                loop.owed_db[0] -= paid_db
                _move(loop, user, paid_db - loop.down * step_db)
            elif loop.sent[resource, i] > 0.0:
                if snr[stack.user[i]] > link.least_sinr:
                    _move(loop, user, step_db)
                else:
                    loop.owed_db[0] = min(loop.owed_db[0] + step_db, _MOST_OWED_DB)
    return GO_ON


@inlined
def _move(loop: _Loop, user: int, change_db: float) -> None:
    margin_db = min(max(loop.margin_db[user] + change_db, _LEAST_MARGIN_DB), _MOST_MARGIN_DB)
    loop.margin_db[user], loop.factor[user] = margin_db, 10.0 ** (-0.1 * margin_db)
