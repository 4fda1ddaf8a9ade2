from playwright.sync_api import expect

from tests.browser.test_subbands import SHORT

THREE = {"kind": "placed", "positions": [[0.3, 0], [0, 0.6], [-0.8, 0]]}
PAIR = SHORT | {"users": THREE, "schedulers": ["ts", "exact"]}


def marked(cell):
    """Each label of a guarantee, with the x of its user."""
    script = "labels => labels.map(l => [l.textContent, l.x.baseVal[0].value / 100])"
    return cell["#cell .guarantees text"].evaluate_all(script)


def test_the_results_follow_the_traffic_and_queues_are_drawn(tab):
    cell = tab("", PAIR | {"set-slots": "2000"}).painted()
    cell["#throughput-view input[value=cdf]"].click()
    cell.unfolded("#traffic-stream").click()
    expect(cell["#tiles .tile-title button"]).to_have_text(
        ["Satisfied users", "Late frames", "Delay", "Cell throughput"]
    )
    expect(cell["#throughput-view input[value=delay]"]).to_be_checked()
    expect(cell["#throughput-chart .ytitle"]).to_have_text("Mean delay (ms)")
    expect(cell["#load-caption"]).to_contain_text("that this scene can carry")
    expect(cell["#stream-busy"]).to_have_attribute("aria-pressed", "true")
    for hidden in ("#set-traffic-file-mb", "#theory", "#slot-why"):
        expect(cell[hidden]).to_be_hidden()
    cell.set("traffic-rate-mbps", 100)
    expect(cell["#stream-busy"]).to_have_attribute("aria-pressed", "false")
    expect(cell["#results tbody tr"].first).to_contain_text("overload")
    expect(cell["#cell .queue"].first).to_be_visible()
    cell["#warnings"].get_by_role("button", name="Use a peak load").click()
    expect(cell["#stream-peak"]).to_have_attribute("aria-pressed", "true")


def test_a_guarantee_follows_its_user(tab):
    cell = tab("", PAIR).painted()
    cell.page.mouse.click(*cell.point(-0.8, 0))
    cell["#user-priority"].fill("0")
    expect(cell["#user-guarantees .problem"]).to_contain_text("from 0.001 to 1,000")
    cell["#user-priority"].fill("4")
    cell["#user-priority"].press("Enter")
    cell.remembers('"priority":[null,null,4]')
    expect(cell["#traffic-drawer-line"]).to_have_text("Full buffers, priorities")
    for key in ("n", "Delete", "a"):  # the first user goes, and a new one comes last
        cell.page.keyboard.press(key)
    cell.remembers('"priority":[null,4,null]')
    assert marked(cell) == [["×4", -0.8]]
    for _ in range(2):
        cell["#undo"].click()
    cell.remembers('"priority":[null,null,4]')
    cell.leave_and_return().has_users(3)
    assert marked(cell) == [["×4", -0.8]]


def test_measured_users_take_a_floor_by_keyboard(tab):
    steady = {"users": {"kind": "mean_snr", "snr_db": [0, 0]}, "set-fading-kind": "none"}
    cell = tab("", PAIR | steady).painted().has_users(2)
    cell["#cell svg"].focus()
    cell["#cell svg"].press("g")
    cell.page.keyboard.press("Tab")
    cell.page.keyboard.type("0.8\n")
    expect(cell["#cell svg"]).to_be_focused()
    cell.shows(lambda curves: [round(y, 1) for y in curves["Taking turns"]["y"]] == [0.8, 0.2])
