"""The steps around the beam search and rate splitting, on made-up channels, beams and proposals.

The roster is shuffled and one short, and no two sizes are alike, so that a wrong index shows.
"""

from typing import NamedTuple

import numpy as np
import pytest

from scheduler import Scenario
from scheduler.allocation.resources import OPEN
from scheduler.channel.geometry.drop import drop_users
from scheduler.simulation.assembly import Assembly
from scheduler.simulation.stages import beam_signals, beams, splitting
from tests import oracles
from tests.engine.beam_oracles import rayleigh, shannon
from tests.engine.test_antennas import complex_rows
from tests.engine.test_splitting_parts import plain_signals
from tests.engine.uncompiled import run_step, uncompiled

USERS, ROSTER, ROW = 6, np.array([3, 0, 5, 1, 2]), 2
LEAST_CQI = 10**-0.67
CQI_GAP = np.median(10 ** (np.array(oracles.CQI_DB) / 10) / (2 ** np.array(oracles.CQI_RATES) - 1))
UNTOUCHED = 7  # a power that no step would set
TS, PAIR, RSMA = {"kind": "ts"}, {"k_max": 2}, {"kind": "rsma"}
STALE = {"speed_kmh": 6, "feedback_delay_ms": 5}
REAL = STALE | {"curve": "cqi", "evm": 0.05, "margin_db": 1, "target_loss": 0.1}
BANDS = pytest.mark.parametrize(
    ("band", "decisions", "parts"),
    [({}, 1, 1), ({"subbands": 3}, 3, 1), ({"subbands": 3, "scheduling": "wideband"}, 1, 3)],
)
PHONES = pytest.mark.parametrize("phones", [{}, {"receive": 2, "feedback_bits": 12}], ids=str)


def chain_of(scheduler, link, band=None, phones=None):
    users = {"kind": "mean_snr", "snr_db": np.linspace(5, 15, USERS)}
    fields = {"users": users, "link": link, "band": band or {}, "schedulers": [scheduler]}
    scenario = Scenario(**fields, antennas={"count": 3} | (phones or {}), warmup=0)
    return Assembly(scenario, 0, drop_users(scenario, 0)).chains[0]


def shuffle(chain, random, db=(-12, 22)):
    """Draw the chain's state. Returns the reported and true (subbands, rows, antennas)."""
    resources, state, channel = chain.setup.resources, chain.beams, chain.channel
    resources.roster.user[:], resources.roster.size[0] = [*ROSTER, 4], ROSTER.size
    resources.weight[:] = random.uniform(0.2, 1, USERS)
    state.weight[:] = np.repeat(resources.weight, state.modes)
    state.backoff.factor[:] = random.uniform(0.2, 1.6, USERS)
    shape = channel.vectors.shape[1:]
    channel.vectors[ROW] = random.normal(size=shape) * 10 ** (random.uniform(*db, shape[-1]) / 20)
    true = channel.true_vectors if channel.true_vectors.size else channel.vectors
    true[ROW] = channel.vectors[ROW] * random.normal(1, 0.15, shape)
    return (complex_rows(v[ROW])[:, : ROSTER.size * state.modes] for v in (channel.vectors, true))


def drawn_beams(random, *shape):
    """With a total power of 1 in each subband, and their real and imaginary parts."""
    v = rayleigh(random, *shape)
    v /= np.linalg.norm(v, axis=(1, 2), keepdims=True)
    return v, np.stack([v.real, v.imag], axis=2)


def effective(snrs):
    return 2 ** shannon(np.array(snrs)).mean(axis=0) - 1


def in_reach(snr, factor, least):
    """A margin takes nobody under the least SNR."""
    return np.where(snr < least, snr, np.maximum(snr * np.minimum(factor, 1), least))


