"""Runs as visitors see them: start, watch, stop, and expire.

A run's id cannot be guessed, and is enough to view the run. Only its owner can change it.
"""

import hashlib
import secrets
import sqlite3
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import NamedTuple

from pydantic_core import from_json

from scheduler.jobs.database import Database, StoreError, compact, undamaged
from scheduler.jobs.first_look import FirstLook
from scheduler.jobs.job import QUICK_TOPIC_ENDING, Job, read_job
from scheduler.jobs.pace import Outlook
from scheduler.jobs.upgrade import is_outdated, renewed_snapshot
from scheduler.limits import LimitError, Limits
from scheduler.narrative.snapshot import Snapshot
from scheduler.narrative.status import Status
from scheduler.rules.custom.registering import engine_version
from scheduler.scenario.base import plain_line

_WATCH_NOTED_EVERY_S = 2.0
_LONGEST_DEFERRAL = 0.5  # of the time after which an unwatched run is paused
UNKEPT_RUNS_PER_OWNER = 20
LONGEST_NAME = 80


@dataclass(frozen=True)
class Run:
    """A run's row."""

    id: str
    owner: str
    kind: str
    version: str
    topic: str
    about: str
    name: str
    kept: bool
    state: str
    error: str | None
    done: int
    total: int
    created_at: float
    watched_at: float


class Results(NamedTuple):
    """A run's results with their status, both as they were at one moment."""

    run: Run
    job: Job
    snapshot: Snapshot  # empty until the first repeats are saved
    status: Status


_SELECT_RUNS = f"SELECT {', '.join(field.name for field in fields(Run))} FROM runs"
_SELECT_DOCUMENT = "SELECT json FROM documents WHERE run = ? AND name = ?"

_DISPOSABLE = "NOT kept AND state != 'running'"
_PAUSED, _ENDED_EARLY = "state = 'paused'", "state IN ('stopped', 'failed')"
_IS_QUICK_LOOK = f"(topic LIKE '%{QUICK_TOPIC_ENDING}')"
_TAB_LIFE_S = 24 * 3600
_ROOM = 0.9  # of the limit: the rest is for the runs under way


class Edit(NamedTuple):
    """The ``number``-th edit on one visitor's open page."""

    owner: str
    tab: str
    number: int
    drop_previous: bool = False  # the edit before was a trial: delete its run even if it finished


