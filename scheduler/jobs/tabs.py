"""Each open page's latest edit, and the run that it gave. Edits can arrive out of order."""

import sqlite3
import time
from typing import NamedTuple


class Edit(NamedTuple):
    """The ``number``-th edit on one visitor's open page."""

    owner: str
    tab: str
    number: int
    discard: bool = False  # the page's run before it, even if that is finished


def latest_edit(db: sqlite3.Connection, edit: Edit) -> sqlite3.Row | None:
    """The ``edit`` number and ``run`` last noted for the same page."""
    sql = "SELECT edit, run FROM tabs WHERE owner = ? AND tab = ?"
    return db.execute(sql, (edit.owner, edit.tab)).fetchone()  # type: ignore[no-any-return]


def note_edit(db: sqlite3.Connection, edit: Edit, run_id: str | None) -> None:
    """Point the page at ``run_id``. Its unfinished run before that is of no use to anyone."""
    db.execute(
        "DELETE FROM runs WHERE id = (SELECT run FROM tabs WHERE owner = ? AND tab = ?)"
        " AND id IS NOT ? AND interactive AND NOT kept AND (state != 'done' OR ?)",
        (edit.owner, edit.tab, run_id, edit.discard),
    )
    db.execute("REPLACE INTO tabs VALUES (?, ?, ?, ?, ?)", (*edit[:3], run_id, time.time()))
