"""A block of slots as every scheduler of a run sees it, and as it really is."""

import math
from typing import NamedTuple

import numpy as np
from scipy.constants import speed_of_light
from scipy.special import chndtrix, j0

from scheduler.arrays import Floats, from_db, to_db
from scheduler.compiled import inlined_by_numba
from scheduler.compiled.steps import GO_ON, Step, bind
from scheduler.radio.drop import Drop
from scheduler.radio.fading import (
    Draws,
    block_slots,
    cosine,
    draw_exponentials,
    new_draws,
    power_of_sum,
)
from scheduler.radio.recording import Recording, new_recording, play
from scheduler.radio.streams import Source, fill_random, seed_of
from scheduler.scenario import Scenario
from scheduler.scenario.link import Fading, Link


class Channel(NamedTuple):
    """The current block. Its arrays are flat: slot after slot, each with all the users.

    The channel is a steady direct path plus echoes. Only the echoes age after a report.
    """

    recording: Recording  # takes the place of fading, unless it is empty
    echoes: Draws
    phases: Draws  # of the echoes against the direct path
    changes: Draws  # of the echoes since the report
    direct: float  # the direct path's part of the power: 0 for Rayleigh, 1 for no fading
    correlation: float  # of the echoes, between the report and the slot
    margin: float  # as a factor
    mean_snr: Floats  # less the margin
    snr: Floats  # what the scheduler goes by: the report, less the margin
    noise: Floats  # 1 / snr; empty if no rule reads it
    true_snr: Floats  # empty if no layer can be lost


def correlation(link: Link) -> float:
    """Jakes' ``J0(2 pi f_d delay)``, with the Doppler shift ``f_d = speed * carrier / c``."""
    doppler_hz = link.speed_kmh / 3.6 * link.carrier_ghz * 1e9 / speed_of_light
    return float(j0(2 * math.pi * doppler_hz * link.feedback_delay_ms / 1000))


def direct_share(fading: Fading) -> float:
    """The direct path's part of the power."""
    k_factor = float(from_db(fading.k_factor_db))
    return {"rayleigh": 0.0, "rician": k_factor / (1 + k_factor), "none": 1.0}[fading.kind]


def margin_for_loss(scenario: Scenario, loss: float, rivals: int) -> float:
    """About the margin in dB at which a scheduler loses this share of its layers to stale reports.

    It serves whoever reports the best echoes: of L ``rivals``, about ln L + 0.6 times their mean.
    """
    if not scenario.link.is_stale:
        return 0.0
    direct, rho = direct_share(scenario.fading), correlation(scenario.link)
    new = max((1 - direct) * (1 - rho**2), 1e-6)
    best = max(math.log(rivals) + 0.6, 1.0)
    reported = (math.sqrt(direct) + math.sqrt((1 - direct) * best)) ** 2
    steady = (math.sqrt(direct) + rho * math.sqrt((1 - direct) * best)) ** 2
    return float(to_db(reported / (chndtrix(loss, 2, 2 * steady / new) * new / 2)))


def new_channel(scenario: Scenario, repeat: int, drop: Drop, with_noise: bool = True) -> Channel:
    """The channel of one repeat, before its first block."""
    link, fading = scenario.link, scenario.fading
    mean_snr = np.tile(
        from_db(drop.mean_snr_db - link.margin_db), block_slots(scenario.users.count)
    )
    direct = direct_share(fading)
    stale = link.is_stale and direct < 1

    def stream(source: Source) -> Draws:
        return new_draws(seed_of(scenario.seed, repeat, source), mean_snr.size)

    echoes = stream(Source.FADING)
    return Channel(
        new_recording(scenario, repeat),
        echoes,
        stream(Source.PHASE) if 0 < direct < 1 else echoes,  # else it is never drawn from
        stream(Source.AGEING) if stale else echoes,
        direct,
        correlation(link),
        float(from_db(link.margin_db)),
        mean_snr,
        np.zeros(mean_snr.size),
        np.zeros(mean_snr.size if with_noise else 0),
        np.zeros(mean_snr.size if stale or link.target_loss else 0),
    )


def channel_steps(channel: Channel) -> list[Step]:
    """The steps that move the channel on to its next block of slots."""
    if channel.recording.snr.size:
        steps = [bind(_replay, channel.recording, channel.snr, channel.margin)]
    elif channel.direct == 0.0:
        steps = [bind(_fade, channel.echoes, channel.mean_snr, channel.snr)]
    else:
        steps = [bind(_fade_around_a_direct_path, channel)]
    if channel.changes is not channel.echoes:
        steps.append(bind(_age, channel))
    elif channel.true_snr.size:
        steps.append(bind(_stay_as_reported, channel.snr, channel.margin, channel.true_snr))
    if channel.noise.size:
        steps.append(bind(_invert, channel.snr, channel.noise))
    return steps


@inlined_by_numba
def _replay(row: int, now: int, recording: Recording, snr: Floats, margin: float) -> int:
    play(recording, snr, margin)
    return GO_ON


@inlined_by_numba
def _fade(row: int, now: int, echoes: Draws, mean_snr: Floats, snr: Floats) -> int:
    draw_exponentials(echoes)
    for i in range(snr.size):
        snr[i] = mean_snr[i] * echoes.gain[i]
    return GO_ON


@inlined_by_numba
def _fade_around_a_direct_path(row: int, now: int, channel: Channel) -> int:
    snr, mean, echo, direct = channel.snr, channel.mean_snr, channel.echoes.gain, channel.direct
    if direct < 1.0:
        draw_exponentials(channel.echoes)
        fill_random(channel.phases.lanes, channel.phases.words)
    for i in range(snr.size):
        cos = cosine(channel.phases.halves[i])
        snr[i] = mean[i] * power_of_sum(direct, (1.0 - direct) * echo[i], cos)
    return GO_ON


@inlined_by_numba
def _invert(row: int, now: int, snr: Floats, noise: Floats) -> int:
    for i in range(noise.size):
        noise[i] = 1.0 / snr[i]
    return GO_ON


@inlined_by_numba
def _stay_as_reported(row: int, now: int, snr: Floats, margin: float, true_snr: Floats) -> int:
    for i in range(snr.size):
        true_snr[i] = snr[i] * margin
    return GO_ON


@inlined_by_numba
def _age(row: int, now: int, channel: Channel) -> int:
    """``echo = rho * reported echo + sqrt(1 - rho^2) * a new one``."""
    changes, rho, echoes = channel.changes, channel.correlation, 1.0 - channel.direct
    draw_exponentials(changes)
    fill_random(changes.lanes, changes.words)  # new bits, for the angles
    for i in range(channel.true_snr.size):
        cos = cosine(channel.phases.halves[i]) * math.copysign(1.0, rho)
        kept = power_of_sum(channel.direct, echoes * rho * rho * channel.echoes.gain[i], cos)
        new = echoes * (1.0 - rho * rho) * changes.gain[i]
        gain = power_of_sum(kept, new, cosine(changes.halves[i]))
        channel.true_snr[i] = channel.mean_snr[i] * channel.margin * gain
    return GO_ON
