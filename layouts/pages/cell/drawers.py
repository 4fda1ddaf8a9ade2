"""The components of a drawer. See also ``assets/drawers.js`` and ``ready-choices.js``."""

import json

from dash import html
from dash.development.base_component import Component

from layouts.controls import terms
from layouts.controls.components import attributes
from layouts.controls.drawers import Drawer
from layouts.controls.fields import only_when
from layouts.controls.form import Form
from layouts.controls.ready_choices import Choice, Row


def drawer(content: Drawer, form: Form, *remarks: Component) -> Component:
    """Closed, it is one line, which each run fills in. ``remarks`` go under the ready choices."""
    line = html.Span(id=f"{content.id}-line", className="line")
    groups = [
        html.Fieldset(
            [
                html.Legend(title),
                *(setting.control(form[setting.id]) for setting in settings),
                html.P(content.notes.get(title), className="caption"),
            ],
            className="group",
        )
        for title, settings in content.groups.items()
    ]
    parts = [terms.toggle(content.title), *map(_row, content.rows), *remarks, *groups]
    return html.Details(
        [
            html.Summary([html.Span(content.title, className="name"), " ", line]),
            html.Div(parts, className="contents"),
        ],
        id=content.id,
        className="drawer",
    )


def _row(row: Row) -> Component:
    chips = html.Div(
        [_chip(choice) for choice in row.choices],
        className="chips",
        role="group",
        **attributes(aria_label=row.title),
    )
    title = html.P(row.title, className="caption", **attributes(aria_hidden="true"))
    hints = [terms.explanation(f"{choice.title}: {choice.hint}.") for choice in row.choices]
    return only_when(row.when, html.Div([title, chips, *hints], className="ready"))


def _chip(choice: Choice) -> Component:
    held = {
        "values": choice.values,
        "knownBy": choice.known_by or list(choice.values),
        "sparesTyped": choice.spares_typed,
        "unticks": choice.unticks,
    }
    return html.Button(
        choice.title,
        id=choice.id,
        title=choice.hint,
        className="chip",
        **attributes(data_choice=json.dumps(held)),
    )
