"""Arrivals, queues and a slot's rounds, step by step against plain Python."""

import math
from collections import deque

import numpy as np
import pytest

from scheduler import Scenario
from scheduler.channel.geometry.drop import drop_users
from scheduler.channel.roster import Roster
from scheduler.compiled.steps import GO_ON, STOP
from scheduler.simulation.assembly import Assembly
from scheduler.simulation.fairness import COST_LIMIT
from scheduler.simulation.stages import queued_fairness
from scheduler.simulation.stages import queues as rounds
from scheduler.traffic import arrivals, queues
from tests.engine.test_traffic import files, stream
from tests.engine.uncompiled import run_step, uncompiled


def uniform(key, index):
    """SplitMix64, in whole numbers."""
    word = (key + (index + 1) * 0x9E3779B97F4A7C15) % 2**64
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1):
        word = (word ^ word >> shift) * factor % 2**64
    return ((word >> 11) + 1) / 2**53


def normal(key, index):
    radius = math.sqrt(-2 * math.log(uniform(key, index)))
    return radius * math.cos(math.tau * uniform(key, index + 1))


@pytest.mark.parametrize("jitter_ms", [0, 1, 3])
def test_arrivals_take_three_numbers_an_item_and_sixteen_of_another_sequence_for_jitter(jitter_ms):
    frames = arrivals.new_arrivals(
        Scenario(users={"count": 3}, **stream(6, jitter_ms=jitter_ms)), 0
    )
    key, items = int(frames.keys[2]), range(80)
    draws = ([normal(2**64 - 1 - key, 16 * k + n) for n in range(0, 16, 2)] for k in items)
    late = np.array([next(x + 2 for x in own if abs(x) <= 2) for own in draws])
    times = (uniform(key, 0) + np.array(items)) * 1000 / 60 + jitter_ms * late
    gap, size = uncompiled(arrivals.gap_before), uncompiled(arrivals.size_of)
    assert np.cumsum([gap(frames, 2, k) for k in items]) == pytest.approx(times)
    sizes = [1e5 + 10_500 * normal(key, 3 * k + 1) for k in items]
    assert [size(frames, 2, k) for k in items] == pytest.approx(sizes)
    gaps = [gap(frames._replace(is_periodic=False), 2, k) for k in items]
    assert gaps == pytest.approx([-math.log(uniform(key, 3 * k)) * 1000 / 60 for k in items])


@pytest.mark.parametrize(("drawn", "bits", "late"), [(9, 150, 6), (-9, 50, 6), (-2, 79, 0)])
def test_arrivals_far_out_in_the_tails_are_cut(drawn, bits, late):
    frames = arrivals.Arrivals(np.zeros(1, np.uint64), 2.0, 100.0, True, 3.0)
    parts = (
        uncompiled(f, _normal=lambda *_: drawn) for f in (arrivals.size_of, arrivals._lateness)
    )
    assert [part(frames, 0, 0) for part in parts] == pytest.approx([bits, late])


@pytest.mark.parametrize(
    ("traffic", "traits", "words"),
    [
        ({}, (False, False, False, False, 1, 1, math.inf, math.inf), ("Full buffers", "", "")),
        (
            files(1500, file_mb=0.25),
            (True, False, False, True, 1, 0.85, 2e6, math.inf),
            ("Downloads, 1,500 Mbit/s", "1500 Mbit/s in files of 0.25 MB", "Files of 0.25 MB"),
        ),
        (
            stream(3, deadline_ms=12.5),
            (True, True, True, False, 7, 0.75, 5e4, 12.5),
            ("Streams of 3 Mbit/s", "3 Mbit/s each, due in 12.5 ms", "in 60 frames a second"),
        ),
        (
            stream(3, jitter_ms=2),
            (True, True, True, False, 7, 0.75, 5e4, 15),
            ("Streams of 3 Mbit/s", "3 Mbit/s each, due in 15 ms, with 2 ms of jitter", "jitter"),
        ),
    ],
)
def test_each_kind_has_its_traits_and_its_words(traffic, traits, words):
    demand = Scenario(users={"count": 7}, **traffic).demand
    flags = demand.has_queues, demand.has_deadlines, demand.is_periodic, demand.queues_can_grow
    sizes = demand.load_count, demand.peak_load, demand.item_bits(), demand.deadline_slots()
    assert (*flags, *sizes) == traits
    assert (demand.in_brief(), demand.settings_in_words()) == words[:2]
    assert words[2] in demand.in_full()
    assert demand.too_few_items(10**7, 2) == ""
    shares = np.array(demand.shorter_runs)
    assert 0 < shares[0] <= 1
    assert (shares[1:] == shares[:-1] / 2).all()