def snrs_in_beams(h, v, thermal, distortion, leak=0, error=0):
    """(rows, beams). An error's leak counts twice, and an amplitude 1.5 deviations lower."""
    gain, power = np.abs(h @ v.T) ** 2, np.sum(np.abs(v) ** 2, axis=1)
    variance = error * (np.outer(np.sum(np.abs(h) ** 2, axis=1), power) - gain)
    signal = np.maximum(np.sqrt(gain) - 1.5 * np.sqrt(variance / 2), 0) ** 2
    noise = thermal + (gain + 2 * variance) @ (1 - np.eye(len(v))) + np.outer(leak, 1 - power)
    return signal / (noise + distortion * gain.sum(axis=1, keepdims=True))


@PHONES
@BANDS
@pytest.mark.parametrize("link", [REAL, {"curve": "cqi", "margin_db": 4, "target_loss": 0.1}])
def test_each_beam_is_a_resource_with_its_power_and_its_sinrs(link, band, decisions, parts, phones):
    chain, random = chain_of(PAIR, link, band, phones), np.random.default_rng(decisions)
    state, resources, backoff = chain.beams, chain.setup.resources, chain.beams.backoff
    margin, distortion = 10 ** (link["margin_db"] / 10), link.get("evm", 0) ** 2
    thermal = 1 if phones or link is REAL else 1 / margin
    steps = [beam_signals.set_signals(chain, state.sent, state)]
    steps += beam_signals.set_true_signals(chain, state)
    for trial in range(3):
        h, true_h = shuffle(chain, random)
        state.sent.size[:] = counts = (trial + np.arange(decisions)) % 3 + 1
        v = [drawn_beams(random, parts, count, 3) for count in counts]
        for decision, (_, planes) in enumerate(v):
            state.sent.vectors[decision * parts :][:parts, : counts[decision]] = planes
        for step in steps:
            run_step(step, ROW)
        for decision, (own, _) in enumerate(v):
            count, here = len(own[0]), range(decision * parts, (decision + 1) * parts)
            errors = np.repeat(backoff.leak[ROSTER], state.modes), backoff.error
            planned, actual = (
                effective([snrs_in_beams(rows[n], own[n % parts], *noise) for n in here])
                .reshape(-1, state.modes, count)
                .T
                for rows, noise in (
                    (h, (1, margin * distortion, *errors)),
                    (true_h, (thermal, distortion)),
                )
            )
            actual = np.take_along_axis(actual, planned.argmax(axis=1)[:, None], 1)[:, 0]
            planned = in_reach(
                planned.max(axis=1), backoff.factor[ROSTER], LEAST_CQI * (count == 1)
            )
            snr, noise, true_snr = (
                array.reshape(decisions, 3, USERS)[decision, :count, :-1]
                for array in (*resources.signals[:2], chain.actual.snr)
            )
            assert np.array([snr, true_snr]) == pytest.approx(np.array([planned, actual]))
            assert snr * noise == pytest.approx(1)
            power = np.sum(np.abs(own) ** 2, axis=(0, 2)) / parts / decisions
            assert resources.power[3 * decision :][:3] == pytest.approx(
                np.pad(power, (0, 3 - count))
            )


@PHONES
@BANDS
def test_plain_beamforming_points_at_the_highest_weighted_rate(band, decisions, parts, phones):
    chain, random = chain_of(TS, REAL, band, phones), np.random.default_rng(1)
    state = chain.beams
    (step,) = beams._search_steps(chain, {beams._Search(1, 1): state.sent}, state)
    for highest_db in [-8, 0, 10, 25] * 4:
        h, _ = shuffle(chain, random, (highest_db - 10, highest_db))
        run_step(step, ROW)
        h = h[:, :: state.modes]
        snr = np.sum(np.abs(h) ** 2, axis=2).reshape(decisions, parts, -1).swapaxes(0, 1)
        snr = effective(snr / (1 + 0.05**2 * 10**0.1 * snr))
        rate = oracles.curve("cqi", in_reach(snr, state.backoff.factor[ROSTER], LEAST_CQI + 1e-12))
        best = np.repeat((chain.setup.resources.weight[:-1] * rate).argmax(axis=1), parts)
        matched = h[range(len(h)), best].conj()
        found = state.sent.vectors[:, 0, 0] + 1j * state.sent.vectors[:, 0, 1]
        assert found == pytest.approx(matched / np.linalg.norm(matched, axis=1, keepdims=True))
        assert state.sent.size.tolist() == [1] * decisions


