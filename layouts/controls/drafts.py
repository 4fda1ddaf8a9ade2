"""Drafts: values on a page that are not part of the scenario, kept for Reload and Back."""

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
    """The list that `keep_draft` saved under this name, if there is one of this shape."""
    try:
        return shape.validate_python(visit.drafts.get(name))
    except ValidationError:
        return None
