"""Priorities and guaranteed rates, in the simulation."""

import re

import numpy as np
import pytest

from scheduler import Scenario, long_run, simulate
from scheduler.scenario import as_scenario
from scheduler.scenario.assignments import assigned
from tests.engine.test_subbands import RR, SC, TS, by_user
from tests.engine.test_traffic import STEADY, alike, files, stream
from tests.reference import EIGHT, EIGHT_USERS, MODELS


def test_floors_match_the_reference():
    case = MODELS["min_rate"]["cases"][0]
    fields = {"users": EIGHT_USERS, "guarantees": {"min_rate": case["min_rate"]}}
    result = simulate(fields | {"schedulers": [TS, SC]})
    assert by_user(result) == pytest.approx(np.array([case["ts"], case["sc"]]), rel=0.015)
    assert result.warnings == []


@pytest.mark.parametrize(("utility", "shares"), [("pf", [1, 2, 5]), (2, np.sqrt([1, 2, 5]))])
def test_priorities_share_the_time_as_the_utility_says(utility, shares):
    fields = {"users": alike(3), "guarantees": {"priority": [1, 2, 5]}, "repeats": 1} | STEADY
    rates = by_user(simulate(fields | {"schedulers": [TS | {"utility": utility}, RR]}))
    assert rates[0] == pytest.approx(4 * np.divide(shares, np.sum(shares)), rel=0.005)
    assert rates[1] == pytest.approx(4 / 3, rel=0.005)


@pytest.mark.parametrize("utility", ["pf", "sum-rate", "max-min", 0.5, 4])
@pytest.mark.parametrize("more", [{}, {"band": {"subbands": 4}}, {"antennas": {"count": 2}}])
def test_a_floor_is_met_and_no_more_under_any_fairness(utility, more):
    users, floors = {"kind": "mean_snr", "snr_db": [5, 15, 20, 25]}, [1.4, 0, 0, 0.1]
    schedulers = [s | {"utility": utility} for s in (TS, {"k_max": 2})]
    fields = {"users": users, "schedulers": schedulers, "repeats": 4} | more
    free = by_user(simulate(fields))[:, 0]
    result = simulate(fields | {"guarantees": {"min_rate": floors}})
    assert by_user(result)[:, 0] == pytest.approx(np.maximum(free, 1.4), rel=0.02)
    assert not any("floor" in warning for warning in result.warnings)


def test_a_floor_is_in_the_results_unit_and_holds_while_a_user_has_data():
    fields = {"users": alike(2), "cell": {"kind": "uma"}, "schedulers": [TS], "repeats": 1} | STEADY
    fields |= {"guarantees": {"min_rate": [15, 0]}, "link": {"data_share": 0.5}}
    for traffic in ({}, files(500) | {"slots": 20_000, "warmup": 8000}):
        assert by_user(simulate(fields | traffic))[0] == pytest.approx([15, 5], rel=0.01)


@pytest.mark.parametrize("floor", [0.42, 0.6, 50])
def test_floors_that_cannot_be_met_are_named_with_the_highest_that_can(floor):
    fields = {"users": EIGHT_USERS, "schedulers": [RR, TS, SC], "repeats": 10}
    (warning,) = simulate(fields | {"guarantees": {"min_rate": floor}}).warnings[:1]
    assert "guarantees.min_rate cannot be met" in warning
    highest = {
        name: float(value) for value, name in re.findall(r"([\d.]+) \S+ under PF-(..)", warning)
    }
    expected = {name.upper(): EIGHT["long_run"][f"max-min {name}"][0] for name in ("ts", "sc")}
    assert highest == pytest.approx({k: v for k, v in expected.items() if v < floor}, rel=0.015)


def test_unlike_floors_are_named_by_user_and_by_the_part_that_can_be_had():
    users = alike(3) | {"names": ["a", "b", "c"]}
    fields = {"users": users, "schedulers": [TS], "repeats": 1} | STEADY
    warning = simulate(fields | {"guarantees": {"min_rate": [3, 0, 5]}}).warnings[0]
    assert "a and c cannot have" in warning
    assert "50% of each under PF-TS" in warning


@pytest.mark.parametrize("floors", [[1.2, 2.9, 4.2, 0.1], [2.5, 0, 6, 0.2]])
def test_max_min_finds_the_highest_part_of_unlike_floors(floors):
    fields = {"users": {"kind": "mean_snr", "snr_db": [5, 16, 22, 20]}, "repeats": 4}
    fields |= {"schedulers": [s | {"utility": "max-min"} for s in (TS, SC)]}
    fields |= {"guarantees": {"min_rate": floors}}
    exact = long_run(fields).throughput.to_numpy().reshape(2, -1)
    result = simulate(fields)
    assert by_user(result) == pytest.approx(exact, rel=0.03, abs=0.01)
    said = [int(part) / 100 for part in re.findall(r"(\d+)% of each", result.warnings[0])]
    assert said == pytest.approx(exact[:, 0] / floors[0], abs=0.02)


@pytest.mark.parametrize(
    ("snr_db", "utility", "priority", "floor"),
    [([0, 10, 20], "pf", [0.001, 1000, 1], 0.5), ([-25, 40, 40], "sum-rate", 1, 0.004)],
)
def test_a_floor_outweighs_any_priority_or_signal(snr_db, utility, priority, floor):
    fields = {"users": {"kind": "mean_snr", "snr_db": snr_db}, "repeats": 4}
    fields |= {"guarantees": {"min_rate": [floor, 0, 0], "priority": priority}}
    result = simulate(fields | {"schedulers": [TS | {"utility": utility}]})
    assert result.users.throughput[0] == pytest.approx(floor, rel=0.02)


@pytest.mark.parametrize("traffic", [stream(0.05), files(1, file_mb=0.001)])
def test_a_user_who_is_sent_all_that_it_has_does_not_lag(traffic):
    fields = {"users": alike(4), "schedulers": [TS], "repeats": 4, "guarantees": {"min_rate": 1}}
    assert simulate(fields | traffic).warnings == []


def test_they_can_be_typed_for_all_for_each_or_for_one():
    def typed(**texts):
        texts = {f"guarantees.{path.replace('__', '.')}": text for path, text in texts.items()}
        return as_scenario(assigned(Scenario(users=alike(3)), texts)).guarantees

    assert typed(min_rate="0.3").min_rate == 0.3
    assert typed(min_rate="0.1 0.2 0").min_rate == (0.1, 0.2, 0)
    assert typed(priority__1="4").priority == (1, 4, 1)
    assert Scenario(
        users=alike(2), guarantees={"priority": np.array([1, 2])}
    ).guarantees.priority == (1, 2)


@pytest.mark.parametrize(
    ("guarantees", "words"),
    [
        ({"priority": [1, 2]}, "guarantees.priority: .* each of the 8 users, but has 2"),
        ({"min_rate": [0.1]}, "guarantees.min_rate: .* each of the 8 users, but has 1"),
        ({"min_rate": -1}, "guarantees.min_rate: must be at least 0"),
        ({"min_rate": float("nan")}, "guarantees.min_rate: must be"),
        ({"priority": [1] * 7 + [0]}, "guarantees.priority.7: must be at least"),
        ({"priority": "high"}, "guarantees.priority: must be a number"),
    ],
)
def test_bad_guarantees_are_refused_by_name(guarantees, words):
    with pytest.raises(ValueError, match=words):
        simulate({"users": EIGHT_USERS, "guarantees": guarantees})
