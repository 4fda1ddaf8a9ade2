import io
import re
from collections import Counter
from itertools import pairwise

import pandas as pd
import plotly.graph_objects as go
import pytest

from layouts.controls.form import form_of, opening_form, scenario_of
from layouts.controls.page_words import FormClashError
from layouts.export.files import result_csv, result_xlsx
from layouts.export.report import run_report
from layouts.figures.comparison import comparison_figure
from layouts.pages.cell.remedies import ways_out, with_remedies
from layouts.pages.runs.descriptions import differences
from scheduler import Scenario, simulate
from scheduler.scenario.formats import decode_link, encode_link
from tests.pages.test_painting import frame_of, snapshot_of
from tests.reference import EIGHT_USERS

# Without fading, an SNR of 0 dB carries 1 bit/s/Hz: 10 Mbit/s in the usual band.
STEADY = {"users": {"kind": "mean_snr", "snr_db": [0, 0]}, "fading": {"kind": "none"}}
PAIR = {"schedulers": [{"kind": "ts"}, {"k_max": 2}], "repeats": 2}
FILES = {"kind": "files", "offered_mbps": 15, "file_mb": 0.01}
STREAM = {"kind": "stream", "rate_mbps": 2}


def short(traffic, **fields):
    length = {"slots": 2000, "warmup": 2100}
    return Scenario(**{"users": EIGHT_USERS, "traffic": traffic, **PAIR, **length, **fields})


@pytest.mark.parametrize(
    ("kind", "load", "users", "field", "mbps"),
    [
        ("files", "light", [0, 0], "offered_mbps", 3),
        ("files", "peak", [0, 0], "offered_mbps", 8.5),
        ("files", "busy", [4.7712] * 3, "offered_mbps", 12),
        ("stream", "busy", [4.7712] * 3, "rate_mbps", 4),
    ],
)
def test_a_load_is_a_share_of_what_the_scene_carries(kind, load, users, field, mbps):
    scene = {"users": {"kind": "mean_snr", "snr_db": users}, "set-fading-kind": "none"}
    scenario = scenario_of(opening_form(scene | {"set-traffic-kind": kind, "load": load}))
    assert getattr(scenario.traffic, field) == mbps


def test_blank_slots_suit_the_load_and_typed_numbers_stand():
    form = form_of(Scenario(**STEADY)) | {"set-traffic-kind": "files"}
    assert scenario_of(form).slots == 670_000  # 1,000 files of 4 Mbit at 6 Mbit/s
    typed = scenario_of(form | {"set-traffic-offered-mbps": "4", "set-slots": "5000"})
    assert (typed.traffic.offered_mbps, typed.slots) == (4, 5000)


@pytest.mark.parametrize(
    "fields",
    [
        {"traffic": {"kind": "files"}},
        {"traffic": FILES, "slots": 5000, "schedulers": [{"utility": "delay"}]},
        {"traffic": STREAM | {"deadline_ms": 30}, "guarantees": {"min_rate": 0.2, "priority": 2}},
        {"guarantees": {"priority": [1, 2.5], "min_rate": [0.3, 0]}},
    ],
)
def test_traffic_and_guarantees_survive_a_link_and_the_form(fields):
    scenario = Scenario(**STEADY, **fields)
    assert scenario_of(opening_form(form_of(decode_link(encode_link(scenario))))) == scenario


def test_a_users_own_floor_goes_before_the_common_one_and_a_cure_lowers_both():
    form = form_of(Scenario(**STEADY)) | {"set-guarantees-min-rate": "0.4"}
    form["users"] |= {"min_rate": [None, 0.9]}
    scenario = scenario_of(form)
    assert scenario.guarantees.min_rate == (0.4, 0.9)
    warning = {"text": "", "action": "Lower", "change": {"guarantees.min_rate": [0, 0.6]}}
    [cure] = with_remedies(scenario, [warning])
    assert scenario_of(form | cure["controls"]).guarantees.min_rate == (0, 0.6)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fairness": "delay"}, "longest wait with full buffers"),
        ({"pinned": ['{"kind":"ts","utility":"delay"}']}, "longest wait with full buffers"),
        ({"set-averaging-kind": "sliding", "set-traffic-kind": "files"}, "sliding with downloads"),
    ],
)
def test_a_clash_has_two_ways_out(changes, words):
    form = form_of(Scenario(**STEADY)) | changes
    with pytest.raises(FormClashError, match=words) as caught:
        scenario_of(form)
    first, second = (scenario_of(form | way["controls"]) for way in ways_out(caught.value, form))
    assert first.traffic.has_queues != second.traffic.has_queues


@pytest.mark.parametrize(
    ("traffic", "view", "column"),
    [
        (FILES, "throughput", "speed"),
        (FILES, "delay", "delay_ms"),
        (STREAM, "throughput", "on_time"),
    ],
)
def test_curves_are_what_users_notice(traffic, view, column):
    scenario = short(traffic)
    figure = go.Figure(frame_of(scenario, throughput=view)["figures"]["throughput-chart"])
    [drawn] = [trace.y for trace in figure.data if trace.name == "Up to 2 layers"]
    users = simulate(scenario).users.query("scheduler == 'PF-SC (K=2)'")
    assert drawn == pytest.approx(list(users[column]), rel=1e-5)


