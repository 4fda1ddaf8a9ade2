import numpy as np
import pytest

from scheduler import Scenario, allocate, simulate
from scheduler.simulation.repeat import Repeat
from tests.reference import EIGHT_USERS


@pytest.mark.parametrize("kind", ["exponential", "sliding"])
@pytest.mark.parametrize("alpha", [0.5, 1, 3])
def test_weights_are_those_of_the_textbook_average(kind, alpha):
    """The loop's lazy bookkeeping against the averages written out in full."""
    window = 60
    scenario = Scenario(
        users=EIGHT_USERS,
        schedulers=[{"utility": alpha}],
        averaging={"kind": kind, "window": window},
        warmup=0,
    )
    repeat = Repeat(scenario, 0)
    average, past = repeat.state.fairness.level[0].copy(), []
    for slot in range(3500):  # long enough to pass a rescaling
        rates = np.zeros(8)
        for *_, user, _, rate in repeat.show(1)["shown"]:
            rates[int(user)] = rate
        if average.min() > 0:
            snr = repeat.state.channel.snr.reshape(-1, 8)
            expected = allocate(snr[slot % len(snr)], average**-alpha).rates
            assert rates == pytest.approx(expected, abs=1e-7)
        past.append(rates)
        if kind == "sliding":
            average = np.sum(past[-window:], axis=0)
        else:
            average += (rates - average) / window


@pytest.mark.parametrize("kind", ["ts", "sc"])
def test_a_window_shorter_than_the_queue_starves_nobody(kind):
    users = {"kind": "mean_snr", "snr_db": np.linspace(-10, 40, 50)}
    averaging = {"kind": "sliding", "window": 5}
    result = simulate({"users": users, "schedulers": [{"kind": kind}], "averaging": averaging})
    assert result.users.served_share.to_numpy() == pytest.approx(1 / 50)


@pytest.mark.parametrize("rule", [{"kind": "ts"}, {"kind": "sc"}, {"kind": "sc", "k_max": 2}])
@pytest.mark.parametrize("snr_db", [np.linspace(0, 30, 50), [-10, 0, 20, 40, 60]], ids=len)
def test_max_min_equalises_with_default_settings(rule, snr_db):
    users = {"kind": "mean_snr", "snr_db": snr_db}
    scenario = {"users": users, "schedulers": [rule | {"utility": "max-min"}], "repeats": 300}
    throughput = simulate(scenario).users.throughput
    assert throughput.to_numpy() == pytest.approx(throughput.mean(), rel=0.01)


def test_sum_rate_superposition_is_time_sharing():
    schedulers = [{"kind": kind, "utility": "sum-rate"} for kind in ("ts", "sc")]
    summary = simulate({"schedulers": schedulers, "repeats": 3}).summary
    assert summary.gain[1] == 0
    assert summary.layers[1] == pytest.approx(1)


@pytest.mark.parametrize("kind", ["exponential", "sliding"])
def test_a_repeats_arrays_do_not_grow_with_its_slots(kind):
    def size(part):
        part = tuple(part.values()) if isinstance(part, dict) else part
        return sum(map(size, part)) if isinstance(part, tuple) else getattr(part, "nbytes", 0)

    def array_bytes(slots):
        repeat = Repeat(Scenario(users=EIGHT_USERS, slots=slots, averaging={"kind": kind}), 0)
        samples = repeat.finish()
        return size((samples.arrays, repeat.state))

    assert array_bytes(200_000) == array_bytes(2000) > 0
