"""One scheduler in one repeat: what its stages share."""

from typing import Any, NamedTuple

from scheduler.allocation.resources import Signals
from scheduler.arrays import Floats, Record
from scheduler.radio.channel import Channel
from scheduler.rules.registry import Rule, Setup
from scheduler.simulation.fairness import Fairness
from scheduler.traffic.queues import Queues


class Chain(NamedTuple):
    """A stage is a function from this to a list of steps."""

    setup: Setup
    rule: Rule
    actual: Signals  # the SNRs as they really are; empty if no layer can be lost
    memory: Record  # one of MEMORY, in an array
    fairness: Fairness
    queues: Queues | None  # None with full buffers
    got: Floats  # (users,): the rates of this slot, for the stages that add them up

    @property
    def channel(self) -> Channel:
        """With full buffers all schedulers have the same one."""
        return self.setup.channel

    @property
    def sums(self) -> dict[str, Floats]:
        """By the name of their sample."""
        return self.setup.sums

    @property
    def shared(self) -> dict[str, Any]:
        """What a stage leaves for a later one."""
        return self.setup.shared
