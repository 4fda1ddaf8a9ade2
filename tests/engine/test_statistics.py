"""Every column of the results, from made-up samples, against its definition."""

import numpy as np
import pytest
from scipy import stats

from scheduler import Scenario
from scheduler.results.intervals import divide
from scheduler.results.metrics import METRICS, metrics_of
from scheduler.results.samples import Samples
from scheduler.results.statistics import Statistics
from tests.oracles import delta_method

SCHEDULERS = [{"kind": "rr"}, {"kind": "ts"}, {"kind": "sc"}]
TS, SC = 1, 2
FIXED = {"users": {"kind": "mean_snr", "snr_db": [0] * 5}}
REDRAWN = {"users": {"count": 5}}
SHADOWED = {"users": {"kind": "placed", "positions": [[0.5, 0]] * 5}, "cell": {"kind": "uma"}}
EACH_KIND = pytest.mark.parametrize(
    "fields", [FIXED, REDRAWN, SHADOWED], ids=["fixed", "redrawn", "shadowed"]
)


def made_up(repeats, schedulers=3):
    """Samples of five users. Tests change them in place."""
    generator, shape = np.random.default_rng(repeats), (repeats, schedulers, 5)
    luck = generator.lognormal(0, 0.5, (repeats, 1, 5)) * np.arange(1, 6)
    return Samples(
        distance=generator.random((repeats, 5)),
        mean_snr_db=generator.uniform(3, 30, (repeats, 5)),
        throughput=luck
        * generator.lognormal(0, 0.2, shape)
        * np.arange(1, schedulers + 1)[:, None],
        power_share=generator.random(shape),
        served_share=generator.random(shape),
        lost_share=0.1 * generator.random(shape),
        mix=np.zeros((repeats, schedulers, 0)),
        top_two=np.zeros((repeats, schedulers, 0)),
        shown=np.zeros((0, 6)),
    )


def statistics_of(fields, samples):
    return Statistics(Scenario(**{"schedulers": SCHEDULERS} | fields), samples)


def check(columns, value, interval, expected):
    found = np.array([columns[value], columns[interval]])
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-8)


def check_with_gain(columns, names, statistic, repeats):
    """``statistic`` takes the repeats' weights, and gives a value for each scheduler."""
    value, interval, gain = names
    check(columns, value, interval, delta_method(statistic, repeats))
    expected = delta_method(
        lambda weights: statistic(weights) / statistic(weights)[TS] - 1, repeats
    )
    check(columns, gain, f"{gain}_ci95", expected)


@pytest.mark.parametrize("repeats", [2, 3, 12])
def test_the_cells_throughput_and_gain(repeats):
    samples = made_up(repeats)
    cell, total = statistics_of(FIXED, samples).cell, samples.throughput.sum(axis=2)
    names = "throughput", "ci95", "gain"
    check_with_gain(cell, names, lambda weights: np.average(total, 0, weights), repeats)
    low, high = stats.ttest_1samp(total, 0).confidence_interval()
    assert cell["ci95"] == pytest.approx((high - low) / 2)


def test_layers_and_losses_are_pooled_over_users_and_repeats():
    samples = made_up(4)
    cell, served = statistics_of(FIXED, samples).cell, samples.served_share.sum(axis=(0, 2))
    assert cell["layers"] == pytest.approx(served / 4)
    assert cell["lost"] == pytest.approx(samples.lost_share.sum(axis=(0, 2)) / served)


@EACH_KIND
@pytest.mark.parametrize("unreached", [[], [1, 3]])
def test_the_typical_user_is_the_geometric_mean_of_those_in_reach(fields, unreached):
    samples, counted = made_up(7), np.ones((7, 5), bool)
    counted[slice(None if fields is FIXED else 3), unreached] = False
    samples.mean_snr_db[~counted] = -30
    samples.throughput[:, TS][~counted] = 0
    samples.mean_snr_db[:, 4] = -30  # but gets something, and so counts

    def typical(weights):
        if fields is FIXED:
            return stats.gmean(np.average(samples.throughput, 0, weights)[:, counted[0]], axis=1)
        each = samples.throughput.transpose(0, 2, 1)[counted]
        return stats.gmean(each, weights=weights[np.nonzero(counted)[0], None])

    cell = statistics_of(fields | {"link": {"curve": "cqi"}}, samples).cell
    check_with_gain(cell, ("typical", "typical_ci95", "typical_gain"), typical, 7)


@EACH_KIND
def test_a_starved_user_in_reach_makes_the_typical_user_zero(fields):
    samples = made_up(4)
    samples.throughput[:, SC, 2] = 0
    cell = statistics_of(fields, samples).cell
    assert list(cell["typical"] > 0) == [True, True, False]
    assert (cell["typical"][SC], cell["typical_gain"][SC]) == (0, -1)