def test_overload_is_named_and_has_no_delay_and_its_button_ends_it():
    scenario = short(FILES | {"offered_mbps": 12}, **STEADY)
    frame = frame_of(scenario, throughput="delay")
    column = frame["table"]["heads"].index("Delay")
    assert [row[column] for row in frame["table"]["rows"]] == ["overload"] * 2
    assert (frame["tiles"][1]["value"], frame["tiles"][1]["unit"]) == ("overload", "")
    assert frame["figures"]["throughput-chart"]["data"] == []
    eased = scenario_of(form_of(scenario) | frame["warnings"][0]["controls"])
    assert eased.traffic.offered_mbps == 8.5
    assert re.fullmatch(r"[\d.]+ ± [\d.]+", frame_of(eased)["table"]["rows"][0][column])


def test_a_queue_drains_at_the_links_rate_and_idle_slots_say_so():
    lone = STEADY | {"users": {"kind": "mean_snr", "snr_db": [0]}}
    played = frame_of(short({"kind": "stream", "rate_mbps": 3}, **lone))["power"]["played"]
    full_kb = float(played[0]["queues"]["key"].removesuffix(" kB queued"))
    left_kb = [full_kb * dict(slot["queues"]["levels"]).get(0, 0) for slot in played]
    drops = [now - then for now, then in pairwise(left_kb) if 0 < then < now]
    assert len(drops) > 10
    assert drops == pytest.approx([1.25] * len(drops), abs=0.02)  # 10 kbit a slot
    idle = sum(slot["caption"].endswith("nobody has data") for slot in played)
    assert idle / len(played) == pytest.approx(0.67, abs=0.08)  # 30% load, in whole slots


@pytest.mark.parametrize("view", ["slots", "slot"])
@pytest.mark.parametrize("antennas", [1, 2])
def test_turns_within_a_slot_stand_side_by_side_and_never_look_like_layers(antennas, view):
    fields = {"antennas": {"count": antennas}, "schedulers": [{"kind": "ts"}], "repeats": 1}
    power = frame_of(short(STREAM, **fields, slots=100, warmup=50), power=view)["power"]
    assert any("turns" in slot["caption"] for slot in power["played"])
    [bars] = power["slots"]["data"]
    assert set(bars["base"]) == {0}
    drawn, fill = Counter(), 0.7 if (antennas, view) == (2, "slots") else 0.82
    for slot, width, height in zip(bars["meta"], bars["width"], bars["y"], strict=True):
        drawn[slot] += width * height / fill
    if antennas == 1 or view == "slot":  # else a slot's width is shared among its beams
        sent = [sum(user["power"] for user in slot["served"]) for slot in power["played"]]
        assert [drawn[slot] for slot in range(len(sent))] == pytest.approx(sent, abs=1e-4)


def test_runs_differ_by_what_was_set_and_are_compared_by_speed():
    promised = {"priority": [1, 3] + [1] * 6}
    downloads = Scenario(users=EIGHT_USERS, traffic={"kind": "files"}, guarantees=promised)
    assert {row[0]: row[1] for row in differences(downloads, Scenario(users=EIGHT_USERS))} == {
        "Traffic": "Downloads",
        "Offered load (Mbit/s)": "10",
        "File size (MB)": "0.5",
        "Schedulers' fading": "Each draws its own",
        "Priority": "3 for user 2",
    }
    scenario = short(FILES)
    figure = go.Figure(comparison_figure([(scenario, snapshot_of(scenario))] * 2))
    assert figure.layout.yaxis.title.text == "Download speed (Mbit/s)"
    speeds = simulate(scenario).users.query("scheduler == 'PF-SC (K=2)'").speed
    assert figure.data[-1].y == pytest.approx(list(speeds), rel=1e-5)


def test_exports_give_speeds_their_own_unit_and_name_who_is_promised_what():
    users = EIGHT_USERS | {"names": ["<b>Ann</b>", *"BCDEFGH"]}
    scenario = short(
        FILES | {"offered_mbps": 40}, users=users, guarantees={"priority": [2] + [1] * 7}
    )
    result = simulate(scenario)
    row = pd.read_csv(io.BytesIO(result_csv(result, "summary"))).iloc[0]
    assert (row.unit, row.speed_unit) == ("bit/s/Hz", "Mbit/s")
    heads = pd.read_excel(io.BytesIO(result_xlsx(result)), "summary", engine="openpyxl").columns
    assert {"speed (Mbit/s)", "offered (bit/s/Hz)", "delay_ms", "busy (fraction)"} <= set(heads)
    report = run_report(scenario, snapshot_of(scenario))
    assert '<th scope="row">&lt;b&gt;Ann&lt;/b&gt;</th><td>2</td><td>none</td>' in report
    assert "How long each user waits" in report
    assert "<td>overload</td>" in report
