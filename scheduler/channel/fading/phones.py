"""Real phones: several antennas, and coarse reports of the channel's direction.

A phone with several antennas offers its strongest eigenmodes, each as one *row* of channel behind a
fixed receive filter. A phone's rows follow each other along the last axis of the vectors.

A coarse report follows random vector quantisation (RVQ): the best of ``2^B`` random directions, and
the SNR along it. See Jindal, "MIMO Broadcast Channels With Finite-Rate Feedback", IEEE Trans. Inf.
Theory 52(11), 2006. The error is drawn from its known distribution, so no codebook is searched.
"""

import math
from typing import NamedTuple

import numpy as np

from scheduler.arrays import Complexes, Floats
from scheduler.channel.fading.multipath import (
    Block,
    Normals,
    Usage,
    draw_block,
    new_multipath,
    new_normals,
    take,
)
from scheduler.channel.fading.statistics import ages
from scheduler.channel.geometry.drop import Drop
from scheduler.channel.random_streams import Randomness, seed_of
from scheduler.channel.roster import Roster
from scheduler.compiled import inlined, inlined_by_numba
from scheduler.compiled.lanes import conjugate, disable_unrolling, squared
from scheduler.compiled.steps import GO_ON, Step, bind
from scheduler.scenario import Scenario

_MOST_SWEEPS, _ORTHOGONAL = 12, 1e-14  # of Jacobi's method; a squared cosine that ends it
_FAINTEST = 1e-15  # the amplitude of a row that has none, such as the second without echoes
_ROUNDING = 1 + 1e-9  # keeps a beam along a report from losing its layer to rounding


class _Reports(NamedTuple):
    """What turns the channels of a phone's antennas into its rows."""

    at_antennas: Floats  # (antennas of a phone, *Block.vectors.shape), less the margin
    aged: Floats  # the same as it really is; empty unless reports age
    modes: int
    directions: float  # 2^B; 0 for exact reports
    margin: float
    errors: Normals
    rows: Complexes  # (2, antennas of a phone, antennas): as reported, and as they really are
    stray: Complexes  # (antennas,)


def phone_steps(
    scenario: Scenario, repeat: int, drop: Drop, roster: Roster, block: Block
) -> list[Step]:
    """The steps that fill a block: a draw for each of a phone's antennas, and then its reports."""
    antennas, (slots, subbands, users) = scenario.antennas, block.snr.shape
    shape = subbands, 2, antennas.count, users
    a_report, seed = 2 * antennas.count + 2, seed_of(scenario.seed, repeat, Randomness.REPORTS)
    usage = Usage(subbands * antennas.has_coarse_reports, antennas.modes * a_report, True)
    reports = _Reports(
        np.zeros((antennas.receive, slots, *shape)),
        np.zeros((antennas.receive, slots * ages(scenario), *shape)),
        antennas.modes,
        2.0 ** (antennas.feedback_bits or 0) * antennas.has_coarse_reports,
        10 ** (scenario.link.margin_db / 10),
        new_normals(scenario, seed, a_report, usage),
        np.zeros((2, antennas.receive, antennas.count), complex),
        np.zeros(antennas.count, complex),
    )
    draws = [
        bind(
            draw_block,
            new_multipath(scenario, repeat, drop, antenna)._replace(is_scaled=True),
            roster,
            block._replace(vectors=vectors, true_vectors=reports.aged[antenna]),
        )
        for antenna, vectors in enumerate(reports.at_antennas)
    ]
    return [*draws, bind(_report, reports, roster, block)]


@inlined_by_numba
def _report(row: int, now: int, reports: _Reports, roster: Roster, block: Block) -> int:
    reported, actual = reports.rows[0], reports.rows[1]
    for slot in range(len(block.snr)):
        for subband in range(block.snr.shape[1]):
            for place in range(roster.size[0]):
                _read_phone(reports, slot, subband, place)
                _to_eigenmodes(reports.rows, reports.modes)
                for mode in range(reports.modes):
                    reported[mode, 0] += _FAINTEST
                    actual[mode, 0] += _FAINTEST
                    if reports.directions:
                        _quantise(reported[mode], reports)
                    column = place * reports.modes + mode
                    _write_row(reported[mode], block.vectors[slot, subband], column)
                    if len(block.true_vectors):
                        _write_row(actual[mode], block.true_vectors[slot, subband], column)
                snr = block.snr[slot, subband, place] = _overlap(reported[0], reported[0]).real
                if len(block.true_vectors):
                    received = squared(_overlap(actual[0], reported[0]))
                    block.true_snr[slot, subband, place] = received / snr
    return GO_ON


