"""Compile steps, or load them from the cache, before anyone waits for them."""

import atexit
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import psutil

from scheduler.allocation.ideal.allocate import allocate
from scheduler.compiled import IS_COMPILED
from scheduler.compiled.cache import CACHE_FOLDER
from scheduler.rules.registry import all_rules
from scheduler.scenario import Scenario, as_scenario
from scheduler.scenario.link import ADAPTIVE_LINK
from scheduler.simulation.repeat import run_repeats
from scheduler.version import build

_DOWNLOADS = {"kind": "files", "fading": "common"}
_STEPPED_LINK = {"curve": "cqi", "speed_kmh": 3, "feedback_delay_ms": 5}
# What planning a verdict simulates. That comes first, since most visitors go there next.
_TO_PLAN_A_VERDICT = (
    {"link": ADAPTIVE_LINK},
    {"link": ADAPTIVE_LINK, "antennas": {"count": 2, "receive": 2, "feedback_bits": 4}},
)
# Run with every rule, these variants together use every compiled step.
# Those of the verdict come first.
_VARIANTS = (
    {"link": {"curve": "qam", "evm": ADAPTIVE_LINK.evm}},
    {"link": ADAPTIVE_LINK},
    {"link": ADAPTIVE_LINK, "traffic": _DOWNLOADS},
    {"link": ADAPTIVE_LINK, "traffic": _DOWNLOADS, "antennas": {"count": 2, "feedback_bits": 4}},
    {"link": _STEPPED_LINK, "fading": {"kind": "rician"}, "averaging": {"kind": "sliding"}},
    {"link": {"curve": "cqi"}},
    {"users": {"kind": "trace"}, "link": {"target_loss": 0.1}},
    {"users": {"kind": "two_groups"}},
    {"band": {"subbands": 2}},
    {"band": {"subbands": 2, "profile": "epa", "scheduling": "wideband"}, "link": _STEPPED_LINK},
    {"antennas": {"count": 2}, "link": ADAPTIVE_LINK},
    {"antennas": {"count": 2, "receive": 2, "feedback_bits": 4}},
    {"traffic": {"kind": "stream"}, "guarantees": {"min_rate": 0.1}},
)
_IDEAL_VARIANTS = (
    {"band": {"subbands": 2, "power": "optimal"}, "schedulers": [{}]},
    {"antennas": {"count": 2}, "schedulers": [{"kind": "capacity"}]},
)


def warm_up(scenarios: Iterable[Scenario] = ()) -> None:
    """Compile the steps that these scenarios need; by default, those of the opening screen."""
    for scenario in scenarios or [Scenario()]:
        run_repeats(scenario.model_copy(update={"slots": 1, "warmup": 0}), range(1))


def warm_up_everything() -> None:
    """Compile every step and built-in rule. Two users keep each rule within any layer limit."""
    _claim_background_compiling()
    rules = [rule.scheduler_fields() for rule in all_rules().values() if not rule.function]
    rules = [fields for fields in rules if fields["kind"] != "capacity"]
    labelled = [fields | {"label": str(index)} for index, fields in enumerate(rules)]
    warm_up()
    warm_up([as_scenario(v | {"schedulers": [{"kind": "ts"}]}) for v in _TO_PLAN_A_VERDICT])
    for variant in _VARIANTS:
        warm_up([as_scenario({"users": {"count": 2}, "schedulers": labelled, **variant})])
    warm_up([as_scenario(variant) for variant in _IDEAL_VARIANTS])
    allocate([1.0], [1.0])


def warm_up_a_server() -> None:
    """Compile the opening screen's steps now, and all other steps in a background process.

    Compiling them all in the server's own process would hold up its requests. This returns
    when that process has ended, so call it in a thread.
    """
    warm_up()
    if _claim_background_compiling():
        code = f"from {__name__} import warm_up_everything; warm_up_everything()"
        quiet = subprocess.DEVNULL
        with suppress(OSError):  # then each step is compiled at its first use
            process = subprocess.Popen(
                [sys.executable, "-c", code],
                cwd=Path(__file__).parents[3],
                stdout=quiet,
                stderr=quiet,
            )
            atexit.register(_interrupt, process)
            with suppress(psutil.Error):
                psutil.Process(process.pid).nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))
            process.wait()  # or it would stay as a zombie


def _interrupt(compiler: subprocess.Popen[bytes]) -> None:
    """End the background compiler if it is still at work, and leave the rest to the next start."""
    if compiler.returncode is None:
        compiler.kill()
        with suppress(OSError):
            _marker().unlink()


def _marker() -> Path:
    return Path(CACHE_FOLDER or "") / f"all-steps-{build()}"


def _claim_background_compiling() -> bool:
    """Claim the job of compiling all steps. True only once for each processor and build."""
    if not (IS_COMPILED and CACHE_FOLDER):
        return False
    try:
        _marker().touch(exist_ok=False)
    except OSError:
        return False
    return True