class Store:
    """The runs under a data folder."""

    def __init__(self, folder: Path, limits: Limits | None = None) -> None:
        self.database, self.limits = Database(folder), limits or Limits()
        self._watched: deque[str] | None = None  # runs for `note_watched`, once that is in use

    def start(
        self, job: Job, edit: Edit, then: Callable[[str], object] | None = None
    ) -> str | None:
        """Queue a job in place of the page's last one, and return its run's id.

        A run of the same job is used again if it is finished, goes on anyway, or is this page's.
        A study that was stopped goes on from its finished repeats.
        An edit that arrives after a later one changes nothing, and gets None. Raises
        `LimitError`, and then changes nothing. ``then`` gets the id within the same transaction.
        """
        self.limits.check_scenarios(job.scenarios)
        spec = job.spec()
        fingerprint = hashlib.sha256(
            f"{engine_version(job.scenarios)} {job.kind} {spec}".encode()
        ).hexdigest()
        with self.database.transaction(write=True) as db:
            latest = latest_edit(db, edit)
            if latest and latest["edit"] >= edit.number:
                return latest["run"] if latest["edit"] == edit.number else None
            same = db.execute(
                "SELECT id FROM runs WHERE owner = ? AND fingerprint = ? AND state != 'failed'"
                " AND (state = 'done' OR NOT interactive OR (state = 'running' AND kept) OR id = ?)"
                " ORDER BY state = 'stopped', done DESC",
                (edit.owner, fingerprint, latest["run"] if latest else None),
            ).fetchone()
            run_id: str = same["id"] if same else secrets.token_urlsafe(16)
            note_edit(db, edit, run_id)
            if job.topic:  # a study with other settings takes the place of the one under way
                db.execute(
                    "UPDATE runs SET state = 'stopped', lease = NULL WHERE owner = ? AND topic = ?"
                    " AND state = 'running' AND NOT kept AND id != ?",
                    (edit.owner, job.topic, run_id),
                )
            if same:
                db.execute("UPDATE runs SET watched_at = ? WHERE id = ?", (time.time(), run_id))
                if not job.interactive:
                    self._set_running(db, run_id, edit.owner, _ENDED_EARLY)
            else:
                _insert(db, run_id, edit.owner, job, fingerprint, spec)
                self._check_room(db, edit.owner)
            if then:
                then(run_id)
        return run_id

    def withdraw(self, edit: Edit) -> None:
        """Note an edit that gave nothing to run, and stop the run before it."""
        with self.database.transaction(write=True) as db:
            latest = latest_edit(db, edit)
            if not latest or latest["edit"] < edit.number:
                note_edit(db, edit, None)

    def check_not_full(self) -> None:
        """Raise `LimitError` if the store is over its size with kept runs alone."""
        with self.database.transaction() as db:
            if not db.execute("SELECT 1 FROM runs WHERE NOT kept").fetchone():
                self.limits.check("max_store_mb", megabytes_used(db))

    def find(self, run_id: str) -> Run | None:
        """A run, if there is one with this id."""
        with self.database.transaction() as db:
            row = db.execute(f"{_SELECT_RUNS} WHERE id = ?", (run_id,)).fetchone()
        return Run(*row) if row else None

    def runs_of(self, owner: str) -> list[Run]:
        """A visitor's runs, the newest first."""
        with self.database.transaction() as db:
            rows = db.execute(f"{_SELECT_RUNS} WHERE owner = ? ORDER BY created_at DESC", (owner,))
            return [Run(*row) for row in rows]

    def watch(self, run_id: str) -> Run | None:
        """Like `find`, but also say that someone is looking, which wakes a paused run.

        While the queue is full the run stays paused, and its ``error`` says why.
        """
        run = self.find(run_id)
        if run is None:
            return None
        if (unnoted_s := time.time() - run.watched_at) >= _WATCH_NOTED_EVERY_S:
            can_wait = unnoted_s < _LONGEST_DEFERRAL * self.limits.unwatched_s
            if can_wait and run.state != "paused" and self._watched is not None:
                self._watched.append(run_id)
                return run
            try:
                with self.database.transaction(write=True) as db:
                    db.execute("UPDATE runs SET watched_at = ? WHERE id = ?", (time.time(), run_id))
            except StoreError:
                if run.state != "done":  # a finished run can be shown from a read-only store
                    raise
        elif run.state != "paused":
            return run
        if run.state == "paused":
            try:
                with self.database.transaction(write=True) as db:
                    self._set_running(db, run_id, run.owner, _PAUSED)
            except LimitError as error:
                return replace(run, error=f"This run goes on when there is room for it. {error}")
        return self.find(run_id)

    def note_watched(self) -> None:
        """Store that the runs seen by `watch` are watched. From now on it leaves that to this call.

        One write a second then serves all visitors, and none of them queues for the write lock.
        """
        if self._watched is None:
            self._watched = deque()
        if runs := {self._watched.popleft() for _ in range(len(self._watched))}:
            with self.database.transaction(write=True) as db:
                db.execute(
                    f"UPDATE runs SET watched_at = ? WHERE id IN ({', '.join('?' * len(runs))})",
                    (time.time(), *runs),
                )

    def job(self, run_id: str) -> Job | None:
        """What a run computes."""
        run, spec = self.find(run_id), self._document(run_id, "spec")
        with undamaged():
            return read_job(run.kind, spec) if run and spec else None

    def snapshot(self, run_id: str) -> Snapshot | None:
        """A run's latest results."""
        return self._read_snapshot(run_id, self._document(run_id, "snapshot"))

    def first_look(self, run_id: str) -> FirstLook | None:
        """The short run that stands in while a run has no results, if it has one."""
        text = self._document(run_id, "first look")
        with undamaged():
            return FirstLook(*from_json(text)) if text else None

    def outlook(self, run_id: str) -> Outlook:
        """What the worker of an unfinished run last said of its pace."""
        text = self._document(run_id, "outlook")
        with undamaged():
            return Outlook(*from_json(text)) if text else Outlook()

    def results(self, run_id: str, job: Job | None = None) -> Results | None:
        """A run's latest results and their status. ``job`` spares reading it from the store."""
        with self.database.transaction() as db:  # one view, so the count is the snapshot's own
            row = db.execute(f"{_SELECT_RUNS} WHERE id = ?", (run_id,)).fetchone()
            document = db.execute(_SELECT_DOCUMENT, (run_id, "snapshot")).fetchone()
        if row is None or (job := job or self.job(run_id)) is None:
            return None
        run, snapshot = Run(*row), self._read_snapshot(run_id, document and document["json"])
        return Results(run, job, snapshot or {}, job.status(run.done)._replace(total=run.total))

    def _read_snapshot(self, run_id: str, text: str | None) -> Snapshot | None:
        with undamaged():
            snapshot: Snapshot | None = from_json(text) if text else None
        if snapshot and is_outdated(snapshot) and (job := self.job(run_id)):
            return renewed_snapshot(self.database, run_id, job, snapshot)
        return snapshot

    def stop(self, run_id: str, owner: str) -> None:
        """Stop a run, and keep what it has found."""
        self._change(
            run_id, owner, "state = 'stopped', lease = NULL", "state IN ('running', 'paused')"
        )

    def resume(self, run_id: str, owner: str) -> None:
        """Let a stopped or failed run go on from its finished repeats."""
        with self.database.transaction(write=True) as db:
            self._set_running(db, run_id, owner, _ENDED_EARLY)

    def rename(self, run_id: str, owner: str, name: str) -> None:
        """Give a run a name of the owner's."""
        self._change(run_id, owner, "name = ?", "TRUE", plain_line(name[:LONGEST_NAME]).strip())

    def keep(self, run_id: str, owner: str, kept: bool) -> None:
        """A kept run goes on unwatched, and never expires."""
        with self.database.transaction(write=True) as db:
            sql = "UPDATE runs SET watched_at = ?, kept = ? WHERE id = ? AND owner = ?"
            db.execute(sql, (time.time(), kept, run_id, owner))
            if kept:
                sql = "SELECT count(*) FROM runs WHERE owner = ? AND kept"
                self.limits.check("max_kept", db.execute(sql, (owner,)).fetchone()[0])
                self._set_running(db, run_id, owner, _PAUSED)

    def delete(self, run_id: str, owner: str) -> bool:
        """Delete a run with its results, and say whether there was one."""
        with self.database.transaction(write=True) as db:
            sql = "DELETE FROM runs WHERE id = ? AND owner = ?"
            found = db.execute(sql, (run_id, owner)).rowcount > 0
        with suppress(StoreError):  # the run is gone, and its space will be given back later
            compact(self.database)
        return found

    def _set_running(self, db: sqlite3.Connection, run_id: str, owner: str, only_if: str) -> None:
        changed = db.execute(
            "UPDATE runs SET state = 'running', error = NULL, lease_until = 0, attempts = 0,"
            f" watched_at = ? WHERE id = ? AND owner = ? AND {only_if}",
            (time.time(), run_id, owner),
        )
        if changed.rowcount:
            self._check_room(db, owner)

    def _check_room(self, db: sqlite3.Connection, owner: str) -> None:
        sql = "SELECT count(*), total(owner = ?) FROM runs WHERE state = 'running'"
        running, own = db.execute(sql, (owner,)).fetchone()
        self.limits.check("max_queue_per_visitor", own)
        self.limits.check("max_queue", running)
        make_room(db, self.limits)
        self.limits.check("max_store_mb", megabytes_used(db))

    def _change(self, run_id: str, owner: str, change: str, only_if: str, *values: object) -> None:
        with self.database.transaction(write=True) as db:
            sql = f"UPDATE runs SET {change} WHERE id = ? AND owner = ? AND {only_if}"
            db.execute(sql, (*values, run_id, owner))

    def _document(self, run_id: str, name: str) -> str | None:
        with self.database.transaction() as db:
            row = db.execute(_SELECT_DOCUMENT, (run_id, name)).fetchone()
        return row["json"] if row else None


