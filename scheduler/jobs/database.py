"""The SQLite file that all workers share: its schema, connections, write lock and compaction.

`WriteLock` allows one writer at a time, among all threads and workers that share a store.
SQLite's own lock is not enough, for two reasons:

- Its waiters poll ever more rarely, so under contention one of them can starve until it times out.
- Up to 3.51.2 SQLite can corrupt a file when one connection commits while another starts a
  checkpoint (the "WAL-reset bug"). Automatic checkpoints run outside its lock, but inside ours.
"""

import errno
import os
import sqlite3
import sys
import tempfile
import threading
import time
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

SCHEMA_VERSION = 2
FILE_NAME = "runs.sqlite3"
LOWEST_SQLITE = (3, 26)  # the lowest that the tests have run on

_BUSY_TIMEOUT_S = 10.0  # for other programs: our own writers queue for the `WriteLock`
_MOST_IDLE_LOG_BYTES = 2**23
_LEAST_ROOM_BYTES = 2**18  # about what a small run takes
_SCHEMA = """
CREATE TABLE runs (
    id TEXT PRIMARY KEY,
    owner TEXT NOT NULL,
    kind TEXT NOT NULL,
    interactive INTEGER NOT NULL,
    fingerprint TEXT NOT NULL,  -- of the spec and the engine's version
    version TEXT NOT NULL,  -- of the engine that made its results
    topic TEXT NOT NULL,  -- a study's name, else empty
    about TEXT NOT NULL,  -- a line for lists
    name TEXT NOT NULL DEFAULT '',  -- the visitor's own
    kept INTEGER NOT NULL DEFAULT 0,
    state TEXT NOT NULL,  -- running, paused (unwatched), stopped, done or failed
    error TEXT,
    done INTEGER NOT NULL DEFAULT 0,  -- repeats
    total INTEGER NOT NULL,
    lease TEXT,  -- names the thread that may write results
    lease_until REAL NOT NULL DEFAULT 0,
    attempts INTEGER NOT NULL DEFAULT 0,  -- takeovers since the last progress
    created_at REAL NOT NULL,
    watched_at REAL NOT NULL
);
CREATE INDEX runs_by_owner ON runs (owner, created_at);
CREATE INDEX runs_by_state ON runs (state);
CREATE TABLE documents (  -- apart from runs, whose rows are rewritten all the time
    run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE,
    name TEXT NOT NULL,  -- spec or snapshot, and until the run is done, first look or outlook
    json TEXT NOT NULL,
    PRIMARY KEY (run, name)
);
CREATE TABLE samples (
    run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE,
    scenario INTEGER NOT NULL,
    first_repeat INTEGER NOT NULL,
    npz BLOB NOT NULL,
    PRIMARY KEY (run, scenario, first_repeat)
);
CREATE TABLE tabs (  -- the latest edit of each open page
    owner TEXT NOT NULL,
    tab TEXT NOT NULL,
    edit INTEGER NOT NULL,
    run TEXT,
    seen_at REAL NOT NULL,
    PRIMARY KEY (owner, tab)
)
"""
_FAULTS = {
    "SQLITE_FULL": "The server's disk is full, so runs cannot be saved. Free some space there.",
    "SQLITE_IOERR": "The run store cannot be read or written. Its disk may be full or failing.",
    "SQLITE_READONLY": "The run store is read-only. Make the data folder and its files writable.",
    "SQLITE_CANTOPEN": "The run store cannot be opened. Its folder must be writable and have room.",
    "SQLITE_BUSY": "The run store is locked by another program. Try again in a moment.",
    "SQLITE_CORRUPT": "The run store is damaged. Restore a backup, or move it aside to start anew.",
}
_FAULTS["SQLITE_NOTADB"] = _FAULTS["SQLITE_CORRUPT"]

if sys.platform != "win32":  # where the server is a single process
    import fcntl


_INCREMENTAL = 2  # the value of PRAGMA auto_vacuum
_PAGES_A_STEP = 2048  # 8 MB; other writers get a turn between steps
_FEWEST_FREE_PAGES = 16
_QUICK_REWRITE_PAGES = 16_384  # 64 MB
_WAIT_FOR_READERS_MS = 200


class StoreError(RuntimeError):
    """The store cannot be used. The message says why, in words fit for a visitor."""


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


@contextmanager
def undamaged() -> Iterator[None]:
    """Report damage found while decoding a stored value, which SQLite itself does not notice."""
    try:
        yield
    except (ValueError, EOFError, zipfile.BadZipFile) as error:
        raise StoreError(
            "This run is damaged in the store. Delete it, or restore a backup."
        ) from error


