import base64
import json
import re
import zlib
from contextlib import suppress
from html import unescape
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest

from layouts.export import report
from scheduler import simulate
from scheduler.scenario.formats import decode_link, encode_link, parse_scenario
from scheduler.studies.catalogue import NAMES, outcome_of, plan_of
from tests.engine.test_scenario import SAMPLE, SAMPLES
from tests.test_command import superpose

LINK = (SAMPLES / "link-v1.txt").read_text().strip()
LABELS = ["=1+1", "<script>alert(1)</script>", "$x$ & %{y} _"]


def test_a_stored_link_opens_whole():
    assert decode_link(LINK) == parse_scenario(SAMPLE)


@pytest.mark.parametrize(
    "path", sorted(SAMPLES.glob("scenario-*.json")), ids=lambda path: path.name
)
def test_a_link_restores_its_scenario(path):
    scenario = parse_scenario(path.read_bytes())
    assert decode_link(encode_link(scenario)) == scenario


def test_no_cut_or_changed_link_gives_another_scenario():
    bomb = "1." + base64.urlsafe_b64encode(zlib.compress(b" " * 10**7 + b"{}")).decode()
    changed = [LINK[:i] + "AB"[LINK[i] == "A"] + LINK[i + 1 :] for i in range(len(LINK) - 1)]
    for token in [*(LINK[:end] for end in range(len(LINK) - 1)), "1.é"]:
        with pytest.raises(ValueError, match="damaged"):
            decode_link(token)
    with pytest.raises(ValueError, match="too large"):
        decode_link(bomb)
    for token in changed:  # a few bits are padding, and change nothing
        with suppress(ValueError):
            assert decode_link(token) == decode_link(LINK)
    with pytest.raises(ValueError, match="newer"):
        decode_link("2" + LINK[1:])


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exported")
    schedulers = [
        {"kind": kind, "label": label}
        for kind, label in zip(("ts", "sc", "rr"), LABELS, strict=True)
    ]
    scenario = {
        "users": {"count": 6},
        "cell": {"kind": "uma"},
        "repeats": 3,
        "schedulers": schedulers,
    }
    (folder / "in.json").write_text(json.dumps(scenario))
    files = ("--out", folder, "--xlsx", folder / "tables.xlsx", "--report", folder / "report.html")
    assert superpose("simulate", folder / "in.json", *files).exit_code == 0
    return folder, simulate(scenario)


def test_tables_have_units_and_no_formulas(exported):
    folder, result = exported
    users = pd.read_csv(folder / "users.csv")
    assert list(users.scheduler.unique()) == ["'=1+1", *LABELS[1:]]
    assert (users.unit[0], users.distance_unit[0]) == ("Mbit/s", "m")
    book = openpyxl.load_workbook(folder / "tables.xlsx")
    heads, first = list(book["summary"].rows)[:2]
    assert (heads[1].value, first[1].value) == (
        "throughput (Mbit/s)",
        pytest.approx(result.summary.throughput[0]),
    )
    assert first[0].value == "=1+1"
    assert all(cell.data_type != "f" for sheet in book for row in sheet.rows for cell in row)


def test_the_report_stands_alone_and_keeps_labels_as_text(exported):
    folder, result = exported
    report = (folder / "report.html").read_text(encoding="utf-8")
    assert "<script" not in report
    assert all(
        address.startswith("data:") for address in re.findall(r'(?:src|href)="([^"]*)', report)
    )
    assert (
        parse_scenario(unescape(re.search(r'id="source">(.*)</pre>', report, re.S)[1]))
        == result.scenario
    )
    for words in ("than time sharing", "Urban macro", "Made with Superpose"):
        assert words in report
    chart = ElementTree.fromstring(base64.b64decode(re.search(r'base64,([^"]*)', report)[1]))
    assert set(LABELS) <= set(chart.itertext())


@pytest.mark.parametrize("name", NAMES)
def test_every_study_has_a_report_with_the_assumptions_of_each_of_its_parts(name, monkeypatch):
    monkeypatch.setattr(report, "render_report", lambda *parts, **_: parts[3])
    plan = plan_of(name)
    sections = report.study_report(plan, outcome_of(plan, []))
    titles = {section.title for section in sections if section.title.startswith("Assumptions")}
    assert len(titles) == (1 if name == "verdict" else len(plan.sweeps))
