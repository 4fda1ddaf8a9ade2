"""What a field of a scenario can hold, read from its annotation."""

import math
import re
from collections.abc import Iterator
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel, Tag
from pydantic.fields import FieldInfo

from scheduler.scenario.typed_numbers import Quantity

_UNIT_IN_TITLE = re.compile(r"\(([^()]+)\)$")


class _Option(NamedTuple):
    """A member of a union, with its bounds and its tag."""

    type: Any
    metadata: tuple[Any, ...]


class FieldType:
    """The type of a field, or of an entry in a list."""

    def __init__(self, annotation: Any, metadata: tuple[Any, ...] = (), unit: str = "") -> None:
        options = list(_options(annotation, metadata))
        self._options = [option for option in options if option.type is not NoneType]
        self.optional = len(self._options) < len(options)
        self._unit = unit

    @classmethod
    def of(cls, model: type[BaseModel], name: str) -> "FieldType":
        """The type of a model's field."""
        field = model.model_fields[name]
        in_title = _UNIT_IN_TITLE.search(field.title or "")
        unit = in_title[1] if in_title else "dB" if name.endswith("_db") else ""
        return cls(field.annotation, tuple(field.metadata), unit)

    @property
    def models(self) -> dict[str, type[BaseModel]]:
        """The models that it can hold, by kind. A field with one model has it under ""."""
        return {
            next((item.tag.strip("<>") for item in metadata if isinstance(item, Tag)), ""): model
            for model, metadata in self._options
            if isinstance(model, type) and issubclass(model, BaseModel)
        }

    @property
    def entries(self) -> list["FieldType"]:
        """A type for each entry of a fixed list, or one for all. Empty if it is not a list."""
        annotation = self._options[0].type
        listed = get_args(annotation) if get_origin(annotation) is tuple else ()
        return [FieldType(entry, unit=self._unit) for entry in listed if entry is not ...]

    @property
    def takes_text(self) -> bool:
        """Whether it can hold a name or a choice."""
        return any(t is str or get_origin(t) is Literal for t, _ in self._options)

    @property
    def quantity(self) -> Quantity | None:
        """How to read its number. None if it holds none."""
        for annotation, metadata in self._options:
            if annotation in (int, float):
                low = _bound(metadata, ("ge", "gt"), -math.inf)
                high = _bound(metadata, ("le", "lt"), math.inf)
                return Quantity(annotation is int, high == 1, low, high, self._unit)
        return None


@cache
def quantity_of(model: type[BaseModel], name: str) -> Quantity:
    """How to read the number of a model's field."""
    return FieldType.of(model, name).quantity or Quantity()


def _options(annotation: Any, metadata: tuple[Any, ...]) -> Iterator[_Option]:
    if get_origin(annotation) is Annotated:
        inner, *extras = get_args(annotation)
        for extra in extras:
            metadata += tuple(extra.metadata) if isinstance(extra, FieldInfo) else (extra,)
        yield from _options(inner, metadata)
    elif get_origin(annotation) in (Union, UnionType):
        for member in get_args(annotation):
            yield from _options(member, metadata)
    else:
        yield _Option(annotation, metadata)


def _bound(metadata: tuple[Any, ...], names: tuple[str, ...], default: float) -> float:
    bounds = (getattr(item, name, None) for item in metadata for name in names)
    return next((bound for bound in bounds if bound is not None), default)
