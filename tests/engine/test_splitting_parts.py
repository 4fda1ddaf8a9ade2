"""Each part of the rate-splitting solver against plain matrices, in each of its eight starts."""

from operator import itemgetter

import numpy as np
import pytest
from scipy.optimize import brentq

from scheduler.allocation.beams import splitting as solver
from scheduler.allocation.beams.problem import SmoothCurve
from tests.engine.beam_oracles import rayleigh, shannon
from tests.engine.test_beam_search import planes
from tests.engine.uncompiled import uncompiled

SIZE, SERVED, ANTENNAS, LANES = 4, 2, 3, range(8)
IDEAL = SmoothCurve(0.0, 1e100, 1e100, 0.0, 0.0, True)
REAL = SmoothCurve(0.3, 12.0, 12.0, 0.01, 0.002, False)
CURVES = pytest.mark.parametrize("curve", [IDEAL, REAL], ids=["ideal", "real"])


def call(name, *arguments):
    return uncompiled(getattr(solver, name))(*arguments)


def pool_of(h, weight, served, most):
    """A space whose pool starts with the first ``served`` users. ``h`` has an axis of parts."""
    space = solver.new_splitting(len(h), h.shape[2], h.shape[1], most)
    space.row[:served] = range(served)
    return space, call("fill_pool", planes(h), np.array(weight, float), served, most, space)


def under_way(seed, curve, parts=1):
    """A space after one round, and the pool's channels. On a real link, reports have errors."""
    rng = np.random.default_rng(seed)
    h = rayleigh(rng, parts, SIZE, ANTENNAS) + 0.7 * rayleigh(rng, parts, 1, ANTENNAS)
    h *= 10 ** rng.uniform(0.2, 1.1, (SIZE, 1))
    space, _ = pool_of(h, rng.uniform(0.5, 1, SIZE), SERVED, ANTENNAS)
    if curve is REAL:
        for trait, most in ((solver.ERROR, 0.01), (solver.AGEING, 0.5)):
            space.traits[:, trait] = rng.uniform(0, most, SIZE)
        space.traits[:, solver.EFFICIENCY] = rng.uniform(0.5, 1, SIZE)
    call("_fill_gram", space.channels, 0, SIZE, space)
    call("_choose_starts", (SIZE, SERVED, ANTENNAS), space)
    call("_begin", SIZE, space)
    for _ in range(2):
        call("_turn_beams", SIZE, space)
        call("_listen", SIZE, curve, space)
        call("_set_prices", SIZE, curve, space)
    return space, h[:, space.row]


def beams_of(space, lane):
    """One start's present beams, as rows, with the common one last."""
    everywhere = solver.spread(1.0) > 0.0
    for part in range(len(space.combination)):
        call("_keep_if_better", SIZE, everywhere, space, part)
    out = np.zeros((len(space.combination), SIZE + 1, 2, ANTENNAS))
    call("_write_beams", space.channels, SIZE, lane, space, out)
    return out[0, :, 0] + 1j * out[0, :, 1]


def plain_signals(h, beams, decodes, traits, curve, thermal=1.0, distorts_errors=True):
    """Each user's (signal, noise) in its private stream, and in the common one.

    An error's leak counts twice, and a signal's amplitude is taken 1.5 standard deviations lower.
    """
    gain, power = np.abs(h @ beams.T) ** 2, np.sum(np.abs(beams) ** 2, axis=1)
    variance = traits[:, [solver.ERROR]] * (np.outer(np.sum(np.abs(h) ** 2, 1), power) - gain)
    is_own = np.eye(len(h), len(beams))
    heard = gain + 2 * variance + traits[:, [solver.AGEING]] * power * (1 - is_own)
    signal = np.maximum(np.sqrt(gain) - 1.5 * np.sqrt(np.abs(variance) / 2), 0) ** 2
    noise = thermal + (heard * (1 - is_own))[:, :-1].sum(axis=1)
    noise += curve.distortion * (heard if distorts_errors else gain).sum(axis=1)
    left = heard[:, -1] * np.where(decodes, curve.residual, 1)
    return (np.diag(signal), noise + left), (signal[:, -1], noise + np.diag(heard))


