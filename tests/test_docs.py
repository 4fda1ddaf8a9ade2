"""The docs' examples run. Those in Python are doctests; here are the others."""

import re
import shlex
import shutil

import pytest

from scheduler import Scenario
from scheduler.limits import Limits
from scheduler.scenario.band import Antennas, Band
from scheduler.scenario.cell import PowerLaw, Site
from scheduler.scenario.link import Fading, Link
from scheduler.scenario.schedulers import Superposition
from scheduler.scenario.traffic import Guarantees, Traffic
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
                re.sub("['`]", "", h.lower()).replace(" ", "-") for h in headings
            ], anchor


def test_every_field_and_limit_is_documented():
    for model in (
        Scenario,
        PowerLaw,
        Site,
        Link,
        Fading,
        Band,
        Antennas,
        Traffic,
        Guarantees,
        Superposition,
    ):
        for name in model.model_fields:
            assert re.search(f"[`.]{name}[`.]", PAGES[ROOT / "docs/scenario.md"]), name
    for name in Limits.model_fields:
        assert f"`{name.upper()}`" in PAGES[ROOT / "docs/deployment.md"]
