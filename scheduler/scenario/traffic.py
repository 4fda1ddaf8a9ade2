"""What users ask for, and what they are promised."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Discriminator, Field, Tag

from scheduler.arrays import Floats
from scheduler.scenario.base import MOST_USERS, Number, Part
from scheduler.traffic.kinds import KINDS


class Traffic(Part):
    """The default is the paper's: everyone always has data."""

    kind: Literal["full", "files", "stream"] = Field(
        "full",
        title="Traffic",
        description="Full buffers never run empty. Files come at random times, and a stream's "
        "frames have a deadline.",
    )
    offered_mbps: Number = Field(
        10.0,
        ge=0.001,
        le=100_000,
        title="Offered load (Mbit/s)",
        examples=[5, 10, 15, 20, 25],
        description="What all users together ask for, on average. They are all alike.",
    )
    file_mb: Number = Field(
        0.5,
        ge=0.001,
        le=1000,
        title="File size (MB)",
        examples=[0.1, 0.25, 0.5, 1, 2],
        description="Of each download, in millions of bytes.",
    )
    rate_mbps: Number = Field(
        30.0,
        ge=0.001,
        le=10_000,
        title="Stream's rate (Mbit/s)",
        examples=[0.5, 1, 2, 5, 10, 30],
        description="Of each user's stream, in 60 frames a second. Cloud gaming takes 30.",
    )
    deadline_ms: Number = Field(
        15.0,
        ge=2,
        le=10_000,
        title="Deadline (ms)",
        examples=[5, 10, 15, 30, 100],
        description="A frame that has not arrived after this long is dropped.",
    )
    jitter_ms: Number = Field(
        0.0,
        ge=0,
        le=4,  # with more, a frame could overtake the one before
        title="Jitter (ms)",
        examples=[0, 1, 2, 4],
        description="The spread of a frame's arrival at the mast around its time. 3GPP takes 2.",
    )
    fading: Literal["separate", "common"] = Field(
        "separate",
        title="Schedulers' fading",
        description="With common fading, a user has the same channel in a slot under every "
        "scheduler. The gains are the same on average, and their intervals narrower.",
    )

    @property
    def has_common_fading(self) -> bool:
        """Whether schedulers need common random numbers. With full buffers they share a channel."""
        return self.has_queues and self.fading == "common"

    @property
    def has_queues(self) -> bool:
        """Whether a user can be without data."""
        return KINDS[self.kind].has_queues

    @property
    def item_bits(self) -> float:
        """The mean size of a file or a frame."""
        return KINDS[self.kind](self, 1).item_bits()

    def total_mbps(self, users: int) -> float:
        """What so many users ask for together."""
        return KINDS[self.kind](self, users).total_mbps


def one_or_each(value: Any) -> str:
    """The tag that tells one number for all users from a list with one for each."""
    is_a_list = isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0
    return "<each>" if is_a_list else "<one>"


_Priority = Annotated[Number, Field(ge=0.001, le=1000)]
_Floor = Annotated[Number, Field(ge=0, le=1e6)]
_EACH = Field(min_length=1, max_length=MOST_USERS, fail_fast=True)
Priorities = Annotated[
    Annotated[tuple[_Priority, ...], _EACH, Tag("<each>")] | Annotated[_Priority, Tag("<one>")],
    Discriminator(one_or_each),
]
Floors = Annotated[
    Annotated[tuple[_Floor, ...], _EACH, Tag("<each>")] | Annotated[_Floor, Tag("<one>")],
    Discriminator(one_or_each),
]


class Guarantees(Part):
    """Each is one number for all users, or a list with one for each."""

    priority: Priorities | None = Field(
        None, description="Multiplies a user's utility: 2 counts twice as much as 1."
    )
    min_rate: Floors | None = Field(
        None,
        title="Guaranteed rate",
        examples=[0, 0.05, 0.1, 0.2, 0.3],
        description="A floor under a user's throughput, in the results' unit. 0 or blank: none.",
    )

    def priorities(self, users: int) -> Floats:
        """Each user's priority."""
        return np.ones(users) * (self.priority or 1.0)

    def floors(self, users: int) -> Floats:
        """Each user's guaranteed rate, with 0 for none."""
        return np.ones(users) * (self.min_rate or 0.0)

    @property
    def has_floors(self) -> bool:
        """Whether anyone is promised a rate."""
        return bool(np.any(self.min_rate))

    @property
    def has_priorities(self) -> bool:
        """Whether anyone counts more than another."""
        return isinstance(self.priority, tuple) and len(set(self.priority)) > 1
