"""Common random numbers for schedulers that have queues of their own.

Each such scheduler draws fading only for its users who wait, so two schedulers soon stand at
different places in their random streams, and their difference holds the noise of both. With
``traffic.fading`` set to ``common``, a *pool* of normal variates is drawn once for a repeat. A user
reads it from a random place that depends only on that user and the slot. So a user has the same
channel under every scheduler, whoever else waits, and that channel has its usual distribution.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.arrays import Floats, Floats32, from_db
from scheduler.channel.fading.multipath import DEEPEST_FADE, Block, Normals
from scheduler.channel.fading.statistics import (
    ages,
    correlation,
    direct_share,
    reported_mean_snr,
)
from scheduler.channel.geometry.drop import Drop
from scheduler.channel.random_streams import Randomness, seed_of, uniform_at
from scheduler.channel.roster import Roster
from scheduler.compiled import inlined_by_numba
from scheduler.compiled.lanes import disable_unrolling
from scheduler.compiled.steps import GO_ON, Step, bind
from scheduler.scenario import Scenario

_POOL_SIZE = 2**15  # which fits the processor's cache
_VARIATES_A_GAIN = 4  # a complex echo as reported, and its change since


class _Pool(NamedTuple):
    """A repeat's variates, of variance 1/2, and one reader's key for each user."""

    values: Floats32
    keys: NDArray[np.uint64]


class _SingleAntenna(NamedTuple):
    """The constants of a channel that is one complex number in each subband."""

    mean_snr: Floats  # (users,), less the margin
    direct: float  # the amplitude of the direct path
    echo: float  # and that of the echoes
    correlation: float
    margin: float
    ages: bool


@lru_cache(maxsize=32)
def _variates(seed: int, repeat: int) -> Floats32:
    generator = np.random.default_rng(seed_of(seed, repeat, Randomness.FADING))
    return generator.standard_normal(_POOL_SIZE, np.float32) * np.float32(math.sqrt(0.5))


def _pool(scenario: Scenario, repeat: int, reader: int = 0) -> _Pool:
    seed = seed_of(scenario.seed, repeat, Randomness.POOL_PLACES, reader)
    keys = seed.generate_state(scenario.users.count, np.uint64).astype(np.uint64)
    return _Pool(_variates(scenario.seed, repeat), keys)


@inlined_by_numba
def _read(pool: _Pool, user: int, draw: int, count: int) -> Floats32:
    """So many variates for the user's ``draw``-th draw."""
    first = int(uniform_at(pool.keys[user], draw) * (pool.values.size - count))
    return pool.values[first : first + count]


def common_gains(scenario: Scenario, repeat: int, drop: Drop, roster: Roster, block: Block) -> Step:
    """The step that draws one slot for single antennas, in subbands that fade independently."""
    direct = direct_share(scenario.fading)
    channel = _SingleAntenna(
        reported_mean_snr(scenario, drop),
        math.sqrt(direct),
        math.sqrt(1 - direct),
        correlation(scenario.link),
        float(from_db(scenario.link.margin_db)),
        ages(scenario),
    )
    return bind(_fade_in_common, _pool(scenario, repeat), channel, roster, block)


@inlined_by_numba
def _fade_in_common(
    row: int, now: int, pool: _Pool, channel: _SingleAntenna, roster: Roster, block: Block
) -> int:
    disable_unrolling()
    subbands, kept = block.snr.shape[1], channel.correlation
    fresh = channel.echo * math.sqrt(1.0 - kept * kept)
    for subband in range(subbands):
        for place in range(roster.size[0]):
            user = roster.user[place]
            drawn = _read(pool, user, now * subbands + subband, _VARIATES_A_GAIN)
            real, imaginary = channel.echo * float(drawn[0]), channel.echo * float(drawn[1])
            gain = (channel.direct + real) ** 2 + imaginary**2
            block.snr[0, subband, place] = channel.mean_snr[user] * max(gain, DEEPEST_FADE)
            if channel.ages:
                real = channel.direct + kept * real + fresh * float(drawn[2])
                imaginary = kept * imaginary + fresh * float(drawn[3])
                gain = channel.margin * (real**2 + imaginary**2)
                block.true_snr[0, subband, place] = channel.mean_snr[user] * gain
    return GO_ON


def with_common_numbers(
    scenario: Scenario, repeat: int, roster: Roster, steps: list[Step]
) -> list[Step]:
    """The steps that draw one slot, after steps that fill their supplies from the pool."""
    supplies = [supply for supply in _supplies_in(tuple(steps)) if supply.usage.groups]
    pools = [_pool(scenario, repeat, reader) for reader in range(len(supplies))]
    return [*(bind(_deal, *pair, roster) for pair in zip(pools, supplies, strict=True)), *steps]


def _supplies_in(value: Any) -> Iterator[Normals]:
    """A step is a tuple, and holds its arguments as nested tuples."""
    if isinstance(value, Normals):
        yield value
    elif isinstance(value, tuple):
        for member in value:
            yield from _supplies_in(member)


@inlined_by_numba
def _deal(row: int, now: int, pool: _Pool, supply: Normals, roster: Roster) -> int:
    """Lay out this slot's variates in the order in which they will be taken."""
    disable_unrolling()
    (groups, each, is_by_user), count = supply.usage, roster.size[0]
    to_next_user, to_next_variate = (each, 1) if is_by_user else (1, count)
    for group in range(groups):
        for place in range(count):
            drawn = _read(pool, roster.user[place], now * groups + group, each)
            first = group * each * count + place * to_next_user
            for i in range(each):
                supply.values[first + i * to_next_variate] = drawn[i]
    supply.used[0] = 0
    return GO_ON