def plain_value(h, beams, decodes, traits, curve):
    weight, efficiency = traits[:, solver.WEIGHT], traits[:, solver.EFFICIENCY]
    private, common = (
        efficiency * s / n for s, n in plain_signals(h, beams, decodes, traits, curve)
    )
    sinr = np.array([*private, common[decodes].min()])
    rate = shannon(np.minimum(sinr, curve.top)) * (sinr >= curve.least)
    return rate @ [*weight, weight[decodes].max()]


def row(space, name):
    """One quantity of the state, (lanes, users and then the common beam)."""
    return space.state[getattr(solver, name)].T.copy()


@CURVES
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("may_regroup", [False, True])
def test_each_starts_value_is_that_of_its_beams(seed, curve, may_regroup):
    space, h = under_way(seed, curve)
    for name, arguments in [("_turn_beams", ()), ("_listen", [curve]), ("_share_power", [curve])]:
        call(name, SIZE, *arguments, space)
    call("_listen", SIZE, curve, space)
    before = np.asarray(call("_value", SIZE, curve, space, False))
    value = np.asarray(call("_value", SIZE, curve, space, may_regroup))
    assert (value >= before - 1e-5).all()
    for lane in LANES:
        beams = beams_of(space, lane)
        plain = plain_value(h[0], beams, space.decodes > 0, space.traits, curve)
        assert value[lane] == pytest.approx(plain, rel=1e-4)


@CURVES
def test_private_beams_are_mmse_filters_and_the_common_one_serves_its_decoders_alike(curve):
    space, (h,) = under_way(4, curve)
    space.state[solver._POWER] = 1 / (SIZE + 1)
    for _ in range(25):
        call("_turn_beams", SIZE, space)
    prices = (row(space, "_PRICE") + row(space, "_COMMON_PRICE"))[:, :-1]
    for lane in LANES:
        beams, decodes = beams_of(space, lane), space.decodes > 0
        price = prices[lane] / row(space, "_PRICE")[lane, -1]
        mmse = np.linalg.solve(np.eye(ANTENNAS) + (h.conj().T * price) @ h, h.conj().T).T
        mmse /= np.linalg.norm(mmse, axis=1, keepdims=True) * np.sqrt(SIZE + 1)
        assert beams[:-1] == pytest.approx(mmse, abs=1e-7)
        # At the optimum, the beam's cost has a gradient within the span of the decoders who bind.
        wanted = row(space, "_COMMON_NOISE")[lane, :-1] / space.traits[:, solver.EFFICIENCY]
        spare = np.where(decodes, np.abs(h @ beams[-1]) ** 2 / wanted, np.inf)
        binding = h[spare < 1.02 * spare.min()].conj().T
        gradient = beams[-1] + (h.conj().T * price * ~decodes) @ h @ beams[-1]
        multipliers = np.linalg.lstsq(binding, gradient)[0]
        assert binding @ multipliers == pytest.approx(gradient, abs=1e-6)
        borne = np.abs(multipliers * (binding.conj().T @ beams[-1]))
        shares = row(space, "_SHARE")[lane, :-1][spare < 1.02 * spare.min()]
        assert shares == pytest.approx(borne / borne.sum(), abs=0.03)


@CURVES
def test_a_price_is_the_derivative_of_the_weighted_rate_by_the_noise(curve):
    space, (h,) = under_way(5, curve)
    weight, efficiency = space.traits[:, solver.WEIGHT], space.traits[:, solver.EFFICIENCY]
    for lane in LANES:
        beams, decodes = beams_of(space, lane), space.decodes > 0
        borne = weight[decodes].max() * row(space, "_SHARE")[lane, :-1] * decodes
        streams = plain_signals(h, beams, decodes, space.traits, curve)
        private, common = (
            w * (np.log1p(efficiency * s / n) - np.log1p(efficiency * s / (n + 1e-6))) / 1e-6
            for w, (s, n) in zip((weight, borne), streams, strict=True)
        )
        errors = space.traits[:, solver.ERROR] * np.sum(np.abs(h) ** 2, axis=1)
        of_power = (private + common) @ (1 + errors + space.traits[:, solver.AGEING])
        assert row(space, "_PRICE")[lane] == pytest.approx([*private, of_power], 1e-4, 1e-9)
        assert row(space, "_COMMON_PRICE")[lane, :-1] == pytest.approx(common, 1e-4, 1e-9)


