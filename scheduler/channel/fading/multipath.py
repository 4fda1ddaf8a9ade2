"""Fading with its phases: for subbands that share their echoes, and for several antennas.

A user's channel is a steady direct path plus taps of echoes. Complex arrays have an axis of two,
for the real and imaginary parts, and the places of the roster last, so that loops vectorise.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import jv

from scheduler.arrays import Complexes, Floats, Ints
from scheduler.channel.fading.source import Draws, cosine, draw_exponentials, new_draws
from scheduler.channel.fading.statistics import (
    ages,
    correlation,
    direct_share,
    reported_mean_snr,
    tap_factors,
)
from scheduler.channel.geometry.drop import Drop
from scheduler.channel.random_streams import Randomness, fill_random, seed_of
from scheduler.channel.roster import Roster
from scheduler.compiled import inlined, inlined_by_numba, not_inlined
from scheduler.compiled.steps import GO_ON
from scheduler.scenario import Scenario

DEEPEST_FADE = 1e-20

_SECTOR = 2 * np.pi / 3
_SPARE_ORDERS = 40  # of Bessel functions, which die out fast once the order passes the argument

_FEWEST_PAIRS = 1024


class Usage(NamedTuple):
    """The order in which one slot takes its variates, which common fading needs to know."""

    groups: int  # one after another, such as taps
    each: int  # for each user in a group
    is_by_user: bool  # whether a user's variates are side by side, or else all users' first ones


class Normals(NamedTuple):
    """A supply of normal variates of variance 1/2: two make a complex variate of power 1."""

    draws: Draws
    values: Floats
    used: Ints  # (1,)
    usage: Usage


class Multipath(NamedTuple):
    """What does not change in a repeat, and the room for one slot's taps."""

    echoes: Normals
    changes: Normals  # of the echoes since the report
    mean_snr: Floats  # (users,), less the margin
    steady: Floats  # (2, antennas, users): the direct path
    spread: Floats  # (users, 2, antennas, antennas): a root of the echoes' covariance; or empty
    factors: Floats  # (2, subbands, taps): see `tap_factors`
    echo: float  # the echoes' amplitude
    correlation: float
    margin: float
    taps: Floats  # (1 or 2, taps, 2, antennas, users): as reported, and aged
    sums: Floats  # (3, users)
    is_scaled: bool  # whether the vectors get the mean SNRs. One antenna has no use for them


class Block(NamedTuple):
    """Some slots of the channel. The true arrays are empty unless reports are stale."""

    vectors: Floats  # (slots, subbands, 2, antennas, users): as reported, less the margin
    true_vectors: Floats
    snr: Floats  # (slots, subbands, users): in a beam that points at that user by its report
    true_snr: Floats


def new_multipath(scenario: Scenario, repeat: int, drop: Drop, antenna: int = 0) -> Multipath:
    """The multipath model of one repeat."""
    users, antennas = scenario.users.count, scenario.antennas.count
    direct, factors = direct_share(scenario.fading), tap_factors(scenario)
    bearing = bearings(scenario, repeat, drop) if antennas > 1 else np.zeros(users)
    root = np.zeros((0, antennas, antennas), complex)
    if antennas > 1 and scenario.antennas.angle_spread_deg is not None:
        root = square_root(echo_covariance(bearing, antennas, scenario.antennas.angle_spread_deg))
    taps = factors.shape[1] or len(factors)

    def supply(source: Randomness, is_used: bool) -> Normals:
        seed = seed_of(scenario.seed, repeat, source, antenna)
        usage = Usage(taps * is_used, 2 * antennas, root.size > 0)
        return new_normals(scenario, seed, 2 * antennas * users, usage)

    return Multipath(
        supply(Randomness.FADING, direct < 1),
        supply(Randomness.AGEING, ages(scenario)),
        reported_mean_snr(scenario, drop),
        _parts(math.sqrt(direct) * steering(bearing, antennas).T, 0),
        _parts(root, 1),
        _parts(factors, 0),
        math.sqrt(1 - direct),
        correlation(scenario.link),
        10 ** (scenario.link.margin_db / 10),
        np.zeros((1 + ages(scenario), taps, 2, antennas, users)),
        np.zeros((3, users)),
        antennas > 1,
    )


def _parts(values: Complexes, axis: int) -> Floats:
    return np.ascontiguousarray(np.stack([values.real, values.imag], axis))