def test_each_kind_of_run_is_limited_and_a_slow_one_shows_a_hundred_slots():
    slowest = Scenario(users={"count": 4}, **files(0.001, file_mb=1000)).demand
    assert (slowest.usual_slots(), slowest.shown_stride(12_399)) == (10**11, 123)
    # A file comes every 5,714 or 4,444 slots, and eight slots are shown for each.
    assert Scenario(users={"count": 4}, **files(0.7)).demand.shown_stride(10**6) == 714
    assert Scenario(users={"count": 4}, **files(0.9)).demand.shown_stride(10**6) == 556


def chain_of(users, scheduler=None, **fields):
    users = {
        "kind": "mean_snr",
        "snr_db": np.linspace(0, 20, users) if np.isscalar(users) else users,
    }
    scenario = Scenario(users=users, schedulers=[{"kind": "ts"} | (scheduler or {})], **fields)
    return Assembly(scenario, 0, drop_users(scenario, 0)).chains[0]


@pytest.mark.parametrize("deadline", [3, 4.5, math.inf])
def test_queues_of_made_up_items_follow_plain_lists(deadline):
    """Times are in half slots, so that items come and fall due exactly at the edges."""
    random, users = np.random.default_rng(0), 9
    gaps, sizes = random.choice([0, 0.5, 1, 2, 9], (users, 90)), random.integers(1, 5, (users, 90))
    chain = chain_of(users, warmup=7, slots=40, **files(1))
    state = chain.queues._replace(deadline=deadline)
    made_up = {"gap_before": lambda _, *at: gaps[at], "size_of": lambda _, *at: sizes[at]}
    open_slot, deliver = (uncompiled(f, **made_up) for f in (queues.open_slot, queues.deliver))
    coming = [deque(zip(t, s, s, strict=True)) for t, s in zip(gaps.cumsum(1), sizes, strict=True)]
    lists, sums = [deque() for _ in gaps], queues.Tally(*map(np.zeros_like, state.tally))
    for now in range(60):
        open_slot(state, now)
        for user, own in enumerate(lists):
            while coming[user][0][0] <= now:
                own.append(list(coming[user].popleft()))
                sums.offered[user] += own[-1][1]
                sums.items[user] += 7 <= own[-1][0] < 47
            while own and now + 1 - own[0][0] > deadline:
                time, _, left = own.popleft()
                sums.dropped[user] += left
                sums.late[user] += 7 <= time < 47
        waiting = [user for user, own in enumerate(lists) if own]
        assert sorted(state.waiting.user[: state.waiting.size[0]]) == waiting
        sums.waiting[waiting] += 1
        sums.busy[0] += bool(waiting)
        for user in waiting:
            bits, own = random.choice([0, 0, 0.5, 1, 3, 9]), lists[user]
            deliver(state, user, bits, now)
            while own and bits >= own[0][2]:
                time, size, left = own.popleft()
                bits, delay = bits - left, now + 1 - time
                if 7 <= time < 47:
                    sums.finished[user] += 1
                    sums.delay_ms[user] += delay
                    sums.speed[user] += size / delay / 1000
                    sums.delays[int(12 * math.log2(delay))] += 1
            if own:
                own[0][2] -= bits
        assert state.of_user["bits"].tolist() == [sum(item[2] for item in own) for own in lists]
    for found, expected in zip(state.tally, sums, strict=True):
        assert found == pytest.approx(expected)


def test_a_crumb_of_a_bit_ends_an_item_and_any_delay_has_a_bin():
    state = chain_of(2, warmup=0, **files(1)).queues
    state.of_user[1] = 0, 0.5, 8, 1, 10**15, 8
    for bits, finished in (7.998, 0), (0.0015, 1):
        uncompiled(queues.deliver)(state, 1, bits, 2**40)
        assert state.tally.delays[383] == state.tally.delays.sum() == finished


def test_idle_users_leave_the_heap_in_the_order_of_their_times():
    random, idle, times = np.random.default_rng(1), queues.all_idle(21), dict.fromkeys(range(21), 0)
    for _ in range(500):
        assert uncompiled(queues.next_time)(idle) == min(times.values(), default=math.inf)
        if len(times) == 21 or (times and random.random() < 0.5):
            assert min(times.values()) == times.pop(uncompiled(queues.pop)(idle))
        else:
            user = min(set(range(21)) - times.keys())
            times[user] = random.integers(40)
            uncompiled(queues.push)(idle, user, times[user])


