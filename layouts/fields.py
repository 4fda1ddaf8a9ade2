"""A control for a field of a model. Its title, help and default are the field's own."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component
from pydantic import BaseModel

from layouts.components import attributes
from scheduler.typed import read_number


@dataclass(frozen=True)
class Setting:
    """A field, and the path where its value goes."""

    model: type[BaseModel]
    path: str
    choices: Mapping[str, str] = field(default_factory=dict)  # none for a number

    @property
    def id(self) -> str:
        """The control's id."""
        return "set-" + self.path.replace(".", "-").replace("_", "-")

    @property
    def name(self) -> str:
        """The field's name in its model."""
        return self.path.rpartition(".")[2]

    @property
    def title(self) -> str:
        """What the page calls it."""
        return self.model.model_fields[self.name].title or self.name

    @property
    def default(self) -> Any:
        """The model's default."""
        return self.model.model_fields[self.name].default

    def read(self, text: Any) -> Any:
        """The value of what the control holds. Raises ValueError with words for the visitor."""
        if self.choices:
            return text
        if text is None or not str(text).strip():
            if self.default is None:
                return None
            raise ValueError("needs a number")
        return read_number(str(text), whole=not isinstance(self.default, float))

    def control(self, text: str) -> Component:
        """The control with its label, help and a place for an error."""
        entry: Component
        if self.choices:
            entry = dropdown(self.id, self.choices, text)
        else:
            entry = text_box(self.id, text, "auto" if self.default is None else None)
        return labelled(self.title, self.id, entry, self.model.model_fields[self.name].description)


def text_box(id: Any, text: str, placeholder: str | None = None, wait_s: float = 0.15) -> Component:
    """A box that reports ``wait_s`` after the last key."""
    return dcc.Input(
        id=id,
        value=text,
        type="text",
        debounce=wait_s or False,
        placeholder=placeholder,
        autoComplete="off",
    )


def dropdown(id: Any, choices: Mapping[str, str], value: str | None) -> Component:
    """One of a few choices."""
    options: Any = [{"label": label, "value": key} for key, label in choices.items()]
    return dcc.Dropdown(
        id=id, options=options, value=value, clearable=False, searchable=False, maxHeight=360
    )


def dom_id(id: str | dict[str, Any]) -> str:
    """An id as Dash writes it into the page."""
    return id if isinstance(id, str) else json.dumps(id, sort_keys=True, separators=(",", ":"))


def labelled(
    title: Any, id: Any, entry: Component, help: str | None = None, wide: bool = False
) -> Component:
    """A control under or beside its label. The page's script fills in the problem."""
    problem = html.P(className="problem", **attributes(data_problem=dom_id(id)))
    parts = [html.Label(title, htmlFor=dom_id(id)), entry, problem]
    if help:
        parts.append(html.P(help, className="help"))
    wide = wide or isinstance(entry, dcc.Dropdown)
    return html.Div(parts, className="field wide" if wide else "field")
