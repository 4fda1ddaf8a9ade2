"""A new built-in rule is one file, and a new metric one entry. Both are added to a copy here."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.server import ROOT

RULE = """
from scheduler.allocation.stack import serve_alone
from scheduler.compiled import inlined_by_numba
from scheduler.rules.registry import Look, Rule, register

@inlined_by_numba
def _first(slot, stack, tools):
    return serve_alone(stack, 0)

register(Rule("first", "First", "Only 1", Look("#123456"), lambda s: s.in_each_resource(_first)))
"""
METRIC = """
def _count_top(row, now, resources, top):
    top[resources.stacks.user[0, resources.layers[0] - 1]] += 1
    return 0

_METRICS += (
    Metric("on_top", "On top", "Top", "", "Slots", lambda p: p.total(p.samples.top[..., :1]),
           interval="on_top_ci95", gain="on_top_gain",
           counter=Counter(_count_top, lambda scenario: {"top": (scenario.users.count,)})),
)
"""
USE = """
import json
from layouts.controls.form import opening_form, scenario_of
from layouts.figures.style import looks
from scheduler import simulate
from scheduler.results.snapshot import take_snapshot
from scheduler.results.summary import summary_rows
from scheduler.simulation.simulate import run_all
from scheduler.studies.catalogue import outcome_of, plan_of

sizes = {"set-repeats": "2", "set-slots": "10", "set-warmup": "0"}
users = {"kind": "mean_snr", "snr_db": [0, 20]}
scenario = scenario_of(opening_form({"schedulers": ["rr", "first"], "users": users} | sizes))
print(json.dumps({
    "on_top": list(simulate(scenario).summary.on_top),
    "colour": looks(scenario.schedulers)[1].colour,
    "heads": summary_rows(scenario, take_snapshot(run_all([scenario])[0])).heads,
    "charts": [chart.key for chart in outcome_of(plan_of("sweep", scenario), []).charts],
}))
"""


def test_a_new_rule_and_a_new_metric_reach_the_form_the_tables_and_the_studies(tmp_path):
    for package in ("scheduler", "layouts"):
        shutil.copytree(ROOT / package, tmp_path / package)
    (tmp_path / "scheduler/rules/built_in/first.py").write_text(RULE)
    metrics = tmp_path / "scheduler/results/metrics.py"
    source = metrics.read_text(encoding="utf-8")
    metrics.write_text(source.replace("\nMETRICS =", f"{METRIC}\nMETRICS ="), encoding="utf-8")
    uncompiled = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": str(tmp_path)}
    command = [sys.executable, "-W", "ignore", "-c", USE]
    found = json.loads(subprocess.check_output(command, cwd=tmp_path, env=uncompiled))
    assert found["on_top"] == pytest.approx([0.5, 1])
    assert found["colour"] == "#123456"
    assert "Top" in found["heads"]
    assert "sweep-on_top-gain" in found["charts"]
