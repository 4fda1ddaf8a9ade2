"""Keeps the store from growing without end. Kept runs and running ones are never touched."""

import sqlite3
import time

from scheduler.jobs.database import Database
from scheduler.limits import Limits

_DISPOSABLE = "NOT kept AND state != 'running'"
_TAB_LIFE_S = 24 * 3600
_ROOM = 0.9  # of the limit: the rest is for the runs under way


def megabytes_used(db: sqlite3.Connection) -> float:
    """The size of the store, less the pages that it will use again."""
    pages, free, size = (
        db.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("page_count", "freelist_count", "page_size")
    )
    return float((pages - free) * size / 2**20)


def expire(database: Database, limits: Limits) -> None:
    """Delete old runs, and then the oldest ones for as long as the store is too large."""
    now = time.time()
    with database.transaction(write=True) as db:
        db.execute(
            f"DELETE FROM runs WHERE {_DISPOSABLE} AND watched_at < ?",
            (now - 3600 * limits.expiry_hours,),
        )
        db.execute("DELETE FROM tabs WHERE seen_at < ?", (now - _TAB_LIFE_S,))
        make_room(db, limits)


def make_room(db: sqlite3.Connection, limits: Limits) -> None:
    """Delete the runs that were opened longest ago, while the store is nearly full."""
    oldest = f"SELECT id FROM runs WHERE {_DISPOSABLE} ORDER BY watched_at LIMIT 1"
    while megabytes_used(db) > _ROOM * limits.max_store_mb:
        if not db.execute(f"DELETE FROM runs WHERE id = ({oldest})").rowcount:
            return
