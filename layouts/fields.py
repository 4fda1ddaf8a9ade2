"""A control for a field of a model. Its title, help and default are the field's own."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component
from pydantic import BaseModel

from layouts.components import attributes

_THOUSANDS = re.compile(r"[+-]?\d{1,3}([, ]\d{3})+")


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

    def show(self, value: Any) -> str:
        """A value as its control holds it: as text, so that nothing typed is ever lost."""
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        return "" if value is None else str(value)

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


def read_number(text: str, whole: bool = False) -> int | float:
    """A number as people type it: 1,000 for a whole one, 0,5 for a fraction, any minus sign."""
    text = text.strip().replace("−", "-").replace("–", "-")
    text = re.sub("[, ]", "", text) if whole and _THOUSANDS.fullmatch(text) else text
    for kind in (int, float):
        try:
            return kind(text.replace(",", "."))
        except ValueError:
            continue
    raise ValueError("must be a number")


def text_box(id: str, text: str, placeholder: str | None = None) -> Component:
    """A box that reports shortly after the last key."""
    return dcc.Input(
        id=id, value=text, type="text", debounce=0.15, placeholder=placeholder, autoComplete="off"
    )


def dropdown(id: str, choices: Mapping[str, str], value: str | None) -> Component:
    """One of a few choices."""
    options: Any = [{"label": label, "value": key} for key, label in choices.items()]
    return dcc.Dropdown(
        id=id, options=options, value=value, clearable=False, searchable=False, maxHeight=360
    )


def labelled(title: Any, id: str, entry: Component, help: str | None = None) -> Component:
    """A control under or beside its label. The page's script fills in the problem."""
    parts = [html.Label(title, htmlFor=id), entry]
    parts.append(html.P(id=f"{id}-problem", className="problem"))
    if help:
        parts.append(html.P(help, id=f"{id}-help", className="help"))
    wide = isinstance(entry, dcc.Dropdown)
    return html.Div(parts, className="field wide" if wide else "field", **attributes(data_for=id))
