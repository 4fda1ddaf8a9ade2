"""Any slot, step by step, from an editable table."""

from typing import Any

import numpy as np
from dash import ALL, Dash, Input, Output, State, ctx, html, no_update
from dash.development.base_component import Component

from layouts.components import attributes, button, card, graph, switch, table
from layouts.fields import text_box
from layouts.figures.envelope import ShownSlot, envelope_figure, stack_figure
from layouts.pages.explain import reasons
from layouts.pages.explain.slots import EXAMPLES, MOST_ROWS, Row, TypedSlot
from scheduler.allocation.steps import paper_steps
from scheduler.typed import read_number

_SMALLEST, _LARGEST = 1e-100, 1e200
_LIMITS = "A receiver can peel only so many layers. Losses are in weighted rate, in this slot."


def section(slot: TypedSlot) -> Component:
    """The table, set to ``slot``, and places for all that follows from it."""
    chips = [
        html.Button(e.origin, id=f"example-{key}", className="chip") for key, e in EXAMPLES.items()
    ]
    users = [
        html.Div(_table(slot.rows), id="slot-table"),
        html.P(id="slot-problem", className="problem", role="alert"),
    ]
    steps = [
        switch("slot-step", "Step", dict(zip("01234", reasons.STEP_NAMES, strict=True)), "4"),
        html.P(id="step-words", **attributes(aria_live="polite")),
        graph("envelope-chart"),
    ]
    stack = html.Div([graph("stack-chart"), html.Div(id="receivers")], className="stack")
    return html.Section(
        [
            html.H2("Any slot, step by step", className="section-title"),
            html.P(slot.origin, id="slot-origin", className="verdict"),
            html.Div(chips, className="chips"),
            html.Div(
                [
                    card("Users", users, [button("Add a user", "add-row")], "users-card"),
                    card("The lowest line wins", steps, name="steps-card"),
                    card("Who cancels whom", [stack]),
                    card(
                        "What a limit on layers costs",
                        [html.Div(id="limits"), html.P(_LIMITS, className="caption")],
                    ),
                ],
                className="slot",
            ),
        ]
    )


def connect(app: Dash) -> None:
    """Register the section's callbacks."""
    app.callback(
        Output("slot-table", "children"),
        Output("slot-origin", "children"),
        State(_each("snr"), "id"),
        State(_each("snr"), "value"),
        State(_each("weight"), "value"),
        Input("add-row", "n_clicks"),
        Input(_each("remove"), "n_clicks"),
        *(Input(f"example-{key}", "n_clicks") for key in EXAMPLES),
        prevent_initial_call=True,
    )(_change_rows)
    app.callback(
        Output("slot-problem", "children"),
        Output(_each("fate"), "children"),
        Output("step-words", "children"),
        Output("envelope-chart", "figure"),
        Output("stack-chart", "figure"),
        Output("receivers", "children"),
        Output("limits", "children"),
        State(_each("snr"), "id"),
        Input(_each("snr"), "value"),
        Input(_each("weight"), "value"),
        Input("slot-step", "value"),
    )(_show)


def _each(column: str, number: Any = ALL) -> dict[str, Any]:
    return {"column": column, "user": number}


def _table(rows: list[Row]) -> Component:
    def box(column: str, row: Row, text: str) -> Component:
        name = html.Span(f"{column} of user {row.number}", className="unseen")
        return html.Label([name, text_box(_each(column, row.number), text)])

    cells = [
        [
            str(row.number),
            box("snr", row, row.snr),
            box("weight", row, row.weight),
            html.Span(id=_each("fate", row.number)),
            html.Button(
                "×",
                id=_each("remove", row.number),
                className="button",
                disabled=len(rows) == 1,
                **attributes(aria_label=f"Remove user {row.number}"),
            ),
        ]
        for row in rows
    ]
    heads = ["User", "SNR (linear)", "Weight", "Outcome", html.Span("Remove", className="unseen")]
    return table(heads, cells, "The slot's users", prose=True)


def _rows(ids: list[dict[str, Any]], snr: list[str], weights: list[str]) -> list[Row]:
    rows = zip(ids[:MOST_ROWS], snr, weights, strict=False)
    return [Row(id["user"], s or "", w or "") for id, s, w in rows]


def _change_rows(
    ids: list[Any], snr: list[str], weights: list[str], *clicks: Any
) -> tuple[Any, Any]:
    rows, pressed = _rows(ids, snr, weights), ctx.triggered_id
    if not ctx.triggered[0]["value"]:  # new buttons appeared, and none was pressed
        return no_update, no_update
    if isinstance(pressed, dict):
        rows = [row for row in rows if row.number != pressed["user"]]
    elif pressed != "add-row":
        example = EXAMPLES[str(pressed).removeprefix("example-")]
        return _table(example.rows), example.origin
    elif len(rows) < MOST_ROWS:
        rows.append(Row(max(row.number for row in rows) + 1, "10", "10"))
    else:
        return no_update, f"The table holds up to {MOST_ROWS} users."
    return _table(rows), "Your own slot"


def _show(ids: list[Any], snr: list[str], weights: list[str], step_name: str) -> tuple[Any, ...]:
    rows, step = _rows(ids, snr, weights), int(step_name)
    try:
        values = [(_read(r.snr, "SNR", r), _read(r.weight, "weight", r)) for r in rows]
    except ValueError as error:
        return str(error), [""] * len(rows), *[no_update] * 5
    columns = np.array(values).T
    slot = ShownSlot(
        [r.number for r in rows], columns[0], columns[1], paper_steps(*columns.tolist())
    )
    dropped = reasons.dropped_by(slot, step)
    fates = [
        html.Span(
            reasons.fate(slot, user, step),
            className="out" if user in dropped else "in",
            style={"--colour": colour},
        )
        for user, colour in enumerate(slot.colours())
    ]
    return (
        "",
        fates,
        reasons.step_in_words(slot, step),
        envelope_figure(slot, dropped, step == reasons.LAST_STEP),
        stack_figure(slot),
        table(*reasons.receivers(slot), "Who cancels whom", prose=True),
        table(*reasons.limits(slot), "What a limit on layers costs", prose=True),
    )


def _read(text: str, what: str, row: Row) -> float:
    try:
        value = read_number(text)
    except ValueError:
        value = -1
    if value != 0 and not _SMALLEST <= value <= _LARGEST:
        hint = " SNRs are linear here: 10 dB is 10, and −10 dB is 0.1." if what == "SNR" else ""
        raise ValueError(f"User {row.number}'s {what} needs a number of 0 or more.{hint}")
    return float(value)