@PHONES
@BANDS
@pytest.mark.parametrize(
    ("layers", "most", "link"), [(1, 3, REAL), (2, 1, REAL), (3, 3, {"curve": "cqi"}), (1, 2, {})]
)
def test_each_decisions_search_gets_its_subbands_less_the_margins(
    layers, most, link, band, decisions, parts, phones
):
    chain, asked = chain_of(PAIR, link, band, phones), []
    (h, _), state = shuffle(chain, np.random.default_rng(2)), chain.beams

    def found(channel, weight, link_model, *rest):
        *k_max, vectors, space = rest
        assert (k_max or [1], space.plan.direction.shape) == ([layers], (parts, most, 3))
        assert space.fits_steps == (parts == 1 and link is not REAL and not phones)
        assert weight.tolist() == state.weight[0, : h.shape[1]].tolist()
        asked.extend(complex_rows(channel)[:, : h.shape[1]].copy())
        vectors[:] = len(asked)
        return len(asked)

    for step in beams._search_steps(chain, {beams._Search(layers, most): state.sent}, state):
        run_step(step, ROW, linear_beams=found, layered_beams=found)
    if link is REAL or phones:
        users, snr = np.repeat(ROSTER, state.modes), np.sum(np.abs(h) ** 2, axis=2)
        leak = (state.backoff.leak[users] + 2 * state.backoff.error * snr) * (most - 1) / most
        factor = np.minimum(state.backoff.factor[users], 1) / (1 + leak)
        seen = in_reach(snr, factor, 1.001 * LEAST_CQI * (most == 1))
        h = h * np.sqrt(seen / snr)[..., None]
    assert np.array(asked) == pytest.approx(h)
    assert state.sent.size.tolist() == [parts * (1 + n) for n in range(decisions)]
    assert (np.repeat(state.sent.size, parts) == state.sent.vectors.T).all()


@pytest.mark.parametrize(
    ("scheduler", "link", "phones", "searches"),
    [
        (TS, {}, {}, [(1, 3)]),
        ({}, {}, {}, [(USERS, 3)]),
        ({"k_max": 3, "beams": 2}, {}, {}, [(3, 2)]),
        ({"power": "ftpa"}, {}, {}, [(1, 3), (2, 3)]),
        (RSMA, {}, {}, [(1, 3)]),
        (RSMA, REAL, {}, [(1, 1), (1, 3)]),
        (PAIR, STALE, {}, [(1, 1), (1, 3), (2, 3)]),
        (PAIR, {"target_loss": 0.1}, {}, [(1, 1), (1, 3), (2, 3)]),
        (PAIR, REAL, {}, [(1, 1), (2, 1), (1, 3), (2, 3)]),
        (PAIR, {}, {"feedback_bits": 8}, [(1, 1), (2, 1), (1, 3), (2, 3)]),
    ],
)
def test_where_the_search_may_mislead_simpler_ones_make_proposals(
    scheduler, link, phones, searches
):
    chain = chain_of(scheduler, link, phones=phones)
    assert beams._searches(chain) == searches
    steps = beams.beams_stage(chain)
    is_first = [step.arguments[2] for step in steps if step.code is beams._keep_if_better]
    assert is_first == ([True] + [False] * (len(searches) - 1)) * (len(searches) > 1)


