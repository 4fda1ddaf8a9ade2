"""Each open page's latest edit, and the run that it gave. Edits can arrive out of order."""

import sqlite3
import time
from typing import NamedTuple


class Edit(NamedTuple):
    """The ``number``-th edit on one visitor's open page."""

    owner: str
    tab: str
    number: int
    drop_previous: bool = False  # the edit before was a trial: delete its run even if it finished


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
