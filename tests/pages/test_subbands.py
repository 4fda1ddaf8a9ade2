from collections import Counter

import plotly.graph_objects as go
import pytest

from layouts.controls.form import form_of, opening_form, radio_form, scenario_of
from layouts.controls.page_words import FormClashError
from layouts.export.report import run_report
from layouts.pages.cell.remedies import ways_out
from layouts.pages.runs.descriptions import differences
from scheduler import Scenario, simulate
from scheduler.scenario.formats import decode_link, encode_link
from tests.pages.test_painting import frame_of, snapshot_of
from tests.reference import EIGHT_USERS

OPTIMAL = {"set-band-subbands": "12", "set-band-power": "optimal"}


def brief(band, kind="sc", slots=4, **more):
    fields = {"users": EIGHT_USERS, "repeats": 1, "slots": slots, "warmup": 50} | more
    return Scenario(band=band, schedulers=[{"kind": kind}], **fields)


def bars_of(scenario, view):
    figure = frame_of(scenario, power=view)["power"]["slots"]
    [trace] = go.Figure(figure).data
    names = ("meta", "customdata", "x", "width", "base", "y")
    return list(zip(*(trace[name] for name in names), strict=True))


@pytest.mark.parametrize("subbands", [2, 12, 273])
def test_each_subband_has_a_full_stack_of_its_own(subbands):
    tops = Counter()
    for slot, _, x, _, base, height in bars_of(brief({"subbands": subbands}), "slot"):
        assert base == pytest.approx(tops[slot, x], abs=1e-5)
        tops[slot, x] += height
    assert set(tops) == {(slot, n + 1) for slot in range(4) for n in range(subbands)}
    assert list(tops.values()) == pytest.approx([1] * len(tops), abs=1e-4)


@pytest.mark.parametrize("view", ["slot", "slots"])
@pytest.mark.parametrize(
    ("band", "kind"), [({"power": "optimal"}, "ts"), ({"scheduling": "wideband"}, "sc")]
)
def test_the_bars_areas_are_the_users_shares_of_the_power(band, kind, view):
    scenario, areas = brief({"subbands": 4, **band}, kind, slots=96), Counter()
    for _, user, _, width, _, height in bars_of(scenario, view):
        areas[user] += width * height
    shares = [areas[user] / areas.total() for user in range(8)]
    assert shares == pytest.approx(list(simulate(scenario).users.power_share), abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({}, "with “Up to 2 layers”: it is exact only for"),
        (radio_form("uma"), "with real constellations"),
        ({"set-band-scheduling": "wideband"}, "with scheduling wideband"),
    ],
)
def test_each_way_out_of_a_refusal_leads_to_a_scenario(changes, cause):
    form = opening_form(changes | OPTIMAL)
    with pytest.raises(
        FormClashError, match=f"^Power across subbands cannot be optimal {cause}"
    ) as caught:
        scenario_of(form)
    fitted, given_up = (scenario_of(form | way["controls"]) for way in ways_out(caught.value, form))
    assert (fitted.band.power, fitted.names) == ("optimal", ["PF-OFDMA", "PF-SC"])
    assert given_up == scenario_of(form | {"set-band-power": "equal"})


def test_subbands_reach_links_runs_and_reports():
    band = {"subbands": 3, "profile": "etu"}
    scenario = brief(band, "ts", users={"count": 3}, cell={"bandwidth_mhz": 20})
    assert scenario_of(form_of(decode_link(encode_link(scenario)))) == scenario
    assert differences(scenario, brief({}, "ts", users={"count": 3})) == [
        ["Bandwidth (MHz)", "20", "10"],
        ["Subbands", "3", "1"],
        ["Delay profile", "ETU: a city, long echoes", "Each subband fades alone"],
    ]
    report = run_report(scenario, snapshot_of(scenario))
    assert "The first slot under PF-OFDMA" in report
    assert "3 subbands of 20 MHz with the ETU profile" in report
