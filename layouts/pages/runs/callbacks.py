"""What the Runs page does."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dash import MATCH, Dash, Input, Output, ctx, no_update, set_props

from layouts.pages.runs.comparison import comparison
from layouts.pages.runs.layout import part
from layouts.server.visitors import visitor
from scheduler.jobs.database import StoreError
from scheduler.jobs.runner import Runner


def connect(app: Dash, runner: Runner) -> None:
    """Register the page's callbacks."""
    store = runner.store
    app.clientside_callback(
        "(cards) => { if (cards?.length) requestAnimationFrame(() =>"
        " superpose.byId('comparison')?.scrollIntoView()); }",
        Input("comparison", "children"),
        prevent_initial_call=True,
    )

    @app.callback(
        Output(part("keep", MATCH), "value"),
        Input(part("name", MATCH), "value"),
        Input(part("keep", MATCH), "value"),
        prevent_initial_call=True,
    )
    def name_or_keep(name: str | None, keep: list[str]) -> Any:
        changed: Any = ctx.triggered_id
        with _faults_shown():
            if changed["part"] == "name":
                store.rename(changed["run"], visitor(), name or "")
            if changed["part"] == "keep" or name:
                store.keep(changed["run"], visitor(), changed["part"] == "name" or bool(keep))
        run = store.find(changed["run"])
        return ["on"] if run and run.kept else []

    @app.callback(
        Output(part("line", MATCH), "hidden"),
        Output(part("compare", MATCH), "value"),
        Input(part("delete", MATCH), "submit_n_clicks"),
        prevent_initial_call=True,
    )
    def delete(confirmations: int | None) -> tuple[Any, Any]:
        pressed: Any = ctx.triggered_id
        with _faults_shown():
            if confirmations and store.delete(pressed["run"], visitor()):
                return True, []
        return no_update, no_update

    @app.callback(
        Output("comparison", "children"), Input(part("compare"), "value"), prevent_initial_call=True
    )
    def compare(ticks: list[list[str]]) -> Any:
        chosen = [run_id for tick in reversed(ticks) for run_id in tick]
        with _faults_shown():
            if len(chosen) > 2:
                raise ValueError("Only two runs can be compared. Untick one.")
            return comparison(store, chosen) if len(chosen) == 2 else []
        return no_update


@contextmanager
def _faults_shown() -> Iterator[None]:
    set_props("runs-problem", {"children": ""})
    try:
        yield
    except (StoreError, ValueError) as fault:
        set_props("runs-problem", {"children": str(fault)})
