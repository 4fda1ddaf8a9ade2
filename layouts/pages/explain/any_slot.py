"""Any slot, step by step, from an editable table."""

from typing import Any, Literal

import numpy as np
from dash import Dash, html
from dash.development.base_component import Component
from pydantic import BaseModel, Field

from layouts.controls.components import attributes, button, card, graph, switch, table
from layouts.figures.envelope import ShownSlot, envelope_figure, stack_figure
from layouts.figures.style import blank
from layouts.pages.explain import reasons
from layouts.pages.explain.scripts import script_holder, slot_script
from layouts.pages.explain.sliders import heading
from layouts.pages.explain.slots import (
    EXAMPLES,
    MOST_ROWS,
    NamedSlot,
    Row,
    opening_slot,
    origin_of,
)
from layouts.server.questions import answer_at
from layouts.server.shell import Visit
from scheduler.allocation.ideal.paper_algorithms import paper_steps
from scheduler.scenario.typed_numbers import AmbiguousNumberError, Quantity

_SMALLEST, _LARGEST = 1e-100, 1e200
_INTRODUCTION = (
    "With many users, the scheduler stacks as many layers as pay, and most users get none. This is "
    "one slot, worked out step by step. Change any number, or take a slot of your own run: press "
    "“Why?” under the power chart on the Cell page."
)
_LIMITS = "A receiver can peel only so many layers. Losses are in weighted rate, in this slot."


class _Asked(BaseModel):
    """The table as it is typed, and the step to show."""

    rows: list[Row] = Field(min_length=1, max_length=MOST_ROWS)
    step: Literal["0", "1", "2", "3", "4"]


def start(visit: Visit) -> dict[str, Any]:
    """What ``explain-page.js`` makes the table of users from."""
    named = [visit.query[key] for key in ("run", "scheduler", "slot") if key in visit.query]
    return {
        "part": " ".join(["slot", *named]),
        "opened": opening_slot(visit)._asdict(),
        "examples": {key: example.rows for key, example in EXAMPLES.items()},
        "mostRows": MOST_ROWS,
    }


def section() -> Component:
    """A place for the table of users, and the cards that are computed from it."""
    chips = [
        html.Button(e.origin, id=f"example-{key}", className="chip") for key, e in EXAMPLES.items()
    ]
    label = attributes(aria_label="The slot's users")
    users = [
        html.Div(id="slot-table", className="table prose", tabIndex=0, role="region", **label),
        html.P(id="slot-problem", className="problem", role="alert"),
    ]
    steps = [
        switch("slot-step", "Step", dict(zip("01234", reasons.STEP_NAMES, strict=True))),
        html.P(id="step-words", **attributes(aria_live="polite")),
        graph("envelope-chart"),
    ]
    stack = html.Div([graph("stack-chart"), html.Div(id="receivers")], className="stack")
    return html.Section(
        [
            heading("Whom does the mast serve in a crowd?", _INTRODUCTION),
            script_holder("slot-script", "Any slot"),
            html.Div([*chips, html.P(id="slot-origin", className="verdict")], className="chips"),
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
        ],
        **attributes(data_section="slot"),
    )


def connect(app: Dash) -> None:
    """Add the section's route."""
    answer_at(app, "/_explain/slot", _Asked, lambda asked: _show(asked.rows, int(asked.step)))


def _show(rows: list[Row], step: int) -> dict[str, Any]:
    """The slot's name, each user's outcome, and the properties of the cards."""
    try:
        values = [(_read(r.snr, "SNR", r), _read(r.weight, "weight", r)) for r in rows]
    except ValueError as error:
        return {"origin": origin_of(rows), "fates": [], "props": _emptied(problem=str(error))}
    if not any(snr and weight for snr, weight in values):
        out = {"text": reasons.EARNS_NOTHING, "className": "out"}
        props = _emptied(words=reasons.NOBODY_IS_SERVED)
        return {"origin": origin_of(rows), "fates": [out] * len(rows), "props": props}
    columns = np.array(values).T
    numbered = ShownSlot(
        [r.number for r in rows], columns[0], columns[1], paper_steps(*columns.tolist())
    )
    slot = NamedSlot.of(numbered, [row.name for row in rows])
    dropped = reasons.dropped_by(slot, step)
    fates = [
        {
            "text": reasons.fate(slot, user, step),
            "className": "out" if user in dropped else "in",
            "colour": colour,
        }
        for user, colour in enumerate(slot.colours())
    ]
    contents = {
        "slot-problem": "",
        "step-words": reasons.step_in_words(slot, step),
        "receivers": table(*reasons.receivers(slot), "Who cancels whom", prose=True),
        "limits": table(*reasons.limits(slot), "What a limit on layers costs", prose=True),
        "slot-script": slot_script([slot.name(u) for u in range(len(rows))], *columns.tolist()),
    }
    figures = {
        "envelope-chart": envelope_figure(slot.for_charts(), dropped, step == reasons.LAST_STEP),
        "stack-chart": stack_figure(slot.for_charts()),
    }
    shown = {id: {"children": content} for id, content in contents.items()}
    drawn = {id: {"figure": figure} for id, figure in figures.items()}
    return {"origin": origin_of(rows), "fates": fates, "props": shown | drawn}


def _emptied(problem: str = "", words: str = "") -> dict[str, Any]:
    """The cards' properties when nobody is served, so that no earlier slot's figures stay."""
    contents = dict.fromkeys(("receivers", "limits", "slot-script"), "")
    contents |= {"slot-problem": problem, "step-words": words}
    drawn = {id: {"figure": blank("")} for id in ("envelope-chart", "stack-chart")}
    return {id: {"children": content} for id, content in contents.items()} | drawn


def _read(text: str, what: str, row: Row) -> float:
    subject = f"{row.name or f'User {row.number}'}'s {what}"
    try:
        value = Quantity().read(text)
    except AmbiguousNumberError as error:
        raise ValueError(f"{subject} {error}.") from None
    except ValueError:
        value = -1
    if value > 0 and not _SMALLEST <= value <= _LARGEST:
        raise ValueError(f"{subject} must be 0, or {_SMALLEST} to {_LARGEST}.")
    if value < 0:
        hint = " SNRs are linear here: 10 dB is 10, and −10 dB is 0.1." if what == "SNR" else ""
        raise ValueError(f"{subject} needs a number of 0 or more.{hint}")
    return float(value)
