"""Explain's table says what a run's slot really sent, and shows no figures without a slot."""

from types import SimpleNamespace

import pytest

from layouts.pages.explain.any_slot import _show
from layouts.pages.explain.slots import Row, opening_slot
from scheduler import Scenario, simulate_slots
from scheduler.jobs.job import SimulationJob
from tests.pages.test_status import Shelf


def test_a_bars_own_powers_stand_beside_those_of_unlimited_layers(tmp_path):
    schedulers = [{"kind": "rr"}, {"kind": "ts"}, {"k_max": 2}, {}]
    users = {"kind": "mean_snr", "snr_db": [-5, 5, 15, 25, 35]}
    scenario = Scenario(users=users, schedulers=schedulers, repeats=1, slots=50, warmup=500)
    shelf, slots = Shelf(tmp_path), simulate_slots(scenario, 8)
    run, layered = shelf.stopped(SimulationJob(scenario), [1]), 0
    plain = ["Fixed rotation", "Taking turns", "Up to 2 layers", "Layers"]
    for index, name in enumerate(scenario.names):
        for slot in range(8):
            query = {"run": run, "scheduler": str(index), "slot": str(slot + 1)}
            sent = opening_slot(SimpleNamespace(runner=shelf, query=query)).sent
            rows = slots[(slots.scheduler == name) & (slots.slot == slot) & (slots.power > 0)]
            assert not (sent and name == "PF-SC")
            if sent:
                given = {user: float(t[:-1]) for user, t in enumerate(sent[1]) if t != "nothing"}
                expected = dict(zip(rows.user, 100 * rows.power, strict=True))
                assert sent[0] == f"{plain[index]} gave"
                assert given == pytest.approx(expected, rel=5e-3)
                layered += len(given) == 2
    assert layered


@pytest.mark.parametrize(
    ("typed", "problem", "words"),
    [
        ([("abc", "1"), ("2", "1")], "User 1's SNR needs a number", ""),
        ([("0", "1"), ("0", "2")], "", "Nobody is served"),
        ([("0", "1"), ("3", "0")], "", "Nobody is served"),
    ],
)
def test_without_a_slot_to_serve_no_figure_or_rate_stays(typed, problem, words):
    answer = _show([Row(number, *row) for number, row in enumerate(typed, 1)], 4)
    props = answer["props"]
    assert props.keys() == _show([Row(1, "1", "1")], 4)["props"].keys()
    assert problem in props.pop("slot-problem")["children"]
    assert words in props.pop("step-words")["children"]
    assert not any(p["figure"]["data"] if "figure" in p else p["children"] for p in props.values())
    assert [fate["className"] for fate in answer["fates"]] == ["out"] * 2 * (not problem)