def _insert(
    db: sqlite3.Connection, run_id: str, owner: str, job: Job, fingerprint: str, spec: str
) -> None:
    total, now = sum(scenario.repeats for scenario in job.scenarios), time.time()
    row = {
        "id": run_id,
        "owner": owner,
        "fingerprint": fingerprint,
        "version": engine_version(job.scenarios),
        "kind": job.kind,
        "interactive": job.interactive,
        "topic": job.topic,
        "about": job.about,
        "state": "running",
        "total": total,
        "created_at": now,
        "watched_at": now,
    }
    db.execute(f"INSERT INTO runs ({', '.join(row)}) VALUES (:{', :'.join(row)})", row)
    db.execute("INSERT INTO documents VALUES (?, 'spec', ?)", (run_id, spec))
    # Quick looks start by themselves, so they are counted apart and never push out a real run.
    db.execute(
        "DELETE FROM runs WHERE id IN (SELECT id FROM runs WHERE owner = ? AND kind = ?"
        f" AND {_IS_QUICK_LOOK} = ? AND {_DISPOSABLE} ORDER BY watched_at DESC LIMIT -1 OFFSET ?)",
        (owner, job.kind, job.status(0).is_quick_look, UNKEPT_RUNS_PER_OWNER),
    )


def latest_edit(db: sqlite3.Connection, edit: Edit) -> sqlite3.Row | None:
    """The ``edit`` number and ``run`` last noted for the same page."""
    sql = "SELECT edit, run FROM tabs WHERE owner = ? AND tab = ?"
    return db.execute(sql, (edit.owner, edit.tab)).fetchone()  # type: ignore[no-any-return]


def note_edit(db: sqlite3.Connection, edit: Edit, run_id: str | None) -> None:
    """Point the page at ``run_id``, and delete its previous run if that is unfinished or a trial.

    The previous run is a trial's only if that very edit made it. The trial's request may still be
    on its way, or may have been answered with an older run.
    """
    db.execute(
        "DELETE FROM runs WHERE id IN (SELECT id FROM tabs JOIN runs ON id = run"
        " WHERE tabs.owner = ? AND tab = ? AND id IS NOT ? AND interactive AND NOT kept"
        " AND (state != 'done' OR (? AND edit = ? AND created_at >= seen_at)))",
        (edit.owner, edit.tab, run_id, edit.drop_previous, edit.number - 1),
    )
    db.execute("REPLACE INTO tabs VALUES (?, ?, ?, ?, ?)", (*edit[:3], run_id, time.time()))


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
    """While the store is nearly full, delete quick looks, and then the runs opened longest ago."""
    order = f"{_IS_QUICK_LOOK} DESC, watched_at"
    oldest = f"SELECT id FROM runs WHERE {_DISPOSABLE} ORDER BY {order} LIMIT 1"
    while megabytes_used(db) > _ROOM * limits.max_store_mb:
        if not db.execute(f"DELETE FROM runs WHERE id = ({oldest})").rowcount:
            return
