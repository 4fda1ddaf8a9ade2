"""What repeats measure, before any averaging over them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scheduler.arrays import Floats

SHOWN_COLUMNS = ("scheduler", "slot", "layer", "user", "power", "rate")


class Samples(NamedTuple):
    """What some repeats measured. The first axis is the repeat. Units are the scenario's."""

    distance: Floats  # (repeats, users)
    mean_snr_db: Floats  # (repeats, users)
    throughput: Floats  # (repeats, schedulers, users)
    power_share: Floats  # likewise
    served_share: Floats  # likewise: the part of the slots in which a user had a layer
    lost_share: Floats  # likewise: and in which it could not decode it
    mix: Floats  # for two groups: see Tally
    top_two: Floats  # likewise
    shown: Floats  # (layers, SHOWN_COLUMNS): the first slots of repeat 0, if they were asked for

    @property
    def repeats(self) -> int:
        """How many repeats these are."""
        return len(self.distance)

    def of_first(self, schedulers: int) -> "Samples":
        """Those of the first so many schedulers."""
        distance, mean_snr_db, *each, shown = self
        cut = (array[:, :schedulers] for array in each)
        return Samples._make([distance, mean_snr_db, *cut, shown[shown[:, 0] < schedulers]])


def join(parts: Sequence[Samples]) -> Samples:
    """Samples one after the other."""
    return Samples(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))
