"""The main page's drawers: the settings in each, and the line that summarises them.

A new field is an entry in `scenario_settings`, and a new ready choice one in `ready_choices`.
"""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple

from layouts.controls import ready_choices as ready
from layouts.controls import scenario_settings as settings
from layouts.controls.fields import Setting
from scheduler.narrative.assumptions import gains_in_words, length_in_words
from scheduler.scenario import Scenario
from scheduler.scenario.band import Band
from scheduler.scenario.cell import PowerLaw, Satellite, Site

_CELLS = {
    "uma": "Urban macro",
    "umi": "Urban micro",
    "rma": "Rural macro",
    "macro": "Macro at 2 GHz",
}
_CURVES = {
    "shannon": "Shannon",
    "qam": "Real QAM",
    "truncated": "Truncated Shannon",
    "cqi": "Steps to 64-QAM",
    "cqi256": "Steps to 256-QAM",
    "table": "Your table",
}


class Drawer(NamedTuple):
    """Ready choices, then groups of fields under their headings."""

    id: str
    title: str
    phrases: Callable[[Scenario], list[str]]  # parts of its summary; empty ones are dropped
    rows: tuple[ready.ChoiceRow, ...]
    groups: dict[str, tuple[Setting, ...]]
    notes: Mapping[str, str] = MappingProxyType({})  # under a group, by its heading
    holds: str = ""  # keys of the form, other than its fields', that put it to use

    def line(self, scenario: Scenario) -> str:
        """A summary of the drawer's settings, in a few words."""
        return ", ".join(filter(None, self.phrases(scenario)))


def _cell(scenario: Scenario) -> list[str]:
    antennas = scenario.antennas
    return [
        *_site(scenario),
        f"{antennas.count} antennas" * (antennas.count > 1),
        f"{antennas.feedback_bits}-bit reports" * antennas.has_coarse_reports,
        f"{antennas.receive}-antenna phones" * (antennas.receive > 1),
    ]


def _site(scenario: Scenario) -> list[str]:
    cell, gains = scenario.cell, gains_in_words(scenario)
    gains = gains and f"users gain {gains}"
    if not scenario.uses_cell:
        return ["Given SNRs", f"{cell.bandwidth_mhz:g} MHz" * (cell.kind != "power_law")]
    if isinstance(cell, Site):
        return [_CELLS[cell.kind], "3 sectors" * (cell.sectors == 3), gains]
    if isinstance(cell, Satellite):
        return [f"Satellite at {cell.altitude_km:,g} km", gains]
    if cell == PowerLaw(bandwidth_mhz=cell.bandwidth_mhz):
        return ["The paper's power law", gains]
    return ["Power law", f"{cell.edge_snr_db:g} dB at the edge".replace("-", "−"), gains]


def _band(band: Band) -> list[str]:
    return [
        f"{band.subbands} subbands" * (band.subbands > 1),
        band.profile.upper() * band.is_correlated,
        "wideband" * band.is_wideband,
        "optimal power" * band.moves_power,
    ]


def _radio(scenario: Scenario) -> list[str]:
    link = scenario.link
    flaws = [
        f"{link.speed_kmh:g} km/h" * link.is_stale,
        f"{100 * link.residual:g}% residual" * bool(link.residual),
        f"{100 * link.evm:g}% distortion" * bool(link.evm),
        f"{link.margin_db:g} dB margin" * bool(link.margin_db),
        "adapted" * (link.target_loss is not None),
    ]
    return [
        "Ideal link" if link.is_ideal else _CURVES[link.curve],
        next(filter(None, flaws), ""),
        f"{100 * link.data_share:g}% for data" * (link.data_share < 1),
        {"rayleigh": "", "rician": "Rician", "none": "no fading"}[scenario.fading.kind],
        *_band(scenario.band),
    ]


def _traffic(scenario: Scenario) -> list[str]:
    averaging = scenario.averaging
    window = "sliding window" if averaging.kind == "sliding" else "window" * bool(averaging.window)
    guarantees = scenario.guarantees
    return [
        scenario.demand.in_brief(),
        "priorities" * guarantees.has_priorities,
        "floors" * guarantees.has_floors,
        f"{window} of {averaging.window:,}" if averaging.window else window,
    ]


def _run(scenario: Scenario) -> list[str]:
    return [length_in_words(scenario)]


MODEL_DRAWERS = (
    Drawer(
        "cell-drawer",
        "Cell",
        _cell,
        (ready.SITES, ready.ANTENNAS, ready.REPORTS, ready.PHONES, ready.BEAM_SCENES),
        {"Site": settings.SITE, "Antennas": settings.ANTENNAS},
        holds="radio",
    ),
    Drawer(
        "radio-drawer",
        "Radio",
        _radio,
        (ready.LINKS, ready.BANDS),
        {"Link": settings.LINK, "Fading": settings.FADING, "Band": settings.BAND},
        holds="radio",
    ),
    Drawer(
        "traffic-drawer",
        "Traffic",
        _traffic,
        (ready.DEMANDS, *ready.LOAD_ROWS, ready.MEMORIES),
        {
            "Demand": settings.TRAFFIC,
            "Guarantees": (settings.COMMON_FLOOR,),
            "Memory": settings.MEMORY,
        },
        {"Guarantees": "Click a user in the cell to give it a priority, or a floor of its own."},
    ),
)
RUN_DRAWER = Drawer(
    "more", "Run", _run, (ready.LENGTHS,), {"Simulation": settings.SIMULATION}, holds="length"
)


def lines(scenario: Scenario) -> dict[str, str]:
    """Each drawer's line, by the id of its element."""
    return {f"{d.id}-line": d.line(scenario) for d in (*MODEL_DRAWERS, RUN_DRAWER)}
