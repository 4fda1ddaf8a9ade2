import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from layouts.controls.form import form_of, opening_form, radio_form, radio_preset, scenario_of
from layouts.controls.page_words import FormError
from layouts.controls.scenes import SCENES, scene_users
from layouts.pages.studies.settings import plan_of_form
from scheduler import Scenario
from scheduler.limits import Limits
from scheduler.narrative.assumptions import unit_in_words
from scheduler.scenario.formats import parse_scenario
from scheduler.studies.catalogue import plan_of
from tests.engine.test_contract import SCHEDULERS
from tests.engine.test_scenario import SAMPLES


def test_the_page_opens_on_twenty_placed_users_and_three_schedulers():
    scenario = scenario_of(opening_form())
    assert len(scenario.users.positions) == 20
    assert scenario.schedulers == Scenario().schedulers[1:4]
    assert Scenario().names == ["RR", "PF-TS", "PF-SC", "PF-SC (K=2)", "PF-SC (K=2, greedy)"]


@pytest.mark.parametrize(
    "path", sorted(SAMPLES.glob("scenario-*.json")), ids=lambda path: path.name
)
def test_a_scenario_survives_the_form(path):
    scenario = parse_scenario(path.read_bytes())
    assert scenario_of(form_of(scenario)) == scenario


@given(st.lists(st.sampled_from(SCHEDULERS), min_size=1, max_size=6, unique_by=str))
def test_any_list_of_schedulers_survives_the_picker(schedulers):
    scenario = Scenario(schedulers=schedulers, seed=2**64 - 1)
    assert scenario_of(form_of(scenario)) == scenario


def test_numbers_as_people_type_them():
    typed = {"set-slots": " 10,000 ", "set-cell-edge-snr-db": "−2,5", "set-warmup": "1e3"}
    scenario = scenario_of(opening_form(typed))
    assert (scenario.slots, scenario.cell.edge_snr_db, scenario.warmup) == (10_000, -2.5, 1000)


@pytest.mark.parametrize(
    ("changes", "control", "message"),
    [
        ({"set-bins": ""}, "set-bins", "Distance bins needs a number."),
        ({"set-slots": "many"}, "set-slots", "Slots must be a number."),
        ({"set-repeats": "0"}, "set-repeats", "Repeats must be at least 1."),
        ({"set-cell-edge-snr-db": "nan"}, "set-cell-edge-snr-db", "SNR at the edge"),
        ({"set-cell-edge-snr-db": "5%"}, "set-cell-edge-snr-db", "must be a number"),
        ({"k-max": None}, "k-max", "K_max needs a whole number"),
        ({"k-max": 0}, "k-max", "K_max must be at least 1."),
        ({"fairness": "alpha", "alpha": ""}, "alpha", "Alpha needs a number from 0 to 100."),
        ({"schedulers": []}, "schedulers", "Tick at least one"),
    ],
)
def test_a_fault_is_put_at_its_control(changes, control, message):
    with pytest.raises(FormError, match=message) as caught:
        scenario_of(opening_form(changes))
    assert list(caught.value.problems) == [control]


@pytest.mark.parametrize("count", [1, 2, 20, 1000])
@pytest.mark.parametrize("name", SCENES)
def test_scenes_are_valid_at_any_size(name, count):
    assert scenario_of(opening_form({"users": scene_users(name, count)})).users.count == count


def test_settings_that_cannot_bear_on_the_users_are_left_out():
    real = radio_form("uma") | {"set-cell-tx-power-dbm": "junk", "set-cell-bandwidth-mhz": "20"}
    scenario = scenario_of(opening_form(real | {"users": {"kind": "trace", "file": "a.csv"}}))
    assert (scenario.link.speed_kmh, scenario.link.curve) == (0, "qam")
    assert unit_in_words(scenario) == "Mbit/s in 20 MHz"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"set-link-table": "0 1\n5 0"}, "Your table has a rate in row 2 that must be above 0."),
        (
            {"set-link-speed-kmh": "1,000"},
            "Speed (km/h) could be 1000 or 1: write the one that you mean.",
        ),
        ({"set-slots": "1e99"}, "Slots is far too large."),
        ({"schedulers": ["ftpa"], "decay": "x"}, "The formula's decay must be a number."),
        ({"users": {"kind": "uniform", "count": 0}}, "The number of users must be at least 1."),
    ],
)
def test_a_message_is_one_whole_sentence(changes, message):
    with pytest.raises(FormError) as caught:
        scenario_of(opening_form({"radio": "real", "set-link-curve": "table"} | changes))
    assert str(caught.value) == message


@pytest.mark.parametrize("parameter", [None, "", "nothing"])
@pytest.mark.parametrize("study", ["sweep", "layers"])
def test_a_sweep_without_its_parameter_is_refused(study, parameter):
    plan = plan_of(study).model_dump(mode="json")
    plan["sweeps"][study]["parameter"] = parameter
    with pytest.raises(FormError, match="to sweep"):
        plan_of_form({"plan": json.dumps(plan), "ids": [], "texts": []}, Limits())


@pytest.mark.parametrize("kind", ["uma", "umi"])
def test_the_urban_presets_have_sectors_and_buildings(kind):
    papers_cell_on_a_real_link = form_of(Scenario(link={"curve": "cqi"}))
    assert papers_cell_on_a_real_link["set-cell-sectors"] == "3"  # else it would pass for typed
    cell = scenario_of(form_of(Scenario(cell={"kind": "macro"})) | radio_preset(kind)).cell
    assert (cell.kind, cell.sectors, cell.indoor_share) == (kind, 3, 0.8)


@pytest.mark.parametrize("cell", [{}, {"sectors": 3, "indoor_share": 0.25, "min_distance_m": 0}])
def test_sectors_and_buildings_survive_the_form(cell):
    scenario = Scenario(cell={"kind": "uma", **cell})
    assert scenario_of(form_of(scenario)) == scenario
