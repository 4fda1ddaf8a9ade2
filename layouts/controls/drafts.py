"""What is typed on a page but is no part of the scene. The tab keeps it for Reload and Back."""

from typing import TypeVar

from dash import Dash, Input
from pydantic import TypeAdapter, ValidationError

from layouts.server.shell import Visit

Draft = TypeVar("Draft")


def keep_draft(app: Dash, name: str, *values: Input) -> None:
    """Have the browser remember these values, as a list, whenever one of them changes."""
    app.clientside_callback(
        f"(...values) => superpose.router.keepDraft({name!r}, values)",
        *values,
        prevent_initial_call=True,
    )


def draft_of(visit: Visit, name: str, shape: TypeAdapter[Draft]) -> Draft | None:
    """That list, if the page was opened with one, and it has this shape."""
    try:
        return shape.validate_python(visit.drafts.get(name))
    except ValidationError:
        return None
