import ast
import re
from pathlib import Path

import pytest

from layouts.controls.page_words import warning_in_page_words
from layouts.pages.cell.cures import with_cures
from scheduler import Scenario
from scheduler.results import demand_warnings, warnings
from scheduler.scenario import switches

A_PATH = re.compile(
    r"\b(link|traffic|guarantees|averaging|band|fading|antennas|cell|schedulers)\.\w"
)


@pytest.mark.parametrize("module", [warnings, demand_warnings, switches])
def test_no_words_of_a_warning_keep_a_path(module):
    nodes = ast.walk(ast.parse(Path(module.__file__).read_text()))
    texts = [n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)]
    with_paths = [text for text in texts if " " in text and A_PATH.search(text)]
    assert with_paths
    assert [text for text in map(warning_in_page_words, with_paths) if A_PATH.search(text)] == []


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("Lower traffic.offered_mbps.", "Lower the offered load."),
        ("Set the target loss (link.target_loss) to 0.1.", "Set the target loss to 0.1."),
        ("link.speed_kmh is set", "The speed is set"),
    ],
)
def test_the_cell_page_shows_titles(text, shown):
    assert with_cures(Scenario(), [{"text": text, "change": {}, "action": ""}])[0]["text"] == shown
