import math

import pytest
from playwright.sync_api import expect

from tests.browser.test_subbands import SHORT

_TIP = """lobe => Array.from({length: 400}, (_, i) => lobe.getPointAtLength(
  i / 400 * lobe.getTotalLength())).map(({x, y}) => [Math.hypot(x, y), x, -y])
  .reduce((best, point) => point[0] > best[0] ? point : best).slice(1)"""


def test_a_lobe_points_at_its_user_and_is_mirrored_behind(tab):
    users = {"kind": "placed", "positions": [[0.6, 0.3]]}
    cell = tab("", SHORT | {"users": users, "set-fading-kind": "none", "schedulers": ["ts"]})
    beamforming = cell.painted()["#schedulers input[value=beamforming]"]
    expect(beamforming).to_be_hidden()
    cell.unfolded("#antennas-8").click()
    expect(cell["#cell .lobe"]).to_have_count(2)
    for lobe, side in ((".lobe:not(.mirror)", 1), (".lobe.mirror", -1)):
        x, y = cell[f"#cell {lobe}"].evaluate(_TIP)
        assert math.atan2(y, side * x) == pytest.approx(math.atan(0.5), abs=0.03)
    beamforming.click()
    cell.shows(lambda curves: list(curves) == ["One beam at a time", "Beams alone"])
    expect(cell["#cell-drawer-line"]).to_contain_text("8 antennas")
    cell["#antennas-1"].click()
    cell.shows(lambda curves: list(curves) == ["Taking turns"])
    expect(cell["#cell .lobe"]).to_have_count(0)


def test_a_user_outside_the_sector_has_a_stand_in_where_its_lobe_points(tab):
    behind = {"kind": "placed", "positions": [[0, 0.6]]}  # 90 degrees, or -30 in the sector
    plain = {"set-fading-kind": "none", "set-antennas-count": "8", "schedulers": ["ts"]}
    cell = tab("", SHORT | plain | {"users": behind, "radio": "real"}).painted()
    ring = cell["#cell .stand-in"].evaluate("ring => [ring.cx, ring.cy].map(c => c.baseVal.value)")
    assert ring == pytest.approx([60 * math.cos(math.pi / 6), 30], abs=0.01)
    x, y = cell["#cell .lobe"].evaluate(_TIP)
    assert math.atan2(y, x) == pytest.approx(-math.pi / 6, abs=0.03)


def test_rate_splitting_shows_its_common_beam_and_goes_with_the_antennas(tab):
    cell = tab("", SHORT | {"set-slots": "100", "set-warmup": "100"}).painted()
    tick, street = cell["#schedulers input[value=rsma]"], cell.unfolded("#beams-street")
    expect(tick).to_be_hidden()
    expect(cell["#reports-coarse"]).to_be_hidden()
    street.click()
    expect(tick).to_be_checked()
    cell.shows(lambda curves: "Beams and a shared stream" in curves)
    cell["#power-scheduler"].select_option("PF-RSMA")
    expect(cell["#slot-caption"]).to_contain_text("common, for user")
    expect(cell["#cell .lobe.common:not(.mirror)"]).to_have_count(1)
    expect(cell["#cell .common-label"]).to_have_text("common")
    cell["#reports-coarse"].click()
    cell["#phone-2"].click()
    expect(cell["#cell-drawer-line"]).to_contain_text("5-bit reports, 2-antenna phones")
    cell["#radio label:has([value=real])"].click()
    expect(cell["#schedulers input[value=search]"]).to_be_checked()
    expect(tick).to_be_checked()
    cell["#antennas-1"].click()
    expect(tick).not_to_be_checked()
    expect(cell["#cell .common-label"]).to_have_count(0)
