"""The most that any scheme can do with several antennas in one slot: dirty paper coding."""

from scheduler.allocation.dirty_paper.solver import GAP, dirty_paper
from scheduler.allocation.dirty_paper.space import DirtyPaperSpace, new_dirty_paper_space

__all__ = ["GAP", "DirtyPaperSpace", "dirty_paper", "new_dirty_paper_space"]
