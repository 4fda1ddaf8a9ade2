"""Recorded SNRs, played back in place of fading."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from scheduler.arrays import Floats, Ints, from_db
from scheduler.compiled import inlined_by_numba
from scheduler.compiled.steps import GO_ON
from scheduler.radio.roster import Roster
from scheduler.radio.streams import Source, seed_of
from scheduler.scenario import Scenario
from scheduler.scenario.users import Trace


class Recording(NamedTuple):
    """All users' traces, end to end."""

    snr: Floats
    starts: Ints  # (users + 1,)
    offset: int  # from a slot's number to its place in each trace


def new_recording(scenario: Scenario, repeat: int) -> Recording:
    """The first repeat counts from the traces' start, and each other one from a random slot."""
    assert isinstance(scenario.users, Trace)
    snr, starts = _end_to_end(scenario.users)
    generator = np.random.default_rng(seed_of(scenario.seed, repeat, Source.FADING))
    first = generator.integers(np.diff(starts).max()) if repeat else 0
    return Recording(snr, starts, int(first - scenario.warmup_slots))


@lru_cache(maxsize=4)
def _end_to_end(users: Trace) -> tuple[Floats, Ints]:
    starts = np.cumsum([0, *map(len, users.snr_db)], dtype=np.int64)
    return from_db(np.concatenate(users.snr_db)), starts


@inlined_by_numba
def play(
    row: int, now: int, recording: Recording, roster: Roster, snr: Floats, margin: float
) -> int:
    """A step that fills the flat block ``snr`` with the slots from ``now`` on, less the margin."""
    users = recording.starts.size - 1
    for slot in range(snr.size // users):
        for i in range(roster.size[0]):
            start, end = recording.starts[roster.user[i]], recording.starts[roster.user[i] + 1]
            recorded = recording.snr[start + (now + slot + recording.offset) % (end - start)]
            snr[slot * users + i] = recorded / margin
    return GO_ON
