"""Ready choices: buttons at the top of a drawer, each of which sets a few controls at once."""

from itertools import starmap
from typing import Any, NamedTuple, get_args

from layouts.controls import lengths
from layouts.controls.form import Form, ideal_values, length_values, radio_preset
from layouts.controls.loads import LOADS, share_of_capacity
from layouts.controls.scenario_settings import (
    LOCATED,
    SETTINGS,
    WITH_FULL_BUFFERS,
    when_it_applies,
    with_traffic,
)
from layouts.controls.scenes import ANTENNA_SCENES, RADIO_SCENES, scene_users
from scheduler.rules.registry import all_rules
from scheduler.scenario.band import Band
from scheduler.scenario.cell import PowerLaw, Site
from scheduler.scenario.link import ADAPTIVE_LINK, Link
from scheduler.traffic.kinds import KINDS, Demand


class ReadyChoice(NamedTuple):
    """A button. It shows as pressed while the controls hold its values."""

    id: str
    title: str
    hint: str
    values: Form
    known_by: tuple[str, ...] = ()  # the controls that decide whether it is pressed, if not all
    spares_typed: bool = False  # leave a value alone if no choice in this row would set it
    unticks: tuple[str, ...] = ()  # rules that mean nothing after it


class ChoiceRow(NamedTuple):
    """Choices that exclude each other."""

    title: str
    choices: tuple[ReadyChoice, ...]
    when: str = ""  # see `fields.applies`
    follows: str = ""  # the id of a control: the row is hidden while that control has no effect


def values_of(fields: dict[str, Any]) -> Form:
    """What the controls hold for these values, which are given by their paths in a scenario."""
    settings = {setting.path: setting for setting in SETTINGS}
    return {settings[path].id: settings[path].show(value) for path, value in fields.items()}


def _choice(id: str, title: str, hint: str, fields: dict[str, Any]) -> ReadyChoice:
    return ReadyChoice(id, title, hint, values_of(fields))


def _link(link: Link, **changes: Any) -> dict[str, Any]:
    """A link's fields by path, except the carrier (shared with the cell) and any typed table."""
    fields = link.model_dump(exclude={"table", "carrier_ghz"}) | changes
    return {f"link.{name}": value for name, value in fields.items()}


def _band(**fields: Any) -> dict[str, Any]:
    return {f"band.{name}": value for name, value in Band(**fields)}


def load_values(kind: str, load: str) -> Form:
    """What the controls hold for a load in plain words."""
    return {"load": load} | values_of({f"traffic.{KINDS[kind].settings[0]}": None})


def _loads(kind: str) -> ChoiceRow:
    choices = (
        ReadyChoice(
            f"{kind}-{load}",
            load.capitalize(),
            f"{share_of_capacity(KINDS[kind], load):.0%} of what the scene can carry, "
            "also when it changes",
            load_values(kind, load),
        )
        for load in LOADS
    )
    return ChoiceRow("Load", tuple(choices), with_traffic(kind))


def _demand(key: str, kind: type[Demand]) -> ReadyChoice:
    unticks = ". It unticks round robin, which cannot carry a busy load" * kind.has_queues
    fields = {"traffic.kind": key} | ({"traffic.fading": "common"} if kind.has_queues else {})
    choice = _choice(f"traffic-{key}", kind.title, kind.hint + unticks, fields)
    return choice._replace(known_by=("set-traffic-kind",), unticks=("rr",) * kind.has_queues)


def _without_the_ceiling(choice: ReadyChoice) -> ReadyChoice:
    """The choice, for phones whose dirty-paper ceiling is not known."""
    hint = f"{choice.hint}. It unticks the ceiling, which is not known for such phones"
    return choice._replace(hint=hint, unticks=("capacity",))


def _reports(id: str, title: str, hint: str, bits: int | None) -> ReadyChoice:
    choice = _choice(f"reports-{id}", title, hint, {"antennas.feedback_bits": bits})
    return _without_the_ceiling(choice) if bits else choice


def _phone(antennas: int, hint: str) -> ReadyChoice:
    choice = _choice(f"phone-{antennas}", str(antennas), hint, {"antennas.receive": antennas})
    return _without_the_ceiling(choice) if antennas > 1 else choice


_ONE_ANTENNA = {"antennas.count": 1, "antennas.feedback_bits": None}
_FOR_OPTIMAL_POWER = values_of(_link(Link()) | {"band.scheduling": "subband"} | _ONE_ANTENNA) | {
    "schedulers": ["ts", "sc"],
    "pinned": [],
}
_RULES_FOR_BEAMS = ("beamforming", "ts", "exact", "rsma", "capacity")
_FOR_BEAMS = values_of(
    {
        "antennas.count": 4,
        "antennas.angle_spread_deg": None,
        "antennas.feedback_bits": None,
        "antennas.receive": 1,
        "fading.kind": "rician",
        "fading.k_factor_db": 10,
        "cell.edge_snr_db": PowerLaw().edge_snr_db,
        "cell.path_loss_exponent": PowerLaw().path_loss_exponent,
        "cell.min_distance": PowerLaw().min_distance,
        **_band(),
    }
) | {
    "radio": "ideal",
    "schedulers": [key for key in all_rules() if key in _RULES_FOR_BEAMS],
    "pinned": [],
    "k-max": 2,
    "fairness": "pf",
}


