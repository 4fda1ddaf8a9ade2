"""From a snapshot to what the main page shows."""

from layouts.drawing import drawing
from layouts.figures.power import shares_figure, slots_figure
from layouts.figures.style import looks
from layouts.figures.throughput import cdf_figure, gain_figure, throughput_figure
from layouts.finding import featured, headline, summary_rows, tiles
from layouts.live import Frame, Request
from scheduler.jobs.job import SimulationJob
from scheduler.simulation.snapshot import Snapshot

_THROUGHPUT_VIEWS = {"throughput": throughput_figure, "gain": gain_figure, "cdf": cdf_figure}


def describe(job: SimulationJob) -> Frame:
    """What can be shown before any result."""
    return {"drawing": drawing(job.scenario)}


def paint(job: SimulationJob, snapshot: Snapshot, request: Request) -> Frame:
    """The words, figures and table for the visitor's view."""
    scenario, view = job.scenario, request.view
    chart = _THROUGHPUT_VIEWS.get(str(view.get("throughput")), throughput_figure)
    names = scenario.names
    chosen = (
        names.index(view["scheduler"]) if view.get("scheduler") in names else featured(scenario)
    )
    heads, rows = summary_rows(scenario, snapshot)
    frame: Frame = {
        "figures": {"throughput-chart": chart(scenario, snapshot)},
        "texts": {
            "headline": headline(scenario, snapshot),
            "results-note": (
                f"bit/s/Hz, with 95% intervals. {scenario.averaging.kind.capitalize()} window of "
                f"{scenario.window:,}; {scenario.slots:,} slots after {scenario.warmup_slots:,}."
            ),
        },
        "tiles": [tile._asdict() for tile in tiles(scenario, snapshot)],
        "table": {"heads": heads, "rows": rows, "looks": looks(scenario.schedulers)},
        "power": {"names": names, "chosen": names[chosen]},
    }
    if view.get("power") == "shares":
        frame["power"]["shares"] = shares_figure(snapshot, chosen)
    elif not request.painted:  # the slots are those of the first repeat, and do not change
        frame["power"]["slots"] = slots_figure(snapshot, chosen)
    return frame