@inlined_by_numba
def draw_block(row: int, now: int, paths: Multipath, roster: Roster, block: Block) -> int:
    """A step that fills the block, for those on the roster."""
    count, is_stale = roster.size[0], len(paths.taps) == 2
    values = 2 * paths.steady.shape[1] * count
    for slot in range(len(block.snr)):
        for tap in range(paths.taps.shape[1] if paths.echo else 0):
            reported = paths.taps[0, tap]
            _set_tap(take(paths.echoes, values), paths.echo, paths.spread, roster, reported)
            if is_stale:
                actual = paths.taps[1, tap]
                _set_tap(take(paths.changes, values), paths.echo, paths.spread, roster, actual)
                _age(actual, reported, paths.correlation, count)
        for subband in range(block.snr.shape[1]):
            vector = block.vectors[slot, subband]
            _add_up(paths, paths.taps[0], subband, roster, vector)
            _set_snr(paths, roster, vector, block.snr[slot, subband])
            if is_stale:
                true_vector = block.true_vectors[slot, subband]
                _add_up(paths, paths.taps[1], subband, roster, true_vector)
                _set_true_snr(paths, roster, vector, true_vector, block.true_snr[slot, subband])
                _scale(true_vector, paths, paths.margin, roster)
            _scale(vector, paths, 1.0, roster)
    return GO_ON


@inlined
def _set_tap(drawn: Floats, echo: float, spread: Floats, roster: Roster, tap: Floats) -> None:
    antennas, count = tap.shape[1], roster.size[0]
    if not spread.size:
        for part in range(2):
            for m in range(antennas):
                out, own = tap[part, m], drawn[(2 * m + part) * count :]
                for i in range(count):
                    out[i] = echo * own[i]
        return
    for i in range(count):
        root, own = spread[roster.user[i]], drawn[2 * antennas * i :]
        for m in range(antennas):
            real = imaginary = 0.0
            for n in range(antennas):
                real += root[0, m, n] * own[2 * n] - root[1, m, n] * own[2 * n + 1]
                imaginary += root[0, m, n] * own[2 * n + 1] + root[1, m, n] * own[2 * n]
            tap[0, m, i], tap[1, m, i] = echo * real, echo * imaginary


@inlined
def _age(new: Floats, reported: Floats, rho: float, count: int) -> None:
    """``new`` becomes ``rho * reported + sqrt(1 - rho^2) * new``."""
    fresh = math.sqrt(1.0 - rho * rho)
    for part in range(2):
        for m in range(new.shape[1]):
            out, old = new[part, m], reported[part, m]
            for i in range(count):
                out[i] = rho * old[i] + fresh * out[i]


@inlined
def _add_up(paths: Multipath, taps: Floats, subband: int, roster: Roster, vector: Floats) -> None:
    """The direct path and the taps in one subband, for a mean power of 1 at each antenna."""
    count, factors = roster.size[0], paths.factors
    for m in range(vector.shape[1]):
        real, imaginary = vector[0, m], vector[1, m]
        for i in range(count):
            real[i] = paths.steady[0, m, roster.user[i]]
            imaginary[i] = paths.steady[1, m, roster.user[i]]
        for k in range(max(factors.shape[2], 1)):
            tap, a, b = subband, 1.0, 0.0
            if factors.size:
                tap, a, b = k, factors[0, subband, k], factors[1, subband, k]
            x, y = taps[tap, 0, m], taps[tap, 1, m]
            for i in range(count):
                real[i] += a * x[i] - b * y[i]
                imaginary[i] += a * y[i] + b * x[i]


@inlined
def _set_snr(paths: Multipath, roster: Roster, vector: Floats, snr: Floats) -> None:
    count, gain = roster.size[0], paths.sums[0]
    for i in range(count):
        gain[i] = 0.0
    for m in range(vector.shape[1]):
        real, imaginary = vector[0, m], vector[1, m]
        for i in range(count):
            gain[i] += real[i] * real[i] + imaginary[i] * imaginary[i]
    for i in range(count):
        gain[i] = max(gain[i], DEEPEST_FADE)
        snr[i] = paths.mean_snr[roster.user[i]] * gain[i]


@inlined
def _set_true_snr(
    paths: Multipath, roster: Roster, vector: Floats, true_vector: Floats, true_snr: Floats
) -> None:
    """The true SNR in a beam aimed by the report: ``|h_true h^H|^2 / |h|^2``. Needs `_set_snr`."""
    count, gain, real, imaginary = roster.size[0], paths.sums[0], paths.sums[1], paths.sums[2]
    for i in range(count):
        real[i] = imaginary[i] = 0.0
    for m in range(vector.shape[1]):
        a, b, x, y = vector[0, m], vector[1, m], true_vector[0, m], true_vector[1, m]
        for i in range(count):
            real[i] += x[i] * a[i] + y[i] * b[i]
            imaginary[i] += y[i] * a[i] - x[i] * b[i]
    for i in range(count):
        received = (real[i] * real[i] + imaginary[i] * imaginary[i]) / gain[i]
        true_snr[i] = paths.mean_snr[roster.user[i]] * paths.margin * received


