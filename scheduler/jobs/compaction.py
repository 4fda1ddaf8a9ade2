"""Gives the space of deleted runs back to the disk, and empties the write-ahead log."""

import sqlite3

from scheduler.jobs.database import Database

_INCREMENTAL = 2  # the value of PRAGMA auto_vacuum
_PAGES_A_STEP = 2048  # 8 MB; other writers get a turn between steps
_FEWEST_FREE_PAGES = 16
_QUICK_REWRITE_PAGES = 16_384  # 64 MB
_WAIT_FOR_READERS_MS = 200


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
