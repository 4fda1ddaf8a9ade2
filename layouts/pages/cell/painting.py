"""From a snapshot to what the main page shows."""

from layouts.controls.drawers import lines
from layouts.controls.loads import load_in_words
from layouts.controls.page_words import plain_finding
from layouts.controls.picker import pin, term_explained
from layouts.controls.scenario_settings import COMMON_FLOOR, idle_controls
from layouts.figures.cell_drawing import drawing
from layouts.figures.power import chosen_scheduler, one_slot_figure, shares_figure, slots_figure
from layouts.figures.shown_slots import has_resources, played_slots, signals_of, stacks_by_slot
from layouts.figures.style import Figure, looks, with_plain_legend
from layouts.figures.theory import shown_optima, theory_note, theory_traces
from layouts.figures.throughput import (
    cdf_figure,
    delay_figure,
    gain_figure,
    overload_note,
    service_figure,
    throughput_figure,
)
from layouts.pages.cell.headline import headline, scope
from layouts.pages.cell.remedies import with_remedies
from layouts.server.live import Frame, Request
from scheduler.jobs.job import SimulationJob
from scheduler.narrative.assumptions import band_in_words, link_in_words, unit_in_words
from scheduler.narrative.snapshot import Snapshot
from scheduler.narrative.summary import (
    brief_rows,
    footnote,
    overloaded_schedulers,
    summary_caption,
    tiles,
)
from scheduler.rules.registry import find_rule
from scheduler.scenario import Scenario
from scheduler.scenario.messages import plainly
from scheduler.scenario.plain_names import plain_names
from scheduler.wording import known, percent


def _gain_figure(scenario: Scenario, snapshot: Snapshot) -> Figure:
    return gain_figure(scenario, snapshot, plainly)


# Each view's figure with full buffers, and with queues. The page offers only one of the last two.
_THROUGHPUT_VIEWS = {
    "throughput": (throughput_figure, service_figure),
    "gain": (_gain_figure, _gain_figure),
    "cdf": (cdf_figure, delay_figure),
    "delay": (cdf_figure, delay_figure),
}


def describe(job: SimulationJob) -> Frame:
    """What can be shown before any result."""
    radio = link_in_words(job.scenario), band_in_words(job.scenario)
    caption = " ".join(f"{words}." for words in radio if words)
    if not job.scenario.uses_cell:
        caption += " Given SNRs already hold the path loss and interference."
    return {
        "drawing": drawing(job.scenario) | {"unit": job.scenario.units.throughput},
        "access": job.scenario.access,
        "subbands": job.scenario.band.subbands,
        "traffic": job.scenario.traffic.kind,
        "texts": {
            "radio-caption": caption,
            "throughput-about": _about_the_curves(job.scenario),
            **scope(job.scenario),
            f"{COMMON_FLOOR.id}-unit": f"({job.scenario.units.throughput})",
            **lines(job.scenario),
        },
        "idle": idle_controls(job.scenario),
    }


