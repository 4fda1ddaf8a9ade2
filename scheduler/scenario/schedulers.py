"""Who is served in a slot, and how fairly."""

import math
import re
from numbers import Real
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator, Tag, model_validator

from scheduler.scenario.base import MOST_USERS, Name, Number, Part, Whole, by_kind, plain_line
from scheduler.scenario.errors import ScenarioError

LARGEST_ALPHA = 100
USUAL_DECAY = 0.4
_MOST_PARAMETERS = 20
_ALPHA = {"sum-rate": 0.0, "pf": 1.0, "max-min": float("inf")}
_PREFIX = {"sum-rate": "Sum-rate ", "pf": "PF-", "max-min": "Max-min "}


def _utility(value: Any) -> str | float:
    if isinstance(value, str) and value in _ALPHA:
        return value
    if isinstance(value, Real) and not isinstance(value, bool):
        alpha: Any = value
        if 0 <= alpha <= LARGEST_ALPHA:
            return float(alpha)
    raise ValueError(f"must be 'pf', 'sum-rate', 'max-min' or an alpha from 0 to {LARGEST_ALPHA}")


Utility = Annotated[str | float, PlainValidator(_utility), PlainSerializer(lambda value: value)]


def _rule_name(text: str) -> str:
    if not re.fullmatch(r"\w[\w-]{0,39}", text):
        raise ValueError("must be up to 40 letters, digits, hyphens and underscores")
    return text


def _parameter(value: Any) -> bool | int | float | str:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, str) and len(value) <= 80 and plain_line(value) == value:
        return value
    if isinstance(value, int | float) and abs(value) < (
        2**63 if isinstance(value, int) else math.inf
    ):
        return value
    raise ValueError("must be a finite number, true or false, or a short text")


RuleName = Annotated[str, AfterValidator(_rule_name)]
Parameter = Annotated[
    bool | int | float | str, PlainValidator(_parameter), PlainSerializer(lambda value: value)
]


class _Labelled(Part):
    label: Name | None = None

    @property
    def name(self) -> str:
        """What results call this scheduler."""
        return self.label or self._own_name()

    def _own_name(self) -> str:
        raise NotImplementedError


class RoundRobin(_Labelled):
    """Each user in turn, whatever the channel."""

    kind: Literal["rr"] = "rr"

    def _own_name(self) -> str:
        return "RR"


class Weighted(_Labelled):
    """A scheduler that weighs each user by ``average rate ** -alpha``."""

    utility: Utility = "pf"

    @property
    def alpha(self) -> float:
        """0 for sum-rate, 1 for proportional fairness, infinity for max-min."""
        return _ALPHA[self.utility] if isinstance(self.utility, str) else self.utility

    def _prefix(self) -> str:
        return _PREFIX[self.utility] if isinstance(self.utility, str) else f"alpha={self.alpha:g} "


class TimeSharing(Weighted):
    """One user a slot: the one with the largest weighted rate."""

    kind: Literal["ts"] = "ts"

    def _own_name(self) -> str:
        return f"{self._prefix()}TS"


class Superposition(Weighted):
    """Several users a slot, in layers of power."""

    kind: Literal["sc"] = "sc"
    k_max: Whole | None = Field(
        None,
        ge=1,
        le=MOST_USERS,
        title="Most layers (K_max)",
        examples=[1, 2, 3, 4, 5, 6],
        description="The most users served at once. Each layer is one more for receivers to peel.",
    )
    method: Literal["exact", "greedy"] = "exact"
    power: Literal["optimal", "search", "must", "ftpa"] = "optimal"
    decay: Number | None = Field(
        None,
        ge=0,
        le=4,
        title="FTPA decay",
        examples=[0, 0.2, 0.4, 0.6, 0.8, 1],
        description="Power goes as SNR to minus this. Blank: 0.4.",
    )

    @model_validator(mode="after")
    def _rule_fits(self) -> Self:
        rule = f"the power rule {self.power!r}"
        if self.power != "optimal" and self.k_max not in (None, 2):
            raise ScenarioError({"k_max": f"is {self.k_max}, but {rule} has two layers"})
        if self.power != "optimal" and self.method != "exact":
            raise ScenarioError({"method": f"is {self.method!r}, but {rule} has its own search"})
        if self.power != "ftpa" and self.decay is not None:
            raise ScenarioError({"decay": f"belongs to 'ftpa', not to {rule}"})
        return self

    @property
    def most_layers(self) -> int | None:
        """None if there is no limit."""
        return self.k_max if self.power == "optimal" else 2

    def _own_name(self) -> str:
        if self.power != "optimal":
            decay = "" if self.decay is None else f" {self.decay:g}"
            rule = self.power if self.power == "search" else self.power.upper()
            return f"{self._prefix()}SC ({rule}{decay})"
        notes = [f"K={self.k_max}"] if self.k_max else []
        notes += ["greedy"] if self.method == "greedy" else []
        return f"{self._prefix()}SC" + (f" ({', '.join(notes)})" if notes else "")


class Custom(Weighted):
    """A rule from the registry, by its name. A scenario never holds code."""

    kind: Literal["custom"] = "custom"
    rule: RuleName = ""
    parameters: dict[RuleName, Parameter] = Field({}, max_length=_MOST_PARAMETERS)

    @model_validator(mode="after")
    def _names_a_rule(self) -> Self:
        if not self.rule:
            raise ScenarioError({"rule": "is missing: give the name that it was registered under"})
        return self

    def __hash__(self) -> int:
        return hash((self.label, self.utility, self.rule, frozenset(self.parameters.items())))

    def _own_name(self) -> str:
        values = ", ".join(f"{name}={value}" for name, value in self.parameters.items())
        prefix = "" if self.utility == "pf" else self._prefix()
        return f"{prefix}{self.rule}" + (f" ({values})" if values else "")


Scheduler = Annotated[
    Annotated[Superposition, Tag("<sc>")]
    | Annotated[TimeSharing, Tag("<ts>")]
    | Annotated[RoundRobin, Tag("<rr>")]
    | Annotated[Custom, Tag("<custom>")],
    by_kind("sc", "ts", "rr", "custom"),
]

PAPER_SCHEDULERS = (
    RoundRobin(),
    TimeSharing(),
    Superposition(),
    Superposition(k_max=2),
    Superposition(k_max=2, method="greedy"),
)
