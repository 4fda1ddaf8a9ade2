"""A user's own rule from a file: in the command, on a server, on a cluster, and when it is gone."""

import json
import sys

import pytest

from layouts.export.downloads import downloads_of
from layouts.pages.cell.painting import paint
from layouts.pages.explain.slots import opening_slot
from layouts.server.live import Request
from layouts.server.shell import Visit
from scheduler import Scenario, register_rule, simulate
from scheduler.jobs.job import SimulationJob
from scheduler.rules import registry
from scheduler.rules.custom.registering import load_rules
from tests.cluster import DaskCluster
from tests.jobs.conftest import worker  # noqa: F401
from tests.jobs.test_runner import edit, reaches
from tests.server import ROOT
from tests.test_command import python, superpose

RULES, SCENARIO = ROOT / "docs/examples/rules.py", ROOT / "docs/examples/own-rule.json"

pytestmark = pytest.mark.usefixtures("_own_registry")


def test_a_cluster_that_has_never_seen_the_rule_gives_the_same_numbers(tmp_path):
    command = ("simulate", SCENARIO, "--rules", RULES, "--set", "schedulers.parameters.share=0.1")
    here = superpose(*command)
    assert "The rule ride-along (share=0.1) reaches" in here.stdout
    with DaskCluster(tmp_path) as cluster:
        cluster.add_workers(1)
        assert superpose(*command, "--dask", cluster.address).stdout == here.stdout
        failed = superpose(
            *command[:-1], "schedulers.2.parameters.share=2", "--dask", cluster.address
        )
    assert failed.exit_code == 2
    assert "'ride-along' failed in slot" in failed.stderr


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (None, "there is no file of rules at"),
        ("x = 1", "registers no rule"),
        ("\nimport nowhere", "line 2 cannot be loaded: ModuleNotFoundError"),
        ("def (", "SyntaxError"),
    ],
)
def test_a_file_of_rules_that_cannot_be_used(tmp_path, source, words):
    if source:
        (tmp_path / "rules.py").write_text(source)
    outcome = superpose("simulate", SCENARIO, "--rules", tmp_path / "rules.py")
    assert outcome.exit_code == 2
    assert words in outcome.stderr


def test_a_file_of_rules_is_a_module_like_any_other(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "beside_the_rules.py").write_text("SHARE = 0.5")
    (tmp_path / "rules.py").write_text(
        "from __future__ import annotations\nfrom dataclasses import dataclass\n"
        "from superpose import register_rule\nfrom beside_the_rules import SHARE\n"
        "@dataclass\nclass Even:\n share: float\n"
        " def __call__(self, slot): return [self.share] * 2\n"
        "register_rule('even')(Even(SHARE))"
    )
    load_rules([tmp_path / "rules.py"])
    fields = {
        "users": {"count": 2},
        "schedulers": [{"kind": "custom", "rule": "even"}],
        "repeats": 1,
    }
    assert list(simulate(fields).users.power_share) == [0.5, 0.5]


def test_rules_come_from_the_environment_and_from_installed_packages(tmp_path):
    (tmp_path / "lab.py").write_text("def first(slot): return [1, 0]")
    info = tmp_path / "lab-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: lab\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[superpose.rules]\nfirst = lab:first\n")
    scenario = json.dumps({"schedulers": [{"kind": "custom", "rule": "unknown"}]})
    code = (
        f"import sys; sys.path.append({str(tmp_path)!r}); import superpose\n"
        f"try: superpose.simulate({scenario})\nexcept ValueError as error: print(error)"
    )
    assert "the known ones are first, relative, ride-along" in python(
        code, SUPERPOSE_RULES=str(RULES)
    )


def test_a_stored_run_is_not_reused_for_an_edited_rule_and_outlives_it(worker):  # noqa: F811
    users = {"kind": "mean_snr", "snr_db": [0, 20]}
    mine = {"kind": "custom", "rule": "mine"}
    job = SimulationJob(
        Scenario(users=users, schedulers=[{"kind": "ts"}, mine], repeats=2, slots=50)
    )
    runner, runs = worker(), []
    for number, share in enumerate([0.5, 0.5, 0.9]):
        register_rule("mine")(lambda slot, share=share: [share, 1 - share])
        runs.append(runner.submit(job, edit(number)))
        reaches(runner.store, runs[-1], "done")
    assert runs[0] == runs[1] != runs[2]

    del registry._RULES["mine"]
    store = worker().store
    assert store.snapshot(runs[2])["shares"]["power_share"][1] == pytest.approx([0.9, 0.1])
    frame = paint(store.job(runs[2]), store.snapshot(runs[2]), Request(tab="", edit=0))
    assert "In the ideal case, the rule mine" in frame["texts"]["headline"]
    files = downloads_of(store, runs[2])[1]
    assert all(file.make() for file in files.values() if not file.columns)
    assert files["throughput-1col.pdf"].make()
    query = {"run": runs[2], "scheduler": "1", "slot": "1"}
    assert "mine is not loaded here" in opening_slot(Visit(query, {}, runner, {})).origin
    with pytest.raises(ValueError, match="There is no rule 'mine'"):
        runner.submit(job, edit(9))