@BANDS
def test_each_decision_keeps_the_first_of_its_best_proposals(band, decisions, parts):
    chain, random = chain_of(PAIR, REAL, band), np.random.default_rng(3)
    resources, best = chain.setup.resources, np.full(decisions, 99.0)
    chosen, proposal = (beam_signals.new_beams(chain.setup.scenario, 3) for _ in range(2))
    resources.weight[:], values, tried = [1, 2, 3, 1, 2, 3], [], []
    for trial in range(24):
        resources.layers[:] = random.integers(3, size=3 * decisions)
        user, _, rate, _ = resources.stacks
        user[:], rate[:] = random.integers(4, size=(2, *rate.shape))
        proposal.vectors[:] = random.normal(size=proposal.vectors.shape)
        proposal.size[:] = random.integers(1, 4, decisions)
        if trial % 8 == 0:
            values, tried = [], []
        uncompiled(beams._keep_if_better)(0, 0, resources, proposal, not values, best, chosen)
        earned = resources.weight[user] * rate * (np.arange(USERS) < resources.layers[:, None])
        values.append(earned.reshape(decisions, -1).sum(axis=1))
        tried.append((proposal.vectors.copy(), proposal.size.copy()))
        assert best.tolist() == np.max(values, axis=0).tolist()
        for subband, index in enumerate(np.repeat(np.argmax(values, axis=0), parts)):
            vectors, size = tried[index][0][subband], tried[index][1][subband // parts]
            assert chosen.size[subband // parts] == size
            assert np.array_equal(chosen.vectors[subband, :size], vectors[:size])


def test_a_proposals_beam_is_open_if_it_has_power_and_reaches_someone():
    resources = chain_of(PAIR, REAL).setup.resources
    resources.power[:], resources.signals.snr[:] = [0, 0.5, 0.5], np.repeat([9, 1, 9], USERS)
    uncompiled(beams._open)(0, 0, resources, 2.0)
    assert resources.layers.tolist() == [0, 0, OPEN]


def test_under_round_robin_only_the_rows_of_the_phone_in_turn_count_in_each_subband():
    chain = chain_of({"kind": "rr"}, {"curve": "cqi"}, {"subbands": 3}, {"receive": 2})
    h, _ = shuffle(chain, np.random.default_rng(4), (20, 30))
    weight, (step,) = beams._weights_of_rows(chain)
    chain.channel.snr[:], state = 1, chain.beams._replace(weight=weight)
    turns = iter([4, 0, 2])
    run_step(step, ROW, next_with_data=lambda snr, *_: next(turns) if snr.size == 5 else None)
    assert weight.tolist() == np.repeat(np.eye(USERS)[[4, 0, 2]], 2, axis=1).tolist()
    for search in beams._Search(1, 1), beams._Search(1, 2):
        (step,) = beams._search_steps(chain, {search: state.sent}, state)
        run_step(step, ROW)
        run_step(beam_signals.set_signals(chain, state.sent, state), ROW)
        snr = chain.setup.resources.signals.snr.reshape(3, -1, USERS)[:, 0, :-1]
        assert np.argwhere(snr > 1e-20).tolist() == [[0, 4], [1, 0], [2, 2]]
        assert (snr.max(axis=1) > 0.2 * np.sum(np.abs(h[[0, 1, 2], [9, 1, 5]]) ** 2, 1).min()).all()


class Proposal(NamedTuple):
    """What the solver of rate splitting was asked for one decision, and its made-up answer."""

    curve: tuple
    sizes: tuple
    rows: np.ndarray
    traits: np.ndarray
    beams: np.ndarray  # (parts, pool + 1, antennas), with the common one last
    decodes: np.ndarray


def made_up_solver(random, h, proposals):
    """It proposes zero forcing for some of the pool, and any common beam."""

    def split_rates(curve, sizes, space, out):
        size, parts = sizes[0], len(out)
        rows, private = space.row[:size].copy(), random.permutation(size)[: random.integers(4)]
        own = h[len(proposals) * parts :][:parts, rows]
        v = np.zeros((parts, size + 1, 3), complex)
        v[:, private] = np.linalg.pinv(own[:, private]).swapaxes(1, 2)
        v[:, -1] = rayleigh(random, parts, 3) * random.choice([0.005, 0.3, 0.3, 1, 1, 3])
        v[:, -1] *= np.linalg.norm(v[:, :-1], axis=(1, 2))[:, None] + (not private.size)
        v /= np.linalg.norm(v, axis=(1, 2), keepdims=True)
        out[:, : size + 1] = np.stack([v.real, v.imag], axis=2)
        space.decodes[:size] = decodes = random.random(size) < 0.5
        proposals.append(Proposal(curve, sizes, rows, space.traits[:size].copy(), v, decodes))

    return split_rates


def made_up_mu_mimo(chain, random):
    """For each decision: the rows that it serves, its weighted rate, and its beams' layers."""
    state, resources = chain.beams, chain.setup.resources
    place, rate = (array[:, 0].reshape(-1, 4) for array in resources.stacks[::2])
    layers, decisions = resources.layers.reshape(-1, 4), state.sent.size.size
    state.sent.size[:] = random.integers(1, 4, decisions)
    state.mode[:] = random.integers(state.modes, size=state.mode.shape)
    layers[:] = (np.arange(4) < state.sent.size[:, None]) * (random.random(layers.shape) < 0.8)
    place[:], rate[:] = random.integers(5, size=place.shape), random.random(rate.shape)
    resources.power[:] = UNTOUCHED
    for n, is_on in enumerate(layers):
        rows = [state.modes * p + state.mode[n, b, p] for b, p in enumerate(place[n]) if is_on[b]]
        value = resources.weight[place[n]] * rate[n] @ is_on
        yield list(dict.fromkeys(rows)), value, is_on.tolist()


def check_what_the_solver_is_told(chain, proposal, served):
    backoff, weight = chain.beams.backoff, chain.setup.resources.weight
    assert proposal.rows[: len(served)].tolist() == served
    assert proposal.sizes[1:] == (len(served), 3)
    top, distortion = 10**2.27 / CQI_GAP, 0.05**2 * 10**0.1
    assert proposal.curve == pytest.approx((LEAST_CQI / CQI_GAP, top, top, 0.01, distortion, False))
    for place, traits in zip(proposal.rows // chain.beams.modes, proposal.traits, strict=True):
        user, share = ROSTER[place], weight[place] / weight[:-1].max()
        efficiency, is_capable = min(backoff.factor[user], 1) / CQI_GAP, user != 5
        expected = share, efficiency, backoff.error, backoff.leak[user], is_capable
        assert traits == pytest.approx(np.array(expected))


def stream_sinrs(h, proposal, traits, curve):
    """Each one's private and common SINR."""
    parts = zip(h[:, proposal.rows], proposal.beams, strict=True)
    parts = (plain_signals(*one, proposal.decodes, traits, curve, 1, False) for one in parts)
    return effective([[signal / noise for signal, noise in part] for part in parts])


def streams_of(chain, proposal, h, true_h):
    """Each stream's place, power, rate, and planned and true SINR. The common one is last."""
    places, decodes = proposal.rows // chain.beams.modes, proposal.decodes
    factor = chain.beams.backoff.factor[ROSTER[places]]
    owner = (chain.setup.resources.weight[places] * decodes).argmax()
    private, common = stream_sinrs(h, proposal, proposal.traits, proposal.curve) * factor.clip(0, 1)
    is_bound = decodes & (oracles.curve("cqi", private) > 0)
    sinr = np.r_[private, common[is_bound].min(initial=common[owner])]
    rate, members = oracles.curve("cqi", sinr), [*range(places.size), owner]
    sinr[-1] /= max(factor[owner], 1)
    real = proposal.curve._replace(distortion=0.05**2)
    private, common = stream_sinrs(true_h, proposal, 0 * proposal.traits, real)
    is_blocked = decodes & (oracles.curve("cqi", common) < rate[-1])
    true_sinr = np.r_[private, common[owner]] * ~is_blocked[members]
    power = np.sum(np.abs(proposal.beams) ** 2, axis=2).mean(axis=0)
    return places[members], power, rate, sinr, true_sinr


def check_what_is_sent(chain, decision, streams, beams_found, beams_proposed):
    (place, power, rate, sinr, true_sinr), resources = streams, chain.setup.resources
    used, decisions = np.flatnonzero(power), chain.beams.sent.size.size
    beam, own = np.r_[: used.size - 1, 3], slice(4 * decision, 4 * decision + 4)
    assert chain.beams.sent.size[decision] == used.size - 1
    assert resources.power[own] == pytest.approx(np.bincount(beam, power[used]) / decisions)
    assert resources.layers[own].tolist() == np.bincount(beam, rate[used] > 0).tolist()
    assert resources.stacks.rate[own][beam, 0] == pytest.approx(rate[used])
    assert (resources.stacks.user[own][beam, 0] == place[used])[rate[used] > 0].all()
    for found, expected in (resources.signals.snr, sinr), (chain.actual.snr, true_sinr):
        assert found.reshape(-1, USERS)[own][beam, place[used]] == pytest.approx(expected[used])
    assert [1, 1j] @ beams_found[:, beam] == pytest.approx(beams_proposed[:, used])
    if decision == 0:
        shown = np.zeros((4, 3), complex)
        shown[beam] = beams_proposed[0, used]
        assert [1, 1j] @ chain.setup.sent_beams() == pytest.approx(shown)


@PHONES
@BANDS
def test_a_common_stream_is_sent_if_its_proposal_beats_mu_mimo(band, decisions, parts, phones):
    chain = chain_of(RSMA, REAL | {"sic_residual": 0.01}, band, phones)
    (step,), resources = splitting.splitting_stage(chain), chain.setup.resources
    chain.setup.phones.is_capable[5], random, fates = False, np.random.default_rng(5), []
    for _ in range(30 // decisions):
        h, true_h = shuffle(chain, random, (0, 25))
        before, proposals = list(made_up_mu_mimo(chain, random)), []
        run_step(step, ROW, split_rates=made_up_solver(random, h, proposals))
        sent = np.concatenate([chain.beams.sent.vectors, step.arguments[-1].common[:, None]], 1)
        for n, (proposal, (served, to_beat, layers)) in enumerate(
            zip(proposals, before, strict=True)
        ):
            check_what_the_solver_is_told(chain, proposal, served)
            here = slice(n * parts, (n + 1) * parts)
            place, power, rate, *_ = streams = streams_of(chain, proposal, h[here], true_h[here])
            has_common = proposal.decodes.any() and rate[-1] > 0 and power[-1] >= 1e-3
            fates.append(has_common and resources.weight[place] @ rate > to_beat)
            if fates[-1]:
                check_what_is_sent(chain, n, streams, sent[here], proposal.beams)
            else:
                assert resources.layers[4 * n :][:4].tolist() == layers
                assert (resources.power[4 * n :][:4] == UNTOUCHED).all()
    assert 0.1 < np.mean(fates) < 0.9


def test_without_beams_to_choose_the_stages_have_no_steps():
    chain = chain_of(RSMA, REAL, phones={"count": 1})
    assert beams.beams_stage(chain) == splitting.splitting_stage(chain) == []
    assert splitting.splitting_stage(chain_of(PAIR, REAL)) == []


@BANDS
def test_the_search_for_layers_also_fills_the_proposal_without_them(band, decisions, parts):
    chain = chain_of(PAIR, REAL, band)
    shuffle(chain, np.random.default_rng(3), db=(10, 30))
    linear, layered = beams._Search(1, 3), beams._Search(2, 3)

    def proposed(*searches):
        proposals = {one: beam_signals.new_beams(chain.setup.scenario, 3) for one in searches}
        steps = beams._search_steps(chain, proposals, chain.beams)
        for step in steps:
            run_step(step, ROW)
        size, vectors = proposals[linear].size, proposals[linear].vectors
        used = [
            own[:count].tolist() for own, count in zip(vectors, size.repeat(parts), strict=True)
        ]
        return len(steps), size.tolist(), used

    alone = proposed(linear)
    assert max(alone[1]) > 1
    assert proposed(linear, layered) == alone
