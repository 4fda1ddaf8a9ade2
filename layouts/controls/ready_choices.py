"""Ready choices: buttons at the top of a drawer, each of which sets a few controls at once."""

from typing import Any, NamedTuple

from layouts.controls.form import Form, radio_preset
from layouts.controls.scenario_settings import LOCATED, SETTINGS
from layouts.controls.scenes import RADIO_SCENES
from scheduler.scenario.link import ADAPTIVE_LINK, Link


class Choice(NamedTuple):
    """A button. It shows as pressed while the controls hold its values."""

    id: str
    title: str
    hint: str
    values: Form
    known_by: tuple[str, ...] = ()  # the controls that decide whether it is pressed, if not all
    spares_typed: bool = False  # it leaves alone values that no choice of its row would set


class Row(NamedTuple):
    """Choices that exclude each other."""

    title: str
    choices: tuple[Choice, ...]
    when: str = ""  # see `fields.applies`


def values_of(fields: dict[str, Any]) -> Form:
    """What the controls hold for these values, which are given by their paths in a scenario."""
    settings = {setting.path: setting for setting in SETTINGS}
    return {settings[path].id: settings[path].show(value) for path, value in fields.items()}


def _choice(id: str, title: str, hint: str, fields: dict[str, Any]) -> Choice:
    return Choice(id, title, hint, values_of(fields))


def _link(link: Link, **changes: Any) -> dict[str, Any]:
    """All but the carrier, which is the cell's too, and a table that was typed."""
    fields = link.model_dump(exclude={"table", "carrier_ghz"}) | changes
    return {f"link.{name}": value for name, value in fields.items()}


SITES = Row(
    "Site",
    tuple(
        Choice(f"radio-{name}", cell.title, cell.hint, radio_preset(name), ("set-cell-kind",), True)
        for name, cell in RADIO_SCENES.items()
    ),
    LOCATED,
)
LINKS = Row(
    "Link",
    (
        _choice("link-ideal", "Ideal", "Shannon rates, with nothing lost or late", _link(Link())),
        _choice(
            "link-foot",
            "On foot",
            "256-QAM, link adaptation, and reports 5 ms old at 3 km/h",
            _link(ADAPTIVE_LINK),
        ),
        _choice("link-car", "In a car", "The same at 30 km/h", _link(ADAPTIVE_LINK, speed_kmh=30)),
    ),
)
MEMORIES = Row(
    "How past rates are remembered",
    (
        _choice(
            "memory-fading",
            "Fading away",
            "An exponential average, long enough for the number of users",
            {"averaging.kind": "exponential", "averaging.window": None},
        ),
        _choice(
            "memory-sliding",
            "As in the paper",
            "A sliding window, long enough for the number of users",
            {"averaging.kind": "sliding", "averaging.window": None},
        ),
    ),
)
LENGTHS = Row(
    "Length",
    (
        _choice("length-quick", "Quick", "20 repeats", {"repeats": 20}),
        _choice("length-usual", "Usual", "200 repeats", {"repeats": 200}),
        _choice("length-long", "Precise", "1,000 repeats", {"repeats": 1000}),
    ),
)
