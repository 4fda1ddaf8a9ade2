"""The steps that set rates, find losses and move margins, in subbands and on a shuffled roster."""

import numpy as np
import pytest

from scheduler.allocation.stack import layer_of
from scheduler.link.rates import layer_rate
from scheduler.simulation.stages import adaptation, link
from tests.engine.test_beam_stages import LEAST_CQI, ROSTER, ROW, STALE, USERS, chain_of, in_reach
from tests.engine.uncompiled import run_step, uncompiled

ADAPTED = STALE | {"target_loss": 0.2}


def in_subbands(scheduler, fields):
    chain = chain_of(scheduler, fields, {"subbands": 3}, {"count": 1})
    roster = chain.setup.resources.roster
    roster.user[:], roster.size[0] = [*ROSTER, 4], ROSTER.size
    return chain, chain.setup.resources


def by_subband(values):
    """The slot `ROW`, or else the only one."""
    slots = values.reshape(-1, 3, USERS)
    return slots[ROW % len(slots), :, :-1]


@pytest.mark.parametrize(
    ("scheduler", "curve", "steps"),
    [
        ({"k_max": 2}, "shannon", []),
        ({"power": "ftpa"}, "shannon", ["set_rates"]),
        ({"k_max": 2}, "cqi", ["set_rates"]),
        ({"k_max": 2}, "qam", ["_choose_modulations", "set_rates"]),
        ({"power": "must"}, "qam", ["set_rates"]),
        ({"kind": "ts"}, "qam", ["set_rates"]),
    ],
)
def test_the_link_does_what_the_rule_leaves_undone(scheduler, curve, steps):
    chain, resources = in_subbands(scheduler, {"curve": curve})
    found = link.rates_stage(chain)
    assert [step.code.__name__ for step in found] == steps
    assert link.losses_stage(chain) == adaptation.reports_stage(chain) == []
    if len(found) == 2:
        resources.layers[:] = 1, 2, 0
        run_step(found[0], modulate=lambda *_: 7)
        assert resources.layers.tolist() == [1, 7, 0]


def test_a_margin_comes_off_each_report_but_takes_nobody_out_of_reach():
    chain, resources = in_subbands({"k_max": 2}, ADAPTED | {"curve": "cqi"})
    random, (step,) = np.random.default_rng(0), adaptation.reports_stage(chain)
    chain.channel.snr[:] = random.exponential(0.6, chain.channel.snr.size)
    chain.margins.factor[:] = factor = np.array([0.2, 3, 0.7, 0.4, 1, 1.5])
    run_step(step, ROW)
    expected = in_reach(by_subband(chain.channel.snr), factor[ROSTER], LEAST_CQI)
    assert by_subband(resources.signals.snr) == pytest.approx(expected)
    assert by_subband(resources.signals.noise) == pytest.approx(1 / expected)


def test_round_robin_starts_from_the_margin_of_a_user_without_rivals():
    lone = chain_of({"kind": "rr"}, ADAPTED, phones={"count": 1})
    expected = adaptation.margin_for_loss(lone.setup.scenario, 0.2, 1)
    assert lone.margins.margin_db == pytest.approx(expected)


@pytest.mark.parametrize("fields", [STALE, ADAPTED], ids=["stale", "adapted"])
@pytest.mark.parametrize("curve", ["cqi", "qam"])
def test_a_layer_is_lost_if_its_true_rate_is_lower_and_the_margins_follow(curve, fields):
    """With real constellations a receiver cancels nothing, so only its own layer counts."""
    (chain, resources), random = (
        in_subbands({"k_max": 2}, fields | {"curve": curve}),
        np.random.default_rng(1),
    )
    model, margins, stacks = chain.setup.link, chain.margins, resources.stacks
    steps = [link.rates_stage(chain)[-1], *adaptation.overshoot_stage(chain)]
    steps += [*link.losses_stage(chain), *adaptation.adaptation_stage(chain)]
    snr, true_snr = by_subband(resources.signals.snr), by_subband(chain.actual.snr)
    resources.width[:], lost, notes, expected = [0.5, 0.2, 0.3], np.zeros(USERS), [], []
    factor = margins.factor if margins else np.ones(USERS)
    noting = {f"note_{name}": lambda _, *what: notes.append(what) for name in ("success", "loss")}
    for _ in range(30):
        snr[:] = -np.sort(-model.least_sinr * random.choice([0.5, 1, 9, 30, 200, 900], snr.shape))
        true_snr[:] = snr * random.choice([0.03, 0.3, 0.8, 1, 1.5], snr.shape)
        factor[:] = random.choice([0.5, 1, 1.8], USERS) if margins else 1
        resources.layers[:] = random.integers(3, size=3)
        stacks.user[:, :2] = random.integers([0, 2], [2, 5], (3, 2))
        stacks.level[:, 1:3] = [[0.15 if layers == 2 else 1, 1] for layers in resources.layers]
        for step in steps:
            run_step(step, ROW, 5, **noting)
        for n, layers in enumerate(resources.layers):
            stack = type(stacks)(*(array[n] for array in stacks))

            def rate(snr, i, boost=1, stack=stack, layers=layers):
                return uncompiled(layer_rate)(
                    model, snr, uncompiled(layer_of)(stack, i, layers), boost
                )

            places = stack.user[:layers]
            sent = [rate(snr[n, p], i, max(factor[ROSTER[p]], 1)) for i, p in enumerate(places)]
            for i, place in enumerate(places):
                needed = [i] if curve == "qam" else range(i, layers)
                arrives = all(rate(true_snr[n, place], j) >= sent[j] for j in needed)
                assert (stack.rate[i], resources.delivered[n, i]) == (sent[i], sent[i] * arrives)
                lost[ROSTER[place]] += resources.width[n] * (sent[i] > 0 and not arrives)
                if margins and sent[i]:
                    is_above_the_lowest = [snr[n, place] > model.least_sinr] * (not arrives)
                    step_db = margins.step_db * resources.width[n]
                    expected.append((ROSTER[place], step_db, *is_above_the_lowest))
    assert notes == expected
    assert chain.sums["lost_share"] == pytest.approx(lost)
    assert np.count_nonzero(lost) > 2
