"""How much memory this process can still get."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

_CGROUPS = Path("/sys/fs/cgroup")
_OWN_CGROUPS = Path("/proc/self/cgroup")


def free_bytes() -> int:
    """The least of what the machine, a container or batch job, and ``ulimit`` leave."""
    free = psutil.virtual_memory().available
    with suppress(OSError, RuntimeError):  # Windows can have these figures switched off
        free += psutil.swap_memory().free
    if sys.platform == "linux":
        free = min(free, *_left_by_limits())
    return max(0, int(free))


def _left_by_limits() -> Iterator[int]:
    process = psutil.Process()
    used = process.memory_info()
    for kind, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
        limit = process.rlimit(kind)[0]
        yield sys.maxsize if limit == psutil.RLIM_INFINITY else limit - taken
    for file in _cgroup_limits():
        with suppress(OSError, ValueError):  # it is not there, or says "max"
            yield int(file.read_text()) - used.rss


def _cgroup_limits() -> Iterator[Path]:
    """The files that may limit this process's control group or one above it, in both versions."""
    with suppress(OSError):
        for line in _OWN_CGROUPS.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers in ("", "memory"):
                own = Path(group.lstrip("/"))
                name = "memory.limit_in_bytes" if controllers else "memory.max"
                yield from (_CGROUPS / controllers / up / name for up in (own, *own.parents))