@inlined
def _scale(vector: Floats, paths: Multipath, factor: float, roster: Roster) -> None:
    """Give each user its mean SNR. Nothing reads the vectors of a single antenna."""
    for i in range(roster.size[0] if paths.is_scaled else 0):
        amplitude = math.sqrt(paths.mean_snr[roster.user[i]] * factor)
        for m in range(vector.shape[1]):
            vector[0, m, i] *= amplitude
            vector[1, m, i] *= amplitude


def bearings(scenario: Scenario, repeat: int, drop: Drop) -> Floats:
    """Each user's bearing in radians. Users with no position draw one in each repeat."""
    if scenario.uses_cell:
        angle = np.arctan2(drop.positions[:, 1], drop.positions[:, 0])
    else:
        generator = np.random.default_rng(seed_of(scenario.seed, repeat, Randomness.BEARINGS))
        angle = generator.uniform(-np.pi, np.pi, scenario.users.count)
    if getattr(scenario.cell, "sectors", 1) == 3:  # fold all bearings into the one sector
        angle = (angle + _SECTOR / 2) % _SECTOR - _SECTOR / 2
    return np.asarray(angle)


def steering(bearing: Floats, antennas: int) -> Complexes:
    """A uniform linear array's steering vectors ``exp(j pi m sin t)``, (users, antennas)."""
    return np.asarray(np.exp(1j * np.pi * np.outer(np.sin(bearing), np.arange(antennas))))


def echo_covariance(bearing: Floats, antennas: int, spread_deg: float) -> Complexes:
    """The mean of ``a(t + d) a(t + d)^H`` over a normal ``d``, (users, antennas, antennas).

    It is exact: ``exp(j x sin t)`` is the sum of ``J_k(x) exp(j k t)``, and the mean of
    ``exp(j k d)`` is ``exp(-k^2 spread^2 / 2)``.
    """
    most = int(np.pi * antennas) + _SPARE_ORDERS
    order, lag = np.arange(-most, most + 1), np.arange(antennas)
    terms = np.exp(1j * np.outer(bearing, order) - (order * np.radians(spread_deg)) ** 2 / 2)
    by_lag = np.einsum("uk,km->um", terms, jv(order[:, None], np.pi * lag))
    lags = lag[:, None] - lag
    lower = by_lag[:, np.abs(lags)]
    return np.asarray(np.where(lags >= 0, lower, lower.conj()))


def square_root(covariance: Complexes) -> Complexes:
    """The Hermitian square root, which is unique even for a singular covariance."""
    values, vectors = np.linalg.eigh(covariance)
    scaled = vectors * np.sqrt(np.maximum(values, 0.0))[:, None]
    return np.asarray(scaled @ vectors.conj().swapaxes(1, 2))


def new_normals(
    scenario: Scenario, seed: np.random.SeedSequence, most: int, usage: Usage
) -> Normals:
    """A supply that can give ``most`` variates at once. With common fading it holds one slot's."""
    draws = new_draws(seed, max(most, _FEWEST_PAIRS))
    size = 2 * draws.gain.size
    if scenario.traffic.has_common_fading:
        size = usage.groups * usage.each * scenario.users.count
    return Normals(draws, np.zeros(size), np.array([size], np.int64), usage)


@inlined_by_numba
def take(normals: Normals, count: int) -> Floats:
    """The next ``count`` variates, as a view that is valid until the next call."""
    if normals.used[0] + count > normals.values.size:
        _refill(normals)
    first = normals.used[0]
    normals.used[0] += count
    return normals.values[first : first + count]


@not_inlined
def _refill(normals: Normals) -> None:
    """Box and Muller's method: an exponential power at a uniform angle."""
    draws = normals.draws
    draw_exponentials(draws)
    fill_random(draws.lanes, draws.words)  # new bits, for the angles
    real, imaginary = normals.values[: draws.gain.size], normals.values[draws.gain.size :]
    for i in range(real.size):
        power, cos = np.float64(draws.gain[i]), cosine(draws.halves[i])
        sign = 1.0 - 2.0 * (draws.halves[i] & 1)
        real[i] = np.sqrt(power) * cos
        imaginary[i] = np.sqrt(power * max(1.0 - cos * cos, 0.0)) * sign
    normals.used[0] = 0
