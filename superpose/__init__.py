"""Superposition coding against time sharing. The same names as `scheduler` has."""

from scheduler import (
    Allocation,
    Measurements,
    Result,
    Scenario,
    __version__,
    allocate,
    long_run,
    read_measurements,
    simulate,
)

__all__ = [
    "Allocation",
    "Measurements",
    "Result",
    "Scenario",
    "__version__",
    "allocate",
    "long_run",
    "read_measurements",
    "simulate",
]