@CURVES
@pytest.mark.parametrize("seed", [6, 7])
def test_the_powers_are_water_filled_with_a_tax_on_interference(seed, curve):
    space, _ = under_way(seed, curve)
    names = "_PRICE", "_COMMON_PRICE", "_DECODES", "_MAY_HAVE_BEAM"
    private, common, decodes, may_have = (row(space, name)[:, :-1] for name in names)
    noise = (row(space, "_NOISE") / (row(space, "_SIGNAL") + 1e-300))[:, :-1]
    of_common = (row(space, "_COMMON_NOISE") / (row(space, "_COMMON_SIGNAL") + 1e-300))[:, :-1]
    call("_share_power", SIZE, curve, space)
    for lane in LANES:
        harm = private[lane][:, None] * (1 - np.eye(SIZE)) + common[lane][:, None]
        harm = np.c_[harm, private[lane] * np.where(decodes[lane], curve.residual, 1)]
        price = (private + common)[lane].sum() + (harm * space.gain[:, :, lane]).sum(axis=0)
        weight = space.traits[:, solver.WEIGHT]
        height = np.r_[weight * (may_have[lane] > 0), (weight * decodes[lane]).max()] / price
        floor = np.r_[noise[lane], (of_common * decodes)[lane].max()]
        water = brentq(lambda w, h=height, f=floor: np.maximum(h * w - f, 0).sum() - 1, 0, 1e3)
        power = np.clip(height * water - floor, 0, 1.02 * curve.top * floor)
        assert row(space, "_POWER")[lane] == pytest.approx(power / power.sum(), abs=1e-6)


@pytest.mark.parametrize(("parts", "size"), [(1, 4), (2, 4), (3, 3)])
@pytest.mark.parametrize("allows_for_errors", [False, True])
def test_the_streams_sinrs_are_those_of_the_beams(parts, size, allows_for_errors):
    space, h = under_way(8, REAL, parts)
    beams = rayleigh(np.random.default_rng(1), parts, size + 1, ANTENNAS) / 4
    space.decodes[:], found = [1, 0, 1, 0], np.zeros((2, size))
    hearing = solver.Hearing(0.7, REAL.distortion, REAL.residual, allows_for_errors)
    channel, vectors = planes(h[:, np.argsort(space.row)]), np.stack([beams.real, beams.imag], 2)
    call("stream_sinrs", channel, vectors, size, hearing, space, found)
    traits, decodes = space.traits[:size] * allows_for_errors, space.decodes[:size]
    rates = [
        [shannon(s / n) for s, n in plain_signals(*one, decodes, traits, REAL, 0.7, False)]
        for one in zip(h[:, :size], beams, strict=True)
    ]
    assert found == pytest.approx(2 ** np.mean(rates, axis=0) - 1, rel=1e-5)


# MU-MIMO serves the first two. The third is heavy and near the second, the fourth weak but apart,
# the fifth near the first, and the last two are of no use.
CELL = np.array([[9, 0, 0], [0, 8, 0], [1, 5, 0], [0, 0, 3], [6, 1, 0], [1, 0, 0], [0, 1, 0.1]])
WEIGHTS = [0.5, 0.45, 1.0, 0.6, 0.62, 0.1, 0.1]


def test_the_pool_takes_an_owner_of_the_common_stream_and_a_newcomer_in_turn():
    space, size = pool_of(CELL[None] + 0j, WEIGHTS, 2, 3)
    assert (size, space.row.tolist()) == (5, [0, 1, 2, 3, 4])
    assert space.traits.tolist() == [[weight, 1, 0, 0, 1] for weight in WEIGHTS[:5]]
    assert pool_of(CELL[None] + 0j, WEIGHTS, 1, 3)[1] == 4


