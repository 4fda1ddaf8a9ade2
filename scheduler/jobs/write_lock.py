"""One writer at a time, among all threads and workers that share a store.

SQLite has such a lock itself, but two things speak against leaving it to that one:

- Its waiters poll, and ever more rarely, so in a crowd one of them can lose until it times out.
- Up to 3.51.2 it can corrupt a file when one connection commits while another starts a checkpoint
  (the "WAL-reset bug"). A commit's automatic checkpoint runs outside its lock, but inside this one.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

if sys.platform != "win32":  # where the server is a single process
    import fcntl


class WriteLock:
    """A lock on a data folder. The system releases it if its holder dies."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._among_threads = threading.Lock()

    @contextmanager
    def held(self) -> Iterator[None]:
        """Wait for the writers who came earlier."""
        with self._among_threads, ExitStack() as stack:
            if sys.platform != "win32":
                with suppress(OSError):  # on a file system without locks, SQLite's own remains
                    descriptor = os.open(self._folder, os.O_RDONLY)
                    stack.callback(os.close, descriptor)
                    fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield
