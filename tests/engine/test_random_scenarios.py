"""What must hold in any scenario, tried on a few hundred that a seed draws."""

import re

import numpy as np
import pytest

from scheduler import simulate

RULES = [{}, {"k_max": 2}, {"k_max": 3, "method": "greedy"}, {"power": "must"}, {"power": "ftpa"}]
UTILITIES = ["pf", "pf", "pf", "sum-rate", "max-min", 0.5, 3]
TABLE = [[-2, 0.4], [5, 1.5], [14, 3.5]]


def draw(seed, curves=("shannon", "shannon", "truncated", "cqi", "table")):
    rng = np.random.default_rng(seed)

    def one_of(choices):
        return choices[rng.integers(len(choices))]

    utility, curve = one_of(UTILITIES), one_of(curves)
    rules = [RULES[i] for i in rng.permutation(len(RULES))[: rng.integers(1, 4)]]
    rules += [{"power": "search"}] * (rng.random() < 0.1)
    schedulers = [rule | {"utility": utility} for rule in rules]
    schedulers += [{"kind": "ts", "utility": one_of([utility] * 5 + UTILITIES[2:5])}]
    schedulers += [{"kind": "rr"}] * rng.integers(2)
    link = {"curve": curve, "table": TABLE if curve == "table" else None}
    link |= {"sic_residual": one_of([0, 0, 0.003, 0.05]), "margin_db": one_of([0, 0, 2])}
    link |= {"speed_kmh": one_of([0, 0, 3, 40]), "feedback_delay_ms": 5}
    return {
        "seed": seed,
        "repeats": 4,
        "slots": 500,
        "warmup": 500,
        "users": {"kind": "mean_snr", "snr_db": rng.uniform(-12, 45, rng.integers(1, 7)).tolist()},
        "link": link,
        "fading": {"kind": one_of(["rayleigh", "rayleigh", "rician", "none"])},
        "schedulers": [schedulers[i] for i in rng.permutation(len(schedulers))],
    }


def signed(found):
    return int(found[1].replace(",", "")) / (100 if found[2] == "more" else -100)


def check_finding(fields):
    result = simulate(fields, threads=1)
    finding, layered = result.finding, [s for s in fields["schedulers"] if "kind" not in s]
    fair = {"kind": "ts", "utility": layered[0]["utility"]}
    table = result.summary
    if fair not in fields["schedulers"]:
        assert "fairness" in result.warnings[0]
        table = simulate(fields | {"schedulers": [*fields["schedulers"], fair]}, threads=1).summary
    rules = table[table.scheduler.str.contains("SC")]
    if not table.throughput.any():
        assert "No scheduler delivers anything" in finding
        return "nothing"
    best = rules.loc[rules.throughput.idxmax()]
    tied = rules[rules.throughput >= best.throughput * (1 - 1e-8)].scheduler
    assert any(re.search(f"{re.escape(name)}(,| [a-z])", finding) for name in tied)
    if finding.startswith("Round robin"):
        assert table.set_index("scheduler").throughput["RR"] > best.throughput
        assert table.set_index("scheduler").throughput["RR"] > best.throughput / (1 + best.gain)
        return "round robin"
    if typical := re.search(r"([\d,]+)% (more|less) for the typical", finding):
        assert signed(typical) == pytest.approx(best.typical_gain, abs=0.00501)
    if total := re.search(r"carries ([\d,]+)% (more|less)", finding):
        assert signed(total) == pytest.approx(best.gain, abs=0.00501)
        assert abs(best.gain) > best.gain_ci95
        return total[2]
    assert not abs(best.gain) > max(0.005, best.gain_ci95)
    return "even"


def test_the_finding_never_contradicts_the_table():
    kinds = []
    for seed in range(300):
        fields = draw(seed)
        if seed % 4 == 0:
            fields |= {
                "users": {"count": 1 + seed % 7},
                "cell": {"kind": "uma"} if seed % 8 else {},
            }
        if seed % 10 == 1:  # a crowd with useless reports, where round robin can win
            fields |= {"users": {"count": 12}, "fading": {}}
            fields["link"] |= {"speed_kmh": 40, "margin_db": 0}
        kinds.append(check_finding(fields))
    assert all(kinds.count(kind) >= 5 for kind in ("more", "less", "even", "round robin"))


def by_user(result):
    return result.users.throughput.to_numpy().reshape(len(result.summary), -1)


def test_a_user_who_can_receive_nothing_changes_nothing_for_the_others():
    for seed in range(100):
        fields = draw(seed, curves=("truncated", "cqi", "table")) | {"repeats": 1, "slots": 3000}
        # Traces give the others the same fading with and without that user.
        fades = 10 * np.log10(np.random.default_rng(seed).exponential(size=(6, 300)))
        traces = [list(mean + fades[i]) for i, mean in enumerate(fields["users"]["snr_db"])]
        fields |= {"fading": {}, "link": fields["link"] | {"speed_kmh": 0}, "warmup": 3000}
        place = seed % (len(traces) + 1)
        without, beside = (
            by_user(simulate(fields | {"users": {"kind": "trace", "snr_db": some}}, threads=1))
            for some in (traces, [*traces[:place], [-25.0], *traces[place:]])
        )
        assert not beside[:, place].any(), seed
        assert np.delete(beside, place, 1) == pytest.approx(without, rel=0.02, abs=0.01), seed


def test_identical_users_get_the_same():
    for seed in range(100):
        fields = draw(seed) | {"repeats": 8, "slots": 1500}
        snr_db = fields["users"]["snr_db"]
        fields["users"]["snr_db"] = [snr_db[0], *snr_db[1:4], snr_db[0]]
        users = simulate(fields, threads=1).users
        first, last = (users[users.user == user] for user in (0, users.user.max()))
        gap = abs(first.throughput.to_numpy() - last.throughput.to_numpy())
        chance = 2 * np.hypot(first.ci95.to_numpy(), last.ci95.to_numpy())
        assert (gap <= chance + 0.01 * first.throughput.to_numpy() + 0.005).all(), seed
