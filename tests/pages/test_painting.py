import json
from collections import Counter

import plotly.graph_objects as go
import pytest

from layouts.pages.cell.painting import describe, paint
from layouts.pages.runs.comparison import differences
from layouts.server.live import Request
from scheduler import Scenario, simulate
from scheduler.jobs.job import SimulationJob
from scheduler.narrative.snapshot import take_snapshot
from scheduler.results.statistics import Statistics
from scheduler.simulation.repeat import run_repeats
from tests.reference import EIGHT_USERS


def snapshot_of(scenario):
    samples = run_repeats(scenario, range(scenario.repeats), show=True)
    return json.loads(json.dumps(take_snapshot(Statistics(scenario, samples)), allow_nan=False))


def frame_of(scenario, **view):
    request = Request(tab="", edit=1, view=view)
    return paint(SimulationJob(scenario), snapshot_of(scenario), request)


@pytest.mark.parametrize("chart", ["throughput", "gain", "cdf"])
@pytest.mark.parametrize(
    "fields",
    [
        {"users": EIGHT_USERS},
        {"users": {"count": 1}, "repeats": 1, "slots": 1},
        {"users": {"kind": "mean_snr", "snr_db": [3] * 300}, "warmup": 0},
        {"users": {"kind": "placed"}, "schedulers": [{"utility": "sum-rate"}]},
    ],
)
def test_plotly_accepts_every_figure(fields, chart):
    scenario = Scenario(**{"repeats": 2, "slots": 100, **fields})
    power = "slots" if chart == "gain" else "shares"
    frame = frame_of(scenario, throughput=chart, power=power)
    assert go.Figure(frame["power"][power]).data
    figure = go.Figure(frame["figures"]["throughput-chart"])
    has_curves = chart != "gain" or scenario.baseline(0) is not None
    terms = [trace.meta["term"] for trace in figure.data if trace.name]
    assert terms == (scenario.names if has_curves else [])
    assert bool(figure.layout.xaxis.title.text) == has_curves
    assert describe(SimulationJob(scenario))["drawing"]["rings"]


def test_curves_are_the_results():
    scenario = Scenario(repeats=5, slots=500)
    traces = frame_of(scenario)["figures"]["throughput-chart"]["data"]
    drawn = next(trace for trace in traces if trace.get("name") == "Layers")
    rings = simulate(scenario).by_distance.query("scheduler == 'PF-SC'")
    assert drawn["x"] == pytest.approx(list(rings.distance))
    assert drawn["y"] == pytest.approx(list(rings.throughput), rel=1e-5)


def test_bars_are_the_real_slots_of_the_run():
    scenario = Scenario(users=EIGHT_USERS, repeats=1, slots=96, schedulers=[{"k_max": 3}])
    by_slot, by_user = Counter(), Counter()
    for layer in frame_of(scenario)["power"]["slots"]["data"]:
        for slot, power, user in zip(layer["x"], layer["y"], layer["customdata"], strict=True):
            by_slot[slot] += power
            by_user[user] += power / 96
    assert list(by_slot.values()) == pytest.approx([1] * 96, abs=1e-5)
    expected = list(simulate(scenario).users.power_share)
    assert [by_user[user] for user in range(8)] == pytest.approx(expected, rel=1e-5)


def test_a_label_does_not_hide_a_difference_between_runs():
    first, second = (Scenario(schedulers=[{"k_max": k, "label": "mine"}]) for k in (2, 5))
    assert differences(first, second) == [
        ["Schedulers", "mine: Up to 2 layers", "mine: Up to 5 layers"]
    ]