@pytest.mark.parametrize(
    ("served", "most", "decoders", "beams"),
    [
        (2, 3, "01 012 014 01 12 04 013 012", "01 01 01 1 01 01 013 012"),
        (2, 2, "01 012 014 01 12 04 03 02", "01 01 01 1 01 01 03 02"),
        (3, 3, "012 012 0124 012 12 04 023 12", "012 01 012 12 01 012 023 012"),
        (1, 3, "02 02 04 0 12 04 01 03", "02 0 0 - 01 0 01 03"),
    ],
)
def test_who_decodes_and_who_has_a_beam_in_each_start(served, most, decoders, beams):
    """The best owners of the common stream are users 2, 4 and 0, and the best newcomer is 3."""
    space, _ = pool_of(CELL[None] + 0j, WEIGHTS, 2, 3)
    call("_fill_gram", space.channels, 0, 5, space)
    call("_choose_starts", (5, served, most), space)
    call("_begin", 5, space)

    def listed(flags):
        return " ".join("".join(map(str, np.flatnonzero(lane[:5]))) or "-" for lane in flags)

    assert (listed(row(space, "_DECODES")), listed(row(space, "_POWER"))) == (decoders, beams)
    assert ((row(space, "_MAY_HAVE_BEAM") > 0).sum(axis=1) == most).all()
    has_private = row(space, "_POWER")[:, :5].any(axis=1)
    assert row(space, "_POWER").sum(axis=1)[has_private] == pytest.approx(1)
    assert row(space, "_SHARE").sum(axis=1) == pytest.approx(1)


def test_each_parts_beams_are_scaled_to_a_power_of_one():
    space, _ = under_way(9, IDEAL, parts=2)
    space.state[solver._POWER] *= 3
    assert np.sum(np.abs(beams_of(space, 2)) ** 2) == pytest.approx(1)


def starts_plainly(h, traits, served, most):
    """For each start: who decodes, who has a private beam at first, and who may have one."""
    users, strength = range(len(h)), np.sum(np.abs(h) ** 2, axis=1)
    closeness = np.abs(h @ h.conj().T) ** 2 / np.outer(strength, strength)
    weight, may_decode = traits[:, solver.WEIGHT], traits[:, solver.MAY_DECODE]
    snr, is_served = strength * traits[:, solver.EFFICIENCY], np.arange(len(h)) < served
    apart = np.maximum(1 - closeness[:, :served].max(axis=1, initial=0), 0) * ~is_served
    owners, newcomers = (
        np.argsort(-weight * may_decode * np.log1p(sinr), kind="stable").tolist()
        for sinr in (snr / (1 + snr / 30), 0.2 * snr * apart)
    )
    hears = closeness * (1 - np.eye(len(h))) * np.sqrt(strength) * (1 + is_served) * may_decode
    partner = hears.argmax(axis=1)
    starts = [(None, newcomers.pop(0) if served == 1 else None, None)]
    starts += [(owner, None, None) for owner in owners[:3]]
    starts += [(owner, None, partner[owner]) for owner in owners[:2]]
    starts += [(None, newcomers[0], None)]
    starts += [(None, newcomers[1], None) if served < 3 else (None, owners[0], partner[owners[0]])]
    for owner, newcomer, other in starts:
        named, kept = {owner, newcomer, other} - {None}, set(range(served))
        if newcomer is not None and newcomer >= served and served == most > 1:
            kept.remove(np.argmin((weight * np.log1p(strength))[:served]))
        with_beams = sorted((kept | named) - {owner})[:most]
        later = [user for user in users if user not in with_beams]
        decoders = kept | named if other is None else named
        sets = decoders, with_beams, (with_beams + later)[:most]
        decodes, has_beam, may_have = (np.array([user in s for user in users]) for s in sets)
        yield decodes & (may_decode > 0), has_beam, may_have