@inlined
def _read_phone(reports: _Reports, slot: int, subband: int, place: int) -> None:
    disable_unrolling()
    has_aged, without_margin = reports.aged.shape[1] > 0, math.sqrt(reports.margin)
    for antenna in range(reports.rows.shape[1]):
        vector = reports.at_antennas[antenna, slot, subband]
        later = reports.aged[antenna, slot, subband] if has_aged else vector
        scale = _ROUNDING * (1.0 if has_aged else without_margin)
        for m in range(reports.rows.shape[2]):
            reports.rows[0, antenna, m] = complex(vector[0, m, place], vector[1, m, place])
            reports.rows[1, antenna, m] = complex(later[0, m, place], later[1, m, place]) * scale


@inlined
def _write_row(row: Complexes, vector: Floats, column: int) -> None:
    for m in range(row.size):
        vector[0, m, column], vector[1, m, column] = row[m].real, row[m].imag


@inlined
def _overlap(first: Complexes, second: Complexes) -> complex:
    """``first second^H``."""
    total = 0j
    for m in range(first.size):
        total += first[m] * conjugate(second[m])
    return total


@inlined
def _to_eigenmodes(rows: Complexes, modes: int) -> None:
    """Rotate pairs of reported rows until all are orthogonal, with the strongest ``modes`` first.

    This is the one-sided Jacobi method for the singular value decomposition. The true rows get the
    same rotations, since a phone keeps the filter that it reported with.
    """
    disable_unrolling()
    count = rows.shape[1]
    for _ in range(_MOST_SWEEPS if count > 2 else 1):
        is_done = True
        for i in range(count - 1):
            for j in range(i + 1, count):
                is_done &= _rotate(rows, i, j, modes)
        if is_done:
            break


@inlined
def _rotate(rows: Complexes, i: int, j: int, modes: int) -> bool:
    """Make two rows orthogonal, with the stronger one first. True if they were so already."""
    first, second = rows[0, i], rows[0, j]
    a, b, overlap = (
        _overlap(first, first).real,
        _overlap(second, second).real,
        _overlap(first, second),
    )
    if a >= b and squared(overlap) <= _ORTHOGONAL * a * max(b, _ORTHOGONAL * a):
        return True
    # (own, other) is the leading eigenvector of the two rows' Gram matrix.
    half = 0.5 * (a - b)
    lead = math.sqrt(half * half + squared(overlap)) + abs(half)
    scale = 1.0 / math.sqrt(lead * lead + squared(overlap))
    own, other = complex(lead * scale), overlap * scale
    if a < b:
        own, other = conjugate(other), own
    for side in range(2):
        for m in range(rows.shape[2]):
            x, y = rows[side, i, m], rows[side, j, m]
            rows[side, i, m] = own * x + other * y
            rows[side, j, m] = conjugate(own) * y - conjugate(other) * x
    return False


@inlined
def _quantise(row: Complexes, reports: _Reports) -> None:
    """Replace a row by its projection on the reported direction.

    The share ``z`` of its power that the report misses has ``P(z > x) = (1 - x^(M-1))^(2^B)``.
    """
    disable_unrolling()
    drawn, stray = take(reports.errors, 2 * row.size + 2), reports.stray
    exponential = drawn[2 * row.size] ** 2 + drawn[2 * row.size + 1] ** 2
    missed = (-math.expm1(-exponential / reports.directions)) ** (1.0 / (row.size - 1))
    strength = _overlap(row, row).real
    for m in range(row.size):
        stray[m] = complex(drawn[2 * m], drawn[2 * m + 1])
    along = _overlap(stray, row) / strength
    for m in range(row.size):
        stray[m] -= along * row[m]
    kept = max(1.0 - missed, _FAINTEST)
    aside = math.sqrt(kept * missed * strength / max(_overlap(stray, stray).real, _FAINTEST))
    for m in range(row.size):
        row[m] = kept * row[m] + aside * stray[m]
