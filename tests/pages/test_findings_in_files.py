"""The finding, its warnings and the users' names reach everything that can be taken away."""

import html
import json

import pandas as pd

from scheduler import simulate
from tests.test_command import superpose

SCENARIO = {
    "users": {"kind": "mean_snr", "snr_db": [-20, 5, 25], "names": ["=Cellar<", "Bus", "Roof"]},
    "link": {"curve": "cqi"},
    "schedulers": [{"kind": "ts"}, {"kind": "sc"}],
    "repeats": 3,
}


def test_the_command_the_report_and_the_workbook_say_what_python_says(tmp_path):
    result, file = simulate(SCENARIO), tmp_path / "scenario.json"
    file.write_text(json.dumps(SCENARIO))
    report, book = tmp_path / "report.html", tmp_path / "tables.xlsx"
    printed = superpose("simulate", file, "--report", report, "--xlsx", book).stdout
    texts = [result.finding, *result.warnings]
    assert texts[1].startswith("=Cellar< is out of reach")
    assert all(text in printed for text in texts)
    assert all(text in html.unescape(report.read_text(encoding="utf-8")) for text in texts)
    assert "=Cellar<" not in report.read_text(encoding="utf-8")
    sheets = pd.read_excel(book, sheet_name=None, engine="openpyxl")
    assert list(sheets["finding"].Text) == texts
    assert list(sheets["users"]["name"]) == SCENARIO["users"]["names"] * 2
    assert "typical (bit/s/Hz)" in sheets["summary"]


def test_a_study_prints_and_reports_its_warnings(tmp_path):
    file = tmp_path / "scenario.json"
    file.write_text(json.dumps(SCENARIO))
    printed = superpose("study", "layers", "--scenario", file, "--values", "1,2", "--out", tmp_path)
    assert "Warning: =Cellar< is out of reach" in printed.stdout
    assert "is out of reach" in (tmp_path / "report.html").read_text(encoding="utf-8")
