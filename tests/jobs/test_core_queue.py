import math
import threading

from scheduler.jobs import cores
from scheduler.jobs.cores import CoreClaim, Turns
from tests.waiting import until

SHORT, LONG = 10**6, 10**12


def order_of_turns(claims, turns_each):
    """Queue all claims behind one core, and see who gets it."""
    turns, order = Turns(1), []

    def work(name):
        with turns.core(claims[name], 0) as give_way:
            for _ in range(turns_each):
                order.append(name)
                give_way()

    threads = [threading.Thread(target=work, args=(name,)) for name in claims]
    with turns.core(CoreClaim("someone", SHORT), 0):
        for thread in threads:
            thread.start()
        until(lambda: len(turns._waiting) == len(claims))
    for thread in threads:
        thread.join()
    return order


def test_new_runs_go_first_then_short_ones():
    claims = {
        "long": CoreClaim("a", LONG, False),
        "short": CoreClaim("b", SHORT, False),
        "new": CoreClaim("c", LONG),
    }
    assert order_of_turns(claims, 2) == ["new", "new", "short", "short", "long", "long"]


def test_visitors_take_turns_however_many_runs_they_have():
    claims = {
        name: CoreClaim(name[0], SHORT + len(name), False) for name in ("a", "aa", "aaa", "b")
    }
    assert sorted(name[0] for name in order_of_turns(claims, 3)[:6]) == list("aaabbb")


def test_a_long_run_is_not_passed_over_for_good():
    claims = {
        "short": CoreClaim("a", SHORT, False),
        "long": CoreClaim("b", LONG, False, last_turn=-1e9),
    }
    assert order_of_turns(claims, 2)[0] == "long"


def test_a_batch_that_never_gives_way_loses_its_core_to_other_runs_only(monkeypatch):
    turns, stuck, served = Turns(1), CoreClaim("a", SHORT), []

    def work(name, claim):
        with turns.core(claim, 1):
            served.append(name)

    claims = {"its own": stuck, "another": CoreClaim("b", LONG, False)}
    threads = [threading.Thread(target=work, args=pair) for pair in claims.items()]
    with turns.core(stuck, 0):
        for thread in threads:
            thread.start()
        until(lambda: len(turns._waiting) == 2)
        monkeypatch.setattr(cores, "_LONGEST_TURN_S", 600)
        turns.pass_on_overdue_cores()
        assert len(turns._waiting) == 2
        monkeypatch.setattr(cores, "_LONGEST_TURN_S", 0)
        turns.pass_on_overdue_cores()
        until(lambda: served)
        assert served[0] == "another"
    for thread in threads:
        thread.join()
    assert not turns._holding


def waiting_crowd(turns, claims, served, may_end):
    def work(claim):
        with turns.core(claim, 2):
            served.append(claim.owner)
            if not claim.cancelled.is_set():
                may_end.wait(60)

    threads = [threading.Thread(target=work, args=(claim,), daemon=True) for claim in claims]
    for thread in threads:
        thread.start()
    until(lambda: len(turns._waiting) == len(claims))
    return threads


def test_in_a_crowd_runs_with_results_share_one_core_in_the_gaps_between_new_runs(monkeypatch):
    monkeypatch.setattr(cores, "_LONGEST_TURN_S", 600)
    monkeypatch.setattr(cores, "_REFINE_EVERY_S", math.inf)
    monkeypatch.setattr(cores, "_GAP_S", 600)
    turns, served, may_end = Turns(2), [], threading.Event()
    claims = [CoreClaim(str(visitor), SHORT, False) for visitor in range(12)]
    with turns.core(CoreClaim("new", SHORT), 0), turns.core(CoreClaim("newer", SHORT), 0):
        threads = waiting_crowd(turns, claims, served, may_end)
    turns.pass_on_overdue_cores()
    assert len(turns._waiting) == 12  # the new runs' results are still being painted
    monkeypatch.setattr(cores, "_GAP_S", 0)
    turns.pass_on_overdue_cores()
    assert len(turns._waiting) == 11
    with turns.core(CoreClaim("newest", SHORT), 0):  # which finds the other core free
        pass
    may_end.set()
    for thread in threads:
        thread.join()
    assert len(served) == 12


def test_a_cancelled_run_leaves_the_queue_without_waiting_for_a_core(monkeypatch):
    monkeypatch.setattr(cores, "_LONGEST_TURN_S", 600)
    turns, served, claim = Turns(1), [], CoreClaim("gone", SHORT)
    with turns.core(CoreClaim("busy", SHORT), 0):
        (thread,) = waiting_crowd(turns, [claim], served, threading.Event())
        claim.cancelled.set()
        turns.pass_on_overdue_cores()
        thread.join(60)
        assert served == ["gone"]
        assert len(turns._holding) == 1
