"""The docs' examples run. Those in Python are doctests; here are the others."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest
from scipy.special import exp1

from scheduler import Scenario
from scheduler.limits import Limits
from scheduler.scenario.cell import PowerLaw, Site
from scheduler.scenario.link import Fading, Link
from scheduler.scenario.schedulers import Superposition
from tests.server import ROOT
from tests.test_command import superpose

PAGES = {
    path: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}
COMMANDS = sorted(
    line for text in PAGES.values() for line in re.findall(r"^superpose ([^#\n]*)", text, re.M)
)


@pytest.mark.parametrize("command", COMMANDS)
def test_commands(command, monkeypatch, tmp_path):
    shutil.copytree(ROOT / "docs/examples", tmp_path / "docs/examples")
    monkeypatch.chdir(tmp_path)
    brief = " --set repeats=2 --set slots=200 --set warmup=0" * command.startswith("study")
    outcome = superpose(*shlex.split(command + brief))
    assert outcome.exit_code == 0, outcome.output


def test_links_lead_somewhere():
    for path, text in PAGES.items():
        for file, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", text):
            target = (path.parent / file).resolve() if file else path
            assert target.exists(), (path.name, file)
            headings = re.findall(r"^#+ (.*)", PAGES.get(target, ""), re.M)
            assert not anchor or anchor in [
                h.lower().replace("'", "").replace(" ", "-") for h in headings
            ], anchor


def test_every_field_and_limit_is_documented():
    for model in (Scenario, PowerLaw, Site, Link, Fading, Superposition):
        for name in model.model_fields:
            assert re.search(f"[`.]{name}[`.]", PAGES[ROOT / "docs/scenario.md"]), name
    for name in Limits.model_fields:
        assert f"`{name.upper()}`" in PAGES[ROOT / "docs/deployment.md"]


def test_adding_a_scheduler(tmp_path):
    for package in ("scheduler", "layouts"):
        shutil.copytree(ROOT / package, tmp_path / package)
    guide = PAGES[ROOT / "docs/adding-a-scheduler.md"]
    for name, diff in re.findall(r"```diff\n--- (.*?)\n(.*?)```", guide, re.S):
        lines, source = (
            diff.splitlines(keepends=True),
            (tmp_path / name).read_text(encoding="utf-8"),
        )
        before = "".join(line[1:] for line in lines if line[0] == " ")
        assert source.count(before) == 1, name
        (tmp_path / name).write_text(
            source.replace(before, "".join(line[1:] for line in lines)), encoding="utf-8"
        )
    code = (
        "from layouts.controls.form import opening_form, scenario_of;"
        "from scheduler import simulate;"
        "from layouts.figures.style import looks;"
        "form = {'schedulers': ['relative'], 'users': {'kind': 'mean_snr', 'snr_db': [0, 20]}};"
        "scenario = scenario_of(opening_form(form | {'set-repeats': '2', 'set-warmup': '0'}));"
        "looks(scenario.schedulers); print(*simulate(scenario).users.throughput)"
    )
    uncompiled = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": str(tmp_path)}
    printed = subprocess.check_output(
        [sys.executable, "-W", "ignore", "-c", code], cwd=tmp_path, env=uncompiled
    )

    def ergodic(mean):
        return np.exp(1 / mean) * exp1(1 / mean) / np.log(2)

    # Each user is served half of the time, at the better of two draws.
    expected = [ergodic(mean) - ergodic(mean / 2) / 2 for mean in (1, 100)]
    assert list(map(float, printed.split())) == pytest.approx(expected, rel=0.04)