def model_tables() -> dict[str, Any]:
    """What ``consequences.js`` needs to know of the models and the rules."""
    return {
        "hiddenByIdeal": ideal_values(),
        "idealLink": values_of(_link(Link())),
        "realLink": values_of(_link(ADAPTIVE_LINK)),
        "asInThePaper": {
            "one carrier": values_of(_band()),
            "single antennas": values_of(_ONE_ANTENNA | {"antennas.receive": 1}),
            "Rayleigh fading": values_of({"fading.kind": "rayleigh"}),
            "full buffers": values_of({"traffic.kind": "full"}),
        },
        # With real constellations, the rules for the ideal link make way for those that know them.
        "replacedRules": ["sc", "exact", "greedy", "capacity"],
        "suitedRules": ["search", "must"],
        "cellsWithSectors": get_args(Site.model_fields["kind"].annotation),
        "rulesForBeams": [key for key, rule in all_rules().items() if rule.needs_antennas],
    }


def _site(name: str) -> ReadyChoice:
    """A ready cell. The two rural ones are told apart by the height of their users."""
    scene, values = RADIO_SCENES[name], radio_preset(name)
    height = ("set-cell-terminal-height-m",) * (values["set-cell-kind"] == "rma")
    known_by = ("set-cell-kind", *height)
    return ReadyChoice(f"radio-{name}", scene.title, scene.hint, values, known_by, True)


SITES = ChoiceRow("Site", tuple(map(_site, RADIO_SCENES)), LOCATED)
ANTENNAS = ChoiceRow(
    "Antennas on the mast",
    (
        ReadyChoice(
            "antennas-1",
            "1",
            "As in the paper",
            values_of(_ONE_ANTENNA),
            ("set-antennas-count",),
        ),
        *(
            _choice(f"antennas-{n}", str(n), f"Up to {n} beams at once", {"antennas.count": n})
            for n in (2, 4, 8)
        ),
    ),
    when_it_applies("antennas.count"),
)
REPORTS = ChoiceRow(
    "What phones report of their channels",
    (
        _reports("exact", "Exact", "The mast knows each channel's direction exactly", None),
        _reports("fine", "Fine", "20 bits for the direction, so beams leak a little", 20),
        _reports("coarse", "Coarse", "5 bits for the direction, so beams leak a lot", 5),
    ),
    when_it_applies("antennas.feedback_bits"),
    follows="set-antennas-feedback-bits",
)
PHONES = ChoiceRow(
    "Antennas in a phone",
    (
        _phone(1, "As in the paper"),
        _phone(2, "A stronger signal, and two streams at once from a mast with several antennas"),
        _phone(4, "A still stronger signal, and up to two streams"),
    ),
    when_it_applies("antennas.receive"),
)
BEAM_SCENES = ChoiceRow(
    "Scenes with four antennas",
    tuple(
        ReadyChoice(
            f"beams-{name}",
            scene.title,
            scene.hint,
            {"users": scene_users(name, 6), **_FOR_BEAMS},
            ("users", "set-antennas-count"),
        )
        for name, scene in ANTENNA_SCENES.items()
    ),
)
LINKS = ChoiceRow(
    "Link",
    (
        _choice("link-ideal", "Ideal", "Shannon rates, with nothing lost or late", _link(Link())),
        _choice(
            "link-foot",
            "On foot",
            "Real constellations with 3.5% distortion, link adaptation, and reports 5 ms old at "
            "3 km/h",
            _link(ADAPTIVE_LINK),
        ),
        _choice("link-car", "In a car", "The same at 30 km/h", _link(ADAPTIVE_LINK, speed_kmh=30)),
    ),
)
BANDS = ChoiceRow(
    "Band",
    (
        _choice("band-one", "One carrier", "It fades as a whole, as in the paper", _band()),
        _choice("band-12", "12 subbands", "Each fades alone", _band(subbands=12)),
        _choice(
            "band-50",
            "50, as in LTE",
            "Neighbouring subbands fade alike, by the EVA profile",
            _band(subbands=50, profile="eva"),
        ),
        ReadyChoice(
            "band-optimal",
            "Optimal power",
            "12 subbands, with power moved to where it earns most. It also sets one antenna, the "
            "ideal link, and only OFDMA and unlimited superposition",
            values_of(_band(subbands=12, power="optimal")) | _FOR_OPTIMAL_POWER,
            ("set-band-power",),
        ),
    ),
    when_it_applies("band.subbands"),
)
DEMANDS = ChoiceRow("What users ask for", tuple(starmap(_demand, KINDS.items())))
LOAD_ROWS = tuple(_loads(key) for key, kind in KINDS.items() if kind.has_queues)
MEMORIES = ChoiceRow(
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
    WITH_FULL_BUFFERS,
)
LENGTHS = ChoiceRow(
    "Length",
    tuple(
        ReadyChoice(f"length-{key}", length.title, length.hint, length_values(key))
        for key, length in lengths.LENGTHS.items()
    ),
)