class Database:
    """A connection for each thread, opened on first use, so that a mended store recovers."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        self._local = threading.local()
        self._write_lock = WriteLock(folder)
        self._found_locked_at = -1.0

    @contextmanager
    def transaction(self, write: bool = False) -> Iterator[sqlite3.Connection]:
        """One consistent view; with ``write``, all of its changes or none.

        A transaction within one that writes is part of it. Writers queue for one lock across all
        workers, so under load it pays to take that lock once for several changes.
        """
        if writing := getattr(self._local, "writing", None):
            yield writing
            return
        with self.sole_writer() if write else self._connected() as connection:
            connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            self._local.writing = connection if write else None
            try:
                with connection:
                    yield connection
            finally:
                self._local.writing = None

    @contextmanager
    def sole_writer(self) -> Iterator[sqlite3.Connection]:
        """A connection outside any transaction, while no other of ours writes."""
        asked_at = time.monotonic()
        with self._connected() as connection, self._write_lock.held():
            if self._found_locked_at > asked_at:  # or each in the queue would wait as long again
                raise StoreError(_FAULTS["SQLITE_BUSY"])
            try:
                yield connection
            except sqlite3.OperationalError as error:
                if getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY":
                    self._found_locked_at = time.monotonic()
                raise

    def check_writable(self) -> None:
        """Raise `StoreError` unless a run could be saved. No stored value changes."""
        with self.transaction(write=True) as db:
            db.execute(f"PRAGMA user_version = {_version(db)}")  # which does write a page
        # That page may have fitted into space that the log already had.
        try:
            with tempfile.TemporaryFile(dir=self.path.parent) as probe:
                probe.write(os.urandom(_LEAST_ROOM_BYTES))  # which no file system compresses
        except OSError as error:
            is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            raise StoreError(_FAULTS["SQLITE_FULL" if is_full else "SQLITE_CANTOPEN"]) from error

    def close(self) -> None:
        """Close this thread's connection."""
        if getattr(self._local, "pid", None) == os.getpid():
            self._local.connection.close()
        self._local.pid = None

    @contextmanager
    def _connected(self) -> Iterator[sqlite3.Connection]:
        """This thread's connection, with its faults put into words."""
        try:
            yield self._connection()
        except sqlite3.DatabaseError as error:
            name = getattr(error, "sqlite_errorname", "")
            fault = next((text for code, text in _FAULTS.items() if name.startswith(code)), None)
            if fault is None:
                raise
            self.close()
            raise StoreError(fault) from error

    def _connection(self) -> sqlite3.Connection:
        if getattr(self._local, "pid", None) != os.getpid():  # none may cross a fork
            _check_library()
            try:
                self.path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            except OSError as error:
                raise StoreError(f"The data folder cannot be made: {error.strerror}.") from error
            connection = sqlite3.connect(self.path, _BUSY_TIMEOUT_S, isolation_level=None)
            try:
                _prepare(connection, self._write_lock)
            except BaseException:
                connection.close()
                raise
            self._local.connection, self._local.pid = connection, os.getpid()
        return self._local.connection  # type: ignore[no-any-return]


def _check_library() -> None:
    if sqlite3.sqlite_version_info < LOWEST_SQLITE:
        raise StoreError(
            f"The run store needs SQLite {'.'.join(map(str, LOWEST_SQLITE))} or later, and this "
            f"server's Python has {sqlite3.sqlite_version}."
        )


def _prepare(connection: sqlite3.Connection, write_lock: WriteLock) -> None:
    connection.row_factory = sqlite3.Row
    version = _version(connection)
    if version > SCHEMA_VERSION:
        raise StoreError(
            f"The run store has schema version {version}, and this Superpose knows only up to "
            f"{SCHEMA_VERSION}. Upgrade Superpose, or give it another data folder."
        )
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = NORMAL")
    connection.execute(f"PRAGMA journal_size_limit = {_MOST_IDLE_LOG_BYTES}")
    if version == 0:
        with write_lock.held():
            _create(connection)
    elif version == 1:
        _migrate_to_2(connection, write_lock)


def _migrate_to_2(connection: sqlite3.Connection, write_lock: WriteLock) -> None:
    """The tables stay as they are, and `upgrade.py` renews each snapshot when it is opened.

    The new number keeps out an older Superpose, which could not read what this one stores. A store
    that is read-only keeps its number, and can still be read.
    """
    try:
        with write_lock.held():
            connection.execute("PRAGMA user_version = 2")
    except sqlite3.OperationalError as error:
        if not error.sqlite_errorname.startswith("SQLITE_READONLY"):
            raise


def _create(connection: sqlite3.Connection) -> None:
    connection.execute("PRAGMA auto_vacuum = INCREMENTAL")  # before anything else is written
    _use_write_ahead_log(connection)
    connection.execute("BEGIN IMMEDIATE")
    with connection:
        if _version(connection) == 0:  # unless another worker was quicker
            for statement in _SCHEMA.split(";"):
                connection.execute(statement)
            connection.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")


def _version(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def _use_write_ahead_log(connection: sqlite3.Connection) -> None:
    # SQLite does not wait for a lock here, so workers that start together must try again.
    deadline = time.monotonic() + _BUSY_TIMEOUT_S
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname != "SQLITE_BUSY" or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def compact(database: Database, may_take_long: bool = False) -> None:
    """Shrink the file, if a tenth of it or more is free.

    A store made by version 0.1.0 must be rewritten once before it can shrink in steps. No run can
    be saved meanwhile, so a large one waits for a call with ``may_take_long``.
    """
    with database.transaction() as db:
        pages, free = _pragma(db, "page_count"), _pragma(db, "freelist_count")
        in_steps = _pragma(db, "auto_vacuum") == _INCREMENTAL
    if free < max(_FEWEST_FREE_PAGES, pages // 10):
        return
    if in_steps:
        for _ in range(0, free, _PAGES_A_STEP):
            with database.sole_writer() as db:
                db.executescript(f"PRAGMA incremental_vacuum({_PAGES_A_STEP})")
    elif may_take_long or pages - free <= _QUICK_REWRITE_PAGES:
        with database.sole_writer() as db:
            db.executescript("PRAGMA auto_vacuum = INCREMENTAL; VACUUM")
    checkpoint(database)


def checkpoint(database: Database) -> None:
    """Move the latest writes from the ``-wal`` file into the store's own."""
    if not database.path.with_name(f"{database.path.name}-wal").exists():
        return
    with database.sole_writer() as db:
        usual = _pragma(db, "busy_timeout")
        db.execute(f"PRAGMA busy_timeout = {_WAIT_FOR_READERS_MS}")  # a backup can read for long
        try:
            db.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
        finally:
            db.execute(f"PRAGMA busy_timeout = {usual}")


def _pragma(db: sqlite3.Connection, name: str) -> int:
    return int(db.execute(f"PRAGMA {name}").fetchone()[0])
