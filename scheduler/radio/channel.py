"""A block of slots as every scheduler of a run sees it."""

from typing import NamedTuple

import numpy as np

from scheduler.arrays import Floats, from_db
from scheduler.compiled import routine
from scheduler.radio.drop import Drop
from scheduler.radio.fading import Fading, block_slots, draw_rayleigh, new_fading
from scheduler.radio.streams import Source, seed_of
from scheduler.scenario import Scenario
from scheduler.scenario.schedulers import Superposition


class Channel(NamedTuple):
    """The current block. Its arrays are flat: slot after slot, each with all the users."""

    fading: Fading
    mean_snr: Floats
    snr: Floats
    noise: Floats  # 1 / snr; empty if no scheduler superposes


def new_channel(scenario: Scenario, repeat: int, drop: Drop) -> Channel:
    """The channel of one repeat, before its first block."""
    mean_snr = np.tile(from_db(drop.mean_snr_db), block_slots(scenario.users.count))
    kinds = {type(scheduler) for scheduler in scenario.schedulers}
    return Channel(
        new_fading(seed_of(scenario.seed, repeat, Source.FADING), mean_snr.size),
        mean_snr,
        np.zeros(mean_snr.size),
        np.zeros(mean_snr.size if Superposition in kinds else 0),
    )


@routine
def next_block(channel: Channel) -> None:
    """Move on to the next block of slots."""
    draw_rayleigh(channel.fading, channel.mean_snr, channel.snr)
    for i in range(channel.noise.size):
        channel.noise[i] = 1.0 / channel.snr[i]