def test_a_round_lasts_until_its_first_user_runs_out():
    chain = chain_of(5, band={"subbands": 3}, link={"data_share": 0.7}, **files(1))
    resources, (step,) = chain.setup.resources, rounds.timing_stage(chain)
    resources.roster.user[:], resources.roster.size[0] = [4, 0, 2, 3, 1], 4
    resources.layers[:], resources.stacks.user[:, 0] = 1, [1, 2, 0]
    resources.stacks.rate[:, 0] = [3, 6, 1.5]  # of users 0, 2 and 4: 7,000, 14,000 and 3,500 bits
    for left, unsent, length, expected in [
        (0.9, [3500, 7, 2800, 0.01, 700.0005], 0.2, [2100, 7, 0, 0.01, 0]),
        (0.1, [3500, 7, 2800, 0.01, 700.0000], 0.1, [2800, 7, 1400, 0.01, 350]),
    ]:
        chain.rounds.left[0], chain.rounds.unsent[:] = left, unsent
        resources.width[:], resources.power[:] = 1 / 3, [0.5, 0.2, 0.3]
        run_step(step)
        assert [*chain.rounds.left, *chain.rounds.unsent] == pytest.approx(
            [left - length, *expected]
        )
        shares = np.array([[1 / 3] * 3, [0.5, 0.2, 0.3]])
        assert np.array([resources.width, resources.power]) == pytest.approx(length * shares)


def test_those_who_stay_for_another_round_keep_their_channels():
    chain = chain_of(7, **files(1))
    for unsent in [0, 0.5, 0, 0, 2, 0, 1], [1, 0, 0.5, 2, 0, 3, 0], [0] * 7:
        chain.rounds.unsent[:], roster = (
            unsent,
            Roster(np.array([6, 2, 5, 0, 1, 3, 4]), np.array([6])),
        )
        marks = np.arange(6).reshape(3, 1, 2) / 10
        rows, kept = (
            roster.user[:, None] + marks,
            [user for user in range(7) if unsent[user] and user != 4],
        )
        uncompiled(rounds._remove_emptied_users)(chain.rounds, roster, (rows,))
        users = roster.user[: roster.size[0]]
        assert sorted(users) == kept
        assert np.array_equal(rows[:, : users.size], users[:, None] + marks)


def test_a_slot_that_is_paused_in_a_round_goes_on_with_the_same_channel():
    """The one user's files come at 2.5 and 6, and each takes three rounds of half a slot."""
    chain, log = chain_of(1, **files(1)), []
    state = chain.setup.resources, chain.rounds, chain.queues
    made_up = {"gap_before": lambda _, user, k: [2.5, 3.5, 99][k], "size_of": lambda *_: 3}

    def run_steps(row, now, table):
        log.append(f"{table}{now}" if row == 0 else "")
        if table == "round":
            if len(log) == 4:
                return STOP
            chain.rounds.left[0] -= 0.5
            chain.rounds.unsent[0] -= 1
            uncompiled(queues.deliver, **made_up)(chain.queues, 0, 1, now)
        return GO_ON

    run = uncompiled(
        rounds._run, run_steps=run_steps, open_slot=uncompiled(queues.open_slot, **made_up)
    )
    tables = "channel", "round", "after", "look"
    assert run(0, 0, [9], *state, (), tables, [1]) == STOP
    assert run(0, 3, [4], *state, (), tables, [0]) == GO_ON
    assert " ".join(log) == (
        "channel3 round3 look3 round3 round3 after3 channel4 round4 after4 "
        "channel6 round6 round6 after6"
    )


def test_python_looks_at_the_rounds_only_for_as_long_as_it_asks():
    observer = rounds.RoundObserver()
    assert not observer.is_on.any()
    with observer.calling(print):
        assert (observer.is_on.tolist(), observer.look) == ([1], print)
    assert not observer.is_on.any()


def test_max_min_averages_keep_leads_within_50_and_do_not_wait_for_who_lags_that_much():
    chain = chain_of(5, {"utility": "max-min"}, averaging={"window": 80}, **files(1))
    chain.setup.average[:] = [1e-15, 1, 2, 4, 1e15]
    weigh = queued_fairness.weigh_those_waiting(chain, chain.queues)
    lead = chain.averages.lead
    assert lead == pytest.approx([-25, -math.log(2), 0, math.log(2), 25])
    lead[:], chain.got[:] = [-50, -49.99, 1, 2, 49.99], [0, 0, 16, 0, 64]
    chain.queues.waiting.user[:4], chain.queues.waiting.size[0] = [4, 0, 2, 1], 4
    credit = np.array([1, 1, 3, 1, 0.75])
    run_step(queued_fairness.remember_those_waiting(chain, chain.queues, credit))
    assert lead == pytest.approx([-50, -50, 1 + (48 - 96 / 3) / 160, 2, 50])
    run_step(weigh)
    expected = np.maximum(np.exp(-50 - lead), 1 / COST_LIMIT)
    assert chain.setup.resources.weight == pytest.approx(expected, rel=1e-9, abs=0)


def test_averages_of_those_who_get_nothing_stay_above_zero():
    chain = chain_of(2, **files(1))
    chain.averages.average[:], chain.queues.waiting.size[0] = 1e-100, 2
    run_step(queued_fairness.remember_those_waiting(chain, chain.queues, np.ones(2)))
    assert chain.averages.average.tolist() == [1e-100] * 2