@EACH_KIND
@pytest.mark.parametrize("repeats", [2, 4, 30])
def test_the_edge_is_the_fifth_percentile_with_its_spread_over_sections(fields, repeats):
    def edge_and_gain(some):
        each = some.mean(axis=0) if fields is FIXED else np.hstack(list(some))
        edge = np.percentile(each, 5, axis=1)
        return np.array([edge, (edge - edge[TS]) / edge[TS]])

    samples, count = made_up(repeats), min(repeats, 10)
    whole = edge_and_gain(samples.throughput)
    sections = np.array([edge_and_gain(part) for part in np.split(samples.throughput, count)])
    variance = ((sections - whole) ** 2).sum(axis=0) / (count - 1)
    half_width = stats.t.ppf(0.975, count - 1) * np.sqrt(variance / count)
    cell = statistics_of(fields, samples).cell
    check(cell, "edge", "edge_ci95", [whole[0], half_width[0]])
    check(cell, "edge_gain", "edge_gain_ci95", [whole[1], half_width[1]])


def test_the_edges_interval_covers_the_true_percentile():
    generator, samples, covered = np.random.default_rng(0), made_up(200), []
    for _ in range(40):
        samples.throughput[:] = generator.random(samples.throughput.shape)
        edge = statistics_of(REDRAWN, samples).fifth_percentile(samples.throughput).estimate
        covered += list(abs(edge.value - 0.05) < edge.ci95)
        # A quantile of n uniform values has the standard error sqrt(q (1 - q) / n).
        assert (edge.ci95 < 2.5 * 2.26 * np.sqrt(0.05 * 0.95 / 1000)).all()
    assert 0.88 < np.mean(covered) < 1


@pytest.mark.parametrize(
    ("fields", "index"),
    [(FIXED, 8**2 / (5 * 20)), (REDRAWN, (1 / 5 + 1 + 1) / 3), (SHADOWED, (1 / 5 + 1 + 1) / 3)],
)
def test_jains_index_is_within_a_drop_and_an_empty_drop_is_even(fields, index):
    samples = made_up(3)
    samples.throughput[:, SC] = [[3, 0, 0, 0, 0], [1, 1, 1, 1, 1], [0, 0, 0, 0, 0]]
    assert statistics_of(fields, samples).cell["jain"][SC] == pytest.approx(index)


@EACH_KIND
def test_a_cell_that_carries_nothing_has_no_gain(fields):
    samples = made_up(3)
    for values in (samples.throughput, samples.served_share, samples.lost_share):
        values.fill(0)
    samples.mean_snr_db.fill(-40)
    cell = statistics_of(fields | {"link": {"curve": "cqi"}}, samples).cell
    for name, value in {"throughput": 0, "ci95": 0, "typical": 0, "edge": 0, "jain": 1}.items():
        assert list(cell[name]) == [value] * 3
    assert np.isnan([cell[name] for name in ("gain", "typical_gain", "edge_gain", "lost")]).all()


def test_a_quotient_needs_a_positive_denominator():
    np.testing.assert_equal(divide(np.ones(3), np.array([-2, 0, 0.5])), [np.nan, np.nan, 2])


def test_one_repeat_gives_no_interval_and_no_time_sharing_no_gain():
    alone = statistics_of(FIXED, made_up(1)).cell
    unmatched = statistics_of(FIXED | {"schedulers": [{"kind": "sc"}]}, made_up(3, 1)).cell
    for name in alone:
        assert list(np.isnan(alone[name])) == ["ci95" in name] * 3, name
        assert list(np.isnan(unmatched[name])) == ["gain" in name], name


def test_references_are_hidden_until_asked_for():
    fields = FIXED | {"schedulers": [{"kind": "ts"}, {"kind": "sc", "utility": "max-min"}]}
    samples = made_up(3)
    own, total = statistics_of(fields, samples), samples.throughput.sum(axis=(0, 2))
    assert own.cell["gain"] == pytest.approx([0, total[1] / total[0] - 1])
    assert own.with_references.cell["gain"] == pytest.approx([0, total[1] / total[2] - 1, 0])
    stored_without = statistics_of(fields, made_up(3, 2))
    assert stored_without.with_references is stored_without


def test_users_who_stay_have_a_row_with_their_means():
    samples = made_up(6)
    samples.distance[:] = samples.distance[0]
    users = statistics_of(SHADOWED, samples).users
    names = "throughput", "ci95", "gain"
    check_with_gain(users, names, lambda weights: np.average(samples.throughput, 0, weights), 6)
    for name in ("distance", "mean_snr_db", "power_share", "served_share"):
        expected = np.broadcast_to(getattr(samples, name).mean(axis=0), (3, 5))
        assert users[name] == pytest.approx(expected), name