def drawn_pool(random, users, served, most, parts=1):
    h = rayleigh(random, parts, users, 4) + 0.7 * rayleigh(random, parts, 1, 4)
    h *= 10 ** random.uniform(-0.2, 1.2, (users, 1))
    weight = random.uniform(0.7, 1, users) / np.log(2 + np.sum(np.abs(h[0]) ** 2, axis=1))
    return *pool_of(h, weight, served, most), h, weight


@pytest.mark.parametrize(
    ("served", "most"), [(0, 2), (1, 1), (1, 4), (2, 2), (2, 3), (3, 3), (4, 4)]
)
def test_the_pool_and_the_starts_of_drawn_cells(served, most):
    random = np.random.default_rng([served, most])
    for users, parts in [(6, 1), (11, 3), (19, 1)] * 4:
        space, size, h, weight = drawn_pool(random, users, served, most, parts)
        gram, pool = h @ h.conj().swapaxes(1, 2), list(range(served))
        inverse = np.linalg.inv(gram[:, :served, :served] + (served + 1) * np.eye(served))
        left = gram - gram[..., :served] @ inverse @ gram[:, :served]
        strength, left = (np.diagonal(a, axis1=1, axis2=2).real for a in (gram, left))
        as_owner, as_newcomer = strength / (1 + strength / 30), left / (served + 1)
        for sinr in [as_owner, as_newcomer, as_owner][: min(users, most + 2) - served]:
            ranked = np.argsort(-weight * shannon(sinr).sum(axis=0))
            pool.append(next(user for user in ranked if user not in pool))
        assert space.row[:size].tolist() == pool

        space.traits[:, solver.EFFICIENCY] = random.uniform(0.1, 1, len(space.traits))
        space.traits[:, solver.MAY_DECODE] = random.random(len(space.traits)) < 0.85
        call("_fill_gram", space.channels, 0, size, space)
        call("_choose_starts", (size, served, most), space)
        decodes, may_have = row(space, "_DECODES"), row(space, "_MAY_HAVE_BEAM")
        found = np.stack([decodes == 1, may_have == 2, may_have >= 1], axis=1)[..., :size]
        expected = np.array(list(starts_plainly(h[0, pool], space.traits[:size], served, most)))
        assert found.tolist() == expected.tolist()


def common_beam(h, price, wanted, multiplier):
    """Two sweeps of coordinate descent on ``multiplier``, for gains of at least ``wanted``."""
    filters = np.linalg.solve(np.eye(h.shape[1]) + (h.conj().T * price) @ h, h.conj().T)
    heard = h @ filters
    for i in [*range(len(h))] * 2:
        multiplier[i] = 0
        others = heard[i] @ multiplier + 1e-60
        multiplier[i] = others * max(np.sqrt(wanted[i]) / abs(others) - 1, 0) / heard[i, i].real
    return filters @ multiplier


def taxed_powers(h, unit, streams, prices, decodes, may_have, traits, curve):
    """Three passes of water-filling. ``streams`` has signals at power 1, and noises."""
    private, common = (noise / (signal + 1e-180) for signal, noise in streams)
    floor, weight = np.r_[private, common[decodes].max()].clip(max=1e100), traits[:, solver.WEIGHT]
    gain, is_other = np.abs(h @ unit.T) ** 2, 1 - np.eye(len(h), len(unit))
    gain += 2 * traits[:, [solver.ERROR]] * (np.sum(np.abs(h) ** 2, axis=1)[:, None] - gain)
    gain += traits[:, [solver.AGEING]] * is_other
    harm = prices[0][:, None] * is_other + prices[1][:, None]
    harm[:, -1] = prices[0] * np.where(decodes, curve.residual, 1)
    tax = np.sum(prices) + (harm * gain).sum(axis=0)
    height, water = np.r_[weight * may_have, weight[decodes].max()] / tax, 1
    for _ in range(3):
        is_wet = height * water > floor
        water = min((1 + floor[is_wet].sum()) / (height[is_wet].sum() + 1e-180), 1000)
    power = np.clip(height * water - floor, [0] * len(h) + [1e-9], 1.02 * curve.top * floor)
    return power / power.sum()


