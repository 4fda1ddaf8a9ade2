"""The textbook case: power shares that never change, and what each user gets, exactly."""

from scheduler.theory.fixed_split.table import fixed_split

__all__ = ["fixed_split"]