def test_redrawn_users_have_a_row_for_each_repeat():
    samples = made_up(4)
    users = statistics_of(REDRAWN, samples).users
    for name in ("distance", "mean_snr_db", "throughput", "power_share", "served_share"):
        expected = np.broadcast_to(np.hstack(list(getattr(samples, name))), (3, 20))
        assert users[name] == pytest.approx(expected), name
    assert users["gain"] == pytest.approx(users["throughput"] / users["throughput"][TS] - 1)
    assert np.isnan([users["ci95"], users["gain_ci95"]]).all()


def check_bin(columns, place, samples, inside):
    """The bin holds the users marked ``inside``. A repeat with none of them says nothing."""
    some, column = inside.any(axis=1), {name: rows[:, place] for name, rows in columns.items()}

    def mean_of(values, weights):
        each = weights[:, None] * inside[some]
        return np.einsum("ru,rsu->s", each, values[some]) / each.sum()

    names, count = ("throughput", "ci95", "gain"), some.sum()
    check_with_gain(column, names, lambda weights: mean_of(samples.throughput, weights), count)
    assert column["power_share"] == pytest.approx(mean_of(samples.power_share, np.ones(count)))


@pytest.mark.parametrize(("cell", "radius"), [({}, 1), ({"kind": "uma"}, 500 / np.sqrt(3))])
def test_rings_leave_out_the_repeats_with_nobody_in_them(cell, radius):
    samples = made_up(9)
    ring = np.random.default_rng(0).choice([0, 2, 3, 6], (9, 5), p=[0.15, 0.15, 0.3, 0.4])
    samples.distance[:] = (ring + samples.distance) / 7 * radius
    rings = statistics_of(REDRAWN | {"bins": 7, "cell": cell}, samples).by_distance
    assert rings["distance"][SC] == pytest.approx(np.array([1, 5, 7, 13]) / 14 * radius)
    assert not (ring == 0).any(axis=1).all()
    for place, number in enumerate([0, 2, 3, 6]):
        check_bin(rings, place, samples, ring == number)
        assert list(rings["count"][:, place]) == [(ring == number).sum()] * 3


def test_a_border_belongs_to_the_outer_ring_and_the_edge_to_the_last():
    samples = made_up(2)
    samples.distance[:] = [0, 0.29, 0.57, 0.999, 1]  # 0.29 * 100 is 28.999...
    rings = statistics_of(FIXED | {"bins": 100}, samples).by_distance
    assert rings["distance"][0] == pytest.approx([0.005, 0.295, 0.575, 0.995])
    assert list(rings["count"][0]) == [1, 1, 1, 2]


def test_users_without_a_position_are_in_no_ring():
    samples = made_up(2)
    samples.distance.fill(np.nan)
    assert {rows.shape for rows in statistics_of(FIXED, samples).by_distance.values()} == {(3, 0)}


@pytest.mark.parametrize("fields", [REDRAWN, SHADOWED])
def test_bins_of_snr_span_the_users_and_hold_those_who_stay_by_their_mean(fields):
    samples = made_up(8)
    snr_db = samples.mean_snr_db
    if fields is SHADOWED:
        snr_db = np.tile(snr_db.mean(axis=0), (8, 1))
    counts, edges = np.histogram(snr_db, 3)
    bins, used = statistics_of(fields | {"bins": 3}, samples).by_snr, np.flatnonzero(counts)
    assert bins["mean_snr_db"][0] == pytest.approx((edges[used] + edges[used + 1]) / 2)
    assert list(bins["count"][0]) == list(counts[used] / (8 if fields is SHADOWED else 1))
    for place, number in enumerate(used):
        check_bin(bins, place, samples, np.digitize(snr_db, edges[1:-1]) == number)


def test_users_of_one_snr_are_one_bin_at_exactly_that_snr():
    samples = made_up(3)
    samples.mean_snr_db.fill(0.1)
    bins = statistics_of(FIXED, samples).by_snr
    assert (list(bins["mean_snr_db"][0]), list(bins["count"][0])) == ([0.1], [5])


def test_the_metrics_name_each_column_and_its_unit():
    units = {
        name: unit
        for metric in metrics_of(statistics_of(FIXED, made_up(2)).scenario)
        for name, unit in metric.columns().items()
    }
    assert list(units) == list(statistics_of(FIXED, made_up(2)).cell)
    assert {name: unit for name, unit in units.items() if "edge" in name or name == "layers"} == {
        "edge": "throughput",
        "edge_ci95": "throughput",
        "edge_gain": "fraction",
        "edge_gain_ci95": "fraction",
        "layers": "per slot",
    }


@pytest.mark.parametrize(("speed_kmh", "hidden"), [(0, ["lost"]), (3, [])])
def test_losses_are_shown_only_where_reports_age(speed_kmh, hidden):
    scenario = Scenario(link={"speed_kmh": speed_kmh, "feedback_delay_ms": 5})
    assert [name for name, metric in METRICS.items() if not metric.is_shown(scenario)] == hidden
