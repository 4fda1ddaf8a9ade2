"""From a snapshot to what the main page shows."""

from functools import lru_cache

from layouts.controls.drawers import lines
from layouts.controls.picker import title_and_hint
from layouts.controls.scenario_settings import idle_controls
from layouts.figures.cell_drawing import drawing
from layouts.figures.power import shares_figure
from layouts.figures.shown_slots import has_resources, played_slots, stacks_by_slot
from layouts.figures.slot_bars import one_slot_figure, slots_figure
from layouts.figures.style import looks
from layouts.figures.theory import theory_note, theory_traces
from layouts.figures.throughput import cdf_figure, gain_figure, throughput_figure
from layouts.pages.cell.cures import with_cures
from layouts.server.live import Frame, Request
from scheduler.jobs.job import SimulationJob
from scheduler.results.assumptions import band_in_words, link_in_words, unit_in_words
from scheduler.results.snapshot import Snapshot
from scheduler.results.summary import brief_rows, footnote, tiles
from scheduler.rules.registry import find_rule
from scheduler.scenario import Scenario
from scheduler.scenario.model import Averaging
from scheduler.theory.long_run import Optimum, optima

_THROUGHPUT_VIEWS = {"throughput": throughput_figure, "gain": gain_figure, "cdf": cdf_figure}
_NO_PART_IN_THEORY = {"seed": 0, "repeats": 1, "slots": 1, "warmup": 0, "averaging": Averaging()}
_MOST_USERS_IN_THEORY = 300  # a second or two for each scheduler


@lru_cache(maxsize=32)
def _optima(scenario: Scenario) -> list[Optimum]:
    return optima(scenario, _MOST_USERS_IN_THEORY)


def describe(job: SimulationJob) -> Frame:
    """What can be shown before any result."""
    radio = link_in_words(job.scenario), band_in_words(job.scenario)
    caption = " ".join(f"{words}." for words in radio if words)
    if not job.scenario.uses_cell:
        caption += " Given SNRs already hold the path loss and interference."
    return {
        "drawing": drawing(job.scenario),
        "access": job.scenario.access,
        "subbands": job.scenario.band.subbands,
        "texts": {"radio-caption": caption, **lines(job.scenario)},
        "idle": idle_controls(job.scenario),
    }


def paint(job: SimulationJob, snapshot: Snapshot, request: Request) -> Frame:
    """The words, figures and table for the visitor's view."""
    scenario, view = job.scenario, request.view
    chart = _THROUGHPUT_VIEWS.get(str(view.get("throughput")), throughput_figure)
    names = scenario.names
    chosen = (
        names.index(view["scheduler"])
        if view.get("scheduler") in names
        else snapshot["leader"]["index"]
    )
    (heads, rows), meanings = brief_rows(scenario, snapshot)
    figure, note = chart(scenario, snapshot), ""
    # Theory waits for the second answer, so that it never holds up the first curves.
    if view.get("theory") and (request.run or snapshot["repeats"] == scenario.repeats):
        found = _optima(scenario.model_copy(update=_NO_PART_IN_THEORY))
        figure["data"] += theory_traces(scenario, found, str(view.get("throughput")))
        note = theory_note(scenario, found)
    frame: Frame = {
        "figures": {"throughput-chart": figure},
        "texts": {
            "theory-note": note or ("Working out the theory…" if view.get("theory") else ""),
            "headline": snapshot["finding"],
            "results-note": " ".join([_results_note(scenario), *snapshot["notes"]]),
        },
        "tiles": [tile._asdict() for tile in tiles(scenario, snapshot)],
        "table": {
            "heads": heads,
            "rows": rows,
            "meanings": meanings | {"Scheduler": _names_explained(scenario)},
            "looks": looks(scenario.schedulers),
        },
        "warnings": with_cures(scenario, snapshot["warnings"]),
        "power": {"names": names, "chosen": names[chosen]},
    }
    if view.get("power") == "shares":
        frame["power"]["shares"] = shares_figure(scenario, snapshot, chosen)
    elif not request.painted:  # the slots are those of the first repeat, and do not change
        frame["power"] |= _slots(scenario, snapshot, chosen, view.get("power") == "slot")
    return frame


def _slots(scenario: Scenario, snapshot: Snapshot, scheduler: int, one_by_one: bool) -> Frame:
    slots = stacks_by_slot(scenario, snapshot, scheduler)
    one_by_one = one_by_one and has_resources(scenario)
    return {
        "slots": (one_slot_figure if one_by_one else slots_figure)(scenario, snapshot, slots),
        "played": played_slots(scenario, snapshot, scheduler, slots),
        "oneByOne": one_by_one,
        "explainable": not has_resources(scenario),
    }


def _results_note(scenario: Scenario) -> str:
    return (
        f"{unit_in_words(scenario)}, with 95% intervals. {scenario.slots:,} slots, "
        f"warm-up {scenario.warmup_slots:,}, window {scenario.window:,}. {footnote(scenario)}"
    ).strip()


def _names_explained(scenario: Scenario) -> str:
    found = filter(None, map(find_rule, scenario.schedulers))
    rules = dict(title_and_hint(rule, scenario.access) for rule in found)
    fair = "PF is proportional fairness, and K the most layers."
    return " ".join(
        [*(f"{title}: {hint[0].lower()}{hint[1:]}." for title, hint in rules.items()), fair]
    )