def paint(job: SimulationJob, snapshot: Snapshot, request: Request) -> Frame:
    """The words, figures and table for the visitor's view."""
    scenario, view = job.scenario, request.view
    has_queues = scenario.traffic.has_queues
    charts = _THROUGHPUT_VIEWS.get(str(view.get("throughput")), _THROUGHPUT_VIEWS["throughput"])
    names = scenario.names
    chosen = chosen_scheduler(scenario, snapshot, view.get("scheduler"))
    figure = charts[has_queues](scenario, snapshot)
    note = "Working out the theory…" if view.get("theory") else ""
    # Theory and the capacity wait for the second answer, so they never hold up the first curves.
    has_time = request.run or snapshot["repeats"] == scenario.repeats
    if has_queues:
        note = overload_note(scenario, snapshot, charts[1] is service_figure)
    elif view.get("theory") and has_time:
        found = shown_optima(scenario)
        figure["data"] += theory_traces(scenario, found, str(view.get("throughput")))
        note = theory_note(scenario, found, plainly)
    notes = " ".join([_results_note(scenario), *snapshot["notes"]])
    overloaded = overloaded_schedulers(scenario, snapshot)
    frame: Frame = {
        "figures": {"throughput-chart": with_plain_legend(figure, scenario)},
        "texts": {
            "theory-note": note,
            "headline": headline(scenario, plain_finding(snapshot)),
            "results-note": notes,
        },
        "tiles": _tiles(scenario, snapshot),
        "table": _table(scenario, snapshot),
        "gains": _gains(scenario, snapshot),
        "warnings": with_remedies(scenario, snapshot["warnings"], overloaded),
        "power": {"names": names, "titles": plain_names(scenario), "chosen": names[chosen]},
    }
    if has_queues and has_time:
        frame["texts"]["load-caption"] = load_in_words(scenario)
    if view.get("power") == "shares":
        frame["power"]["shares"] = shares_figure(scenario, snapshot, chosen)
    elif not request.painted:  # the slots are those of the first repeat, and do not change
        frame["power"] |= _slots(scenario, snapshot, chosen, view.get("power") == "slot")
    return frame


def _about_the_curves(scenario: Scenario) -> str:
    is_per_hertz = scenario.units.throughput == "bit/s/Hz" and not scenario.traffic.has_queues
    return scenario.demand.measure.heading + ", in bits a second for each hertz" * is_per_hertz


def _tiles(scenario: Scenario, snapshot: Snapshot) -> list[Frame]:
    leader = f"with “{plain_names(scenario)[snapshot['leader']['index']]}”"
    return [tile._asdict() | {"scheduler": leader} for tile in tiles(scenario, snapshot, plainly)]


def _table(scenario: Scenario, snapshot: Snapshot) -> Frame:
    """The table, with the meaning of each head, and the field's term for each row."""
    (heads, rows), meanings = brief_rows(scenario, snapshot)
    terms = []
    for name, rule in zip(scenario.names, map(find_rule, scenario.schedulers), strict=True):
        terms.append(f"{name}. {term_explained(rule, scenario.access) if rule else ''}")
    return {
        "heads": heads,
        "rows": rows,
        "meanings": [meanings.get(head) for head in heads],
        "terms": terms,
        "looks": looks(scenario.schedulers),
    }


def _gains(scenario: Scenario, snapshot: Snapshot) -> list[Frame]:
    """Each scheduler's gain as the headline rounds it, with the tick and the pin that it may be."""
    gains = []
    for index, scheduler in enumerate(scenario.schedulers):
        gain = snapshot["cell"]["gain"][index]
        text = percent(gain, decimals=0) if known(gain) else ""
        text = "baseline" if scenario.baseline(index) == index else text
        gains.append({"tick": scheduler.rule_key, "pin": pin(scheduler), "text": text})
    return gains


def _slots(scenario: Scenario, snapshot: Snapshot, scheduler: int, one_by_one: bool) -> Frame:
    slots = stacks_by_slot(scenario, snapshot, scheduler)
    one_by_one = one_by_one and has_resources(scenario)
    is_qam = scenario.link.curve == "qam"
    return {
        "signals": [signals_of(scenario, *slot) for slot in enumerate(slots)] if is_qam else None,
        "slots": (one_slot_figure if one_by_one else slots_figure)(scenario, snapshot, slots),
        "played": played_slots(scenario, snapshot, scheduler, slots),
        "oneByOne": one_by_one,
        "explainable": not (has_resources(scenario) or scenario.traffic.has_queues),
    }


def _results_note(scenario: Scenario) -> str:
    if scenario.traffic.has_queues:
        return f"{summary_caption(scenario, plainly)} {scenario.slots:,} slots."
    unit = unit_in_words(scenario).replace("bit/s/Hz", "bits a second for each hertz (bit/s/Hz)")
    return (
        f"Rates are in {unit}, with 95% intervals. {scenario.slots:,} slots, "
        f"warm-up {scenario.warmup_slots:,}, window {scenario.window:,}. "
        f"{footnote(scenario, plainly)}"
    ).strip()
