"""One scheduler in one repeat: what its stages share."""

from typing import Any, NamedTuple

from scheduler.allocation.resources import Signals
from scheduler.arrays import Floats, Record
from scheduler.radio.channel import Channel
from scheduler.rules.registry import Rule, Setup
from scheduler.simulation.fairness import Fairness


class Chain(NamedTuple):
    """A stage is a function from this to a list of steps."""

    setup: Setup
    rule: Rule
    channel: Channel
    actual: Signals  # the SNRs as they really are; empty if no layer can be lost
    memory: Record  # one of MEMORY, in an array
    fairness: Fairness
    sums: dict[str, Floats]  # by the name of their sample
    shared: dict[str, Any]  # what a stage leaves for a later one
