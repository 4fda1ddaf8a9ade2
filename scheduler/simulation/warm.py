"""Compile the kernels, or load them from the cache, before anyone waits for them."""

from scheduler.allocation.allocate import allocate
from scheduler.scenario import as_scenario
from scheduler.simulation.repeat import run_repeats


def warm_up() -> None:
    """Call each kernel once."""
    run_repeats(as_scenario({"slots": 1, "warmup": 0}), range(1))
    allocate([1.0], [1.0])
