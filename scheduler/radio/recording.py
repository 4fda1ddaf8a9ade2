"""Recorded SNRs, played back in place of fading."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from scheduler.arrays import Floats, Ints, from_db
from scheduler.compiled import inlined
from scheduler.radio.streams import Source, seed_of
from scheduler.scenario import Scenario
from scheduler.scenario.users import Trace


class Recording(NamedTuple):
    """All users' traces, end to end."""

    snr: Floats
    starts: Ints  # (users + 1,)
    place: Ints  # (1,): of the next slot, in each trace


def new_recording(scenario: Scenario, repeat: int) -> Recording:
    """The first repeat counts from the traces' start, and each other one from a random slot."""
    assert isinstance(scenario.users, Trace)
    snr, starts = _end_to_end(scenario.users)
    generator = np.random.default_rng(seed_of(scenario.seed, repeat, Source.FADING))
    first = generator.integers(np.diff(starts).max()) if repeat else 0
    return Recording(snr, starts, np.array([first - scenario.warmup_slots], np.int64))


@lru_cache(maxsize=4)
def _end_to_end(users: Trace) -> tuple[Floats, Ints]:
    starts = np.cumsum([0, *map(len, users.snr_db)], dtype=np.int64)
    return from_db(np.concatenate(users.snr_db)), starts


@inlined
def play(recording: Recording, snr: Floats, margin: float) -> None:
    """Fill the flat block ``snr`` with the next slots, less the margin."""
    users = recording.starts.size - 1
    for slot in range(snr.size // users):
        for user in range(users):
            start, end = recording.starts[user], recording.starts[user + 1]
            recorded = recording.snr[start + recording.place[0] % (end - start)]
            snr[slot * users + user] = recorded / margin
        recording.place[0] += 1
