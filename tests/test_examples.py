"""The scripts in docs/examples run. The agent's test is with those of its environment."""

import re
import runpy

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest

from tests.server import ROOT

EXAMPLES = ROOT / "docs/examples"


def test_the_outage_figure(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    with mpl.rc_context({"backend": "agg"}):
        runpy.run_path(EXAMPLES / "outage.py")
    table = pd.read_csv("outage.csv", index_col=0)
    snr = 10 ** (table.index.to_numpy() / 10)
    # The SNR for 1 bit/s/Hz: under the other layer, after cancelling, and in half the time.
    needs = [1 / (0.8 - 0.2), 1 / 0.2 / 10, 3, 3 / 10]
    assert table.iloc[:, :4].to_numpy() == pytest.approx(1 - np.exp(-np.outer(1 / snr, needs)))
    assert b"/FontFile2" in (tmp_path / "outage.pdf").read_bytes()


@pytest.mark.usefixtures("_own_registry")
def test_an_own_rule_lies_between_time_sharing_and_the_optimum(capsys):
    runpy.run_path(EXAMPLES / "own_rule.py")
    printed = capsys.readouterr().out
    assert 30 < int(re.search(r"(\d+)% of the optimum's gain", printed)[1]) < 100
    assert "0.003" in printed