def rounds_plainly(h, start, traits, curve, may_regroup):
    """The value, the beams and the decoders after each of one start's nine rounds."""
    (decodes, has_beam, may_have), strength = start, np.sum(np.abs(h) ** 2, axis=1)
    weight, efficiency, error, ageing, may_decode = traits.T
    power = np.r_[0.2 * has_beam / max(has_beam.sum(), 1), 0.8]
    price, share, multiplier = power[:-1], decodes / decodes.sum(), np.zeros(len(h), complex)
    common_noise = 1 + strength * price / 2

    def streams():
        """Each one's signal at power 1, and its noise at the present powers."""
        signals = plain_signals(h, unit, decodes, traits, curve)
        noises = plain_signals(h, unit * np.sqrt(power)[:, None], decodes, traits, curve)
        return [(efficiency * s, n) for (s, _), (_, n) in zip(signals, noises, strict=True)]

    prices = None
    for _ in range(9):
        common = common_beam(h, price * ~decodes, decodes * common_noise / efficiency, multiplier)
        borne = np.abs(multiplier * (h @ common))
        share = 0.55 * share + 0.45 * borne / borne.sum()
        mmse = np.linalg.solve(np.eye(h.shape[1]) + (h.conj().T * price) @ h, h.conj().T)
        unit = np.vstack([mmse.T, common])
        unit /= np.linalg.norm(unit, axis=1, keepdims=True)
        if prices:
            power = taxed_powers(h, unit, streams(), prices, decodes, may_have, traits, curve)
        if may_regroup:
            sinr = np.divide(*streams()[1])
            joins = (sinr > sinr[decodes].min()) & (may_decode > 0)
            is_owner = weight == weight[decodes].max()
            decodes = np.where(power[:-1] > 0, decodes | joins, decodes & is_owner)
        beams = unit * np.sqrt(power)[:, None]
        yield plain_value(h, beams, decodes, traits, curve), beams, decodes
        (private, noise), (common, common_noise) = streams()
        prices = [
            weight * (1 / noise - 1 / (noise + private * power[:-1])),
            (1 / common_noise - 1 / (common_noise + common * power[-1])),
        ]
        prices[1] *= weight[decodes].max() * share * decodes
        price = sum(prices) / (sum(prices) @ (1 + error * strength + ageing))


@pytest.mark.parametrize(
    ("served", "most", "parts", "curve"),
    [(2, 3, 1, IDEAL), (2, 2, 1, REAL), (3, 3, 1, REAL), (1, 1, 3, REAL), (1, 1, 2, IDEAL)],
)
def test_each_start_keeps_its_best_round_and_the_best_start_is_sent(served, most, parts, curve):
    random = np.random.default_rng([served, most, parts])
    space, size, h, _ = drawn_pool(random, 7, served, most, parts)
    h, traits = h[:, space.row[:size]], space.traits[:size]
    if curve is REAL:
        traits[:, 1:4] = random.uniform([0.5, 0, 0], [1, 0.01, 0.5], (size, 3))
    sent, own = np.zeros((2, parts, size + 1, 2, 4))
    call("split_rates", curve, (size, served, most), space, sent)
    values = []
    for lane, start in enumerate(starts_plainly(h[0], traits, served, most)):
        rounds = (rounds_plainly(part, start, traits, curve, parts == 1) for part in h)
        value, beams, decodes = zip(*(max(r, key=itemgetter(0)) for r in rounds), strict=True)
        call("_write_beams", space.channels, size, lane, space, own)
        beams = beams / np.linalg.norm(beams, axis=(1, 2), keepdims=True)
        assert own[:, :, 0] + 1j * own[:, :, 1] == pytest.approx(beams, abs=1e-5)
        assert space.decodes[:size].tolist() == decodes[-1].tolist()
        values.append((sum(value), np.array_equal(own, sent)))
    assert max(v for v, is_sent in values if is_sent) == pytest.approx(max(values)[0])
