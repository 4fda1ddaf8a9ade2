"""A block of slots as the schedulers see it, and as it really is."""

from typing import NamedTuple

import numpy as np

from scheduler.arrays import Floats, aligned, from_db
from scheduler.channel.fading.common import common_gains, with_common_numbers
from scheduler.channel.fading.gains import fade_those_waiting, gain_steps, is_plain_rayleigh
from scheduler.channel.fading.multipath import Block, draw_block, new_multipath
from scheduler.channel.fading.phones import phone_steps
from scheduler.channel.fading.source import block_slots, new_recording, play
from scheduler.channel.fading.statistics import reports_err
from scheduler.channel.geometry.drop import Drop
from scheduler.channel.roster import Roster
from scheduler.compiled import inlined_by_numba
from scheduler.compiled.maths import shannon_rate
from scheduler.compiled.steps import GO_ON, Step, bind
from scheduler.link.rates import distorted, effective_snr, reported_distortion
from scheduler.scenario import Scenario


class Channel(NamedTuple):
    """The current block. Its SNRs are flat: by slot, then by part of the band, then by place.

    With several antennas they are those in a beam that points at the user. They include the
    distortion, which the vectors do not.
    """

    snr: Floats  # what the scheduler goes by: the report, less the margin
    noise: Floats  # 1 / snr; empty if no rule reads it
    true_snr: Floats  # empty if no layer can be lost
    vectors: Floats  # as in `Block`; empty if the fading is drawn as power gains alone
    true_vectors: Floats
    slots: int
    steps: list[Step]  # the steps that draw the next block


def slots_in_a_block(scenario: Scenario) -> int:
    """As many slots as fit the processor's cache; 1 with queues, where the roster changes."""
    if scenario.traffic.has_queues:
        return 1
    return block_slots(scenario.users.count * scenario.band.subbands * scenario.antennas.count)


def new_channel(
    scenario: Scenario, repeat: int, drop: Drop, roster: Roster, with_noise: bool
) -> Channel:
    """The channel of one repeat, before its first block."""
    band, users, slots = scenario.band, scenario.users.count, slots_in_a_block(scenario)
    can_lose = reports_err(scenario) or scenario.link.target_loss is not None
    block, steps = _by_subband(scenario, repeat, drop, roster, (slots, can_lose))
    if scenario.traffic.has_common_fading:
        steps = with_common_numbers(scenario, repeat, roster, steps)
    snr, true_snr = block.snr, block.true_snr
    if scenario.link.evm:
        steps.append(bind(_distort, snr, reported_distortion(scenario.link), roster))
        steps += [bind(_distort, true_snr, scenario.link.evm**2, roster)] * reports_err(scenario)
    if can_lose and not reports_err(scenario):
        margin = float(from_db(scenario.link.margin_db))
        steps.append(bind(_stay_as_reported, snr, margin, roster, true_snr))
    if band.is_wideband:
        snr, true_snr = np.zeros((slots, 1, users)), np.zeros((slots * can_lose, 1, users))
        steps.append(bind(_over_the_band, block.snr, roster, snr))
        steps += [bind(_over_the_band, block.true_snr, roster, true_snr)] * can_lose
    flat, noise = snr.reshape(-1), aligned(np.zeros(snr.size * with_noise))
    if with_noise and scenario.traffic.has_queues:
        steps.append(bind(_invert_some, snr[0], roster, noise.reshape(-1, users)))
    elif with_noise:
        steps.append(bind(_invert, flat, noise))
    vectors = block.vectors, block.true_vectors
    return Channel(flat, noise, true_snr.reshape(-1), *vectors, slots, steps)


def _by_subband(
    scenario: Scenario, repeat: int, drop: Drop, roster: Roster, size: tuple[int, bool]
) -> tuple[Block, list[Step]]:
    (slots, can_lose), subbands, users = size, scenario.band.subbands, scenario.users.count
    has_queues = scenario.traffic.has_queues
    antennas = scenario.antennas
    has_real_phones = antennas.receive > 1 or antennas.has_coarse_reports
    has_phases = antennas.count > 1 or scenario.band.is_correlated or has_real_phones
    if has_queues and not scenario.traffic.has_common_fading:
        has_phases |= not is_plain_rayleigh(scenario)  # multipath takes a roster
    shape = subbands, 2, antennas.count, users * antennas.modes
    block = Block(
        np.zeros((slots * has_phases, *shape)),
        np.zeros((slots * has_phases * reports_err(scenario), *shape)),
        aligned(np.ones((slots, subbands, users))),
        np.zeros((slots * can_lose, subbands, users)),
    )
    snr, true_snr = block.snr.reshape(-1), block.true_snr.reshape(-1)
    if scenario.users.kind == "trace":
        margin = float(from_db(scenario.link.margin_db))
        return block, [bind(play, new_recording(scenario, repeat), roster, snr, margin)]
    if has_real_phones:
        return block, phone_steps(scenario, repeat, drop, roster, block)
    if has_phases:
        return block, [bind(draw_block, new_multipath(scenario, repeat, drop), roster, block)]
    if scenario.traffic.has_common_fading:
        return block, [common_gains(scenario, repeat, drop, roster, block)]
    if has_queues:
        return block, [fade_those_waiting(scenario, repeat, drop, roster, block.snr[0])]
    return block, gain_steps(scenario, repeat, drop, snr, true_snr)


@inlined_by_numba
def _invert(row: int, now: int, snr: Floats, noise: Floats) -> int:
    for i in range(noise.size):
        noise[i] = 1.0 / snr[i]
    return GO_ON


@inlined_by_numba
def _invert_some(row: int, now: int, snr: Floats, roster: Roster, noise: Floats) -> int:
    for decision in range(len(snr)):
        for i in range(roster.size[0]):
            noise[decision, i] = 1.0 / snr[decision, i]
    return GO_ON


@inlined_by_numba
def _distort(row: int, now: int, snr: Floats, distortion: float, roster: Roster) -> int:
    for slot in range(snr.shape[0]):
        for subband in range(snr.shape[1]):
            own = snr[slot, subband]
            for i in range(roster.size[0]):
                own[i] = distorted(own[i], distortion)
    return GO_ON


@inlined_by_numba
def _stay_as_reported(
    row: int, now: int, snr: Floats, margin: float, roster: Roster, true_snr: Floats
) -> int:
    for slot in range(snr.shape[0]):
        for subband in range(snr.shape[1]):
            reported, actual = snr[slot, subband], true_snr[slot, subband]
            for i in range(roster.size[0]):
                actual[i] = reported[i] * margin
    return GO_ON


@inlined_by_numba
def _over_the_band(row: int, now: int, snr: Floats, roster: Roster, effective: Floats) -> int:
    """The SNR at which one flat carrier has the subbands' mean rate."""
    count, subbands = roster.size[0], snr.shape[1]
    for slot in range(snr.shape[0]):
        total = effective[slot, 0]
        for i in range(count):
            total[i] = 0.0
        for subband in range(subbands):
            own = snr[slot, subband]
            for i in range(count):
                total[i] += shannon_rate(own[i])
        for i in range(count):
            total[i] = effective_snr(total[i], subbands)
    return GO_ON
