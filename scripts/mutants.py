"""Count how many of a random sample of Cosmic Ray's mutants the tests catch: docs/testing.md."""

import argparse
import compileall
import difflib
import gc
import importlib
import os
import py_compile
import random
import resource
import shutil
import sys
import tempfile
import traceback
import types
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import pytest
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

# By part, the files to mutate and their tests in tests/engine, quickest first. The first pattern
# that fits a file holds. Words after a colon pick the tests whose names have any of them.
_SEARCH = "beam_search: orthogonal_users_get one_spot no_power no_beam gains_are"
_SIZES = "beam_parts: sizes"
_SPLITTING = "rate_splitting: heavier_user"
_QUEUES = "stage_values: idle_users plain_replay"
_QAM = "qam_rates: reference_rates overlapping unused neighbours lowest modulation_of"
_QAM += " stops_at too_faint"
PARTS = {
    "beams": {
        "allocation/beams/fitting.py": ["beam_parts: fitting sizes"],
        "allocation/beams/search.py": ["beam_choices: each_start chosen_for", _SIZES, _SEARCH],
        "allocation/beams/steering.py": [
            "beam_parts: new_plan refinement direction water sizes",
            _SEARCH,
        ],
        "allocation/beams/splitting.py": ["splitting_parts", _SIZES],
        "allocation/beams/precode.py": ["precode: refused limits free papers small degenerate"],
        "allocation/beams/problem.py": ["beam_parts", "splitting_parts: streams_sinrs", _SEARCH],
        "allocation/beams/*.py": [
            "beam_choices: sets_of",
            "beam_parts: rank_one addition candidate rider sizes",
            _SEARCH,
        ],
        "channel/fading/phones.py": ["channel_parts: report orthogonal"],
        "simulation/stages/splitting.py": ["beam_stages: common_stream no_steps", _SPLITTING],
        "simulation/stages/beams.py": [
            "beam_stages",
            "rate_splitting: two_rows search_sees",
            "stage_values: matched flat_band",
        ],
        "simulation/stages/beam_signals.py": ["beam_stages", "stage_values: matched flat_band"],
    },
    "subbands": {
        "allocation/ideal/water_filling.py": [
            "stage_values: price dual_bound",
            "subbands: dual_bound",
        ],
        "simulation/stages/band_power.py": ["stage_values: dual_bound wideband_decision"],
        "channel/block.py": ["channel_parts", "stage_values: still_wait"],
        "channel/fading/statistics.py": [
            "stage_values: profile",
            "rate_splitting: mean_error",
            "channel_parts: beforehand same_fading",
        ],
    },
    "traffic": {
        "traffic/kinds.py": ["traffic_parts: kind", "stage_values: kind_of too_short plain_replay"],
        "traffic/arrivals.py": [
            "stage_values: splitmix",
            "traffic_parts: arrivals",
            "traffic: poisson",
        ],
        "traffic/queues.py": ["traffic_parts", _QUEUES],
        "simulation/stages/queues.py": ["traffic_parts: round", f"{_QUEUES} still_wait"],
        "simulation/stages/queued_fairness.py": ["traffic_parts: averages", _QUEUES],
    },
    "link": {
        "allocation/pairs/qam.py": ["qam_parts", "qam_rates: given_shares terms_are must-0.002"],
        "link/adaptation.py": ["stage_values: margins"],
        "link/rates.py": ["link_curves", "qam_parts", _QAM, "stage_values: matched"],
        "link/modes.py": ["qam_parts: modes", "qam_rates: reference_rates"],
        "link/*.py": ["qam_parts", f"{_QAM} damaged"],
        "simulation/stages/link.py": [
            "one_slot: arrives",
            "link_stages",
            "stage_values: sent_and_lost",
        ],
        "simulation/stages/adaptation.py": ["link_stages", "stage_values: sent_and_lost"],
    },
    "verdict": {
        "studies/verdict/sentence.py": ["verdict_words", "verdict_figures"],
        "studies/verdict/tables.py": ["verdict_words", "verdict_figures"],
        "studies/verdict/*.py": ["verdict_words", "verdict_runs", "verdict_figures"],
    },
    "allocation": {
        "allocation/ideal/paper_algorithms.py": ["paper_algorithms"],
        "allocation/ideal/two_users.py": ["paper_algorithms"],
        "allocation/pairs/*.py": ["power_rules"],
        "allocation/ideal/time_sharing.py": ["one_slot"],
        "allocation/resources.py": ["one_slot"],
        "allocation/stack.py": ["envelope", "allocate", "one_slot"],
        "allocation/dirty_paper.py": ["dirty_paper: cvxpy closed_form nobody earlier"],
        "allocation/ideal/*.py": ["envelope", "allocate"],
    },
    "channel": {
        "channel/reach.py": ["link_curves"],
        "channel/geometry/*.py": ["drop", "sites", "sectors"],
        "channel/**/*.py": ["channel", "drop"],
    },
    "theory": {"theory/*.py": ["long_run: eight_users reference cannot reason"]},
    "statistics": {
        f"results/{name}.py": ["statistics"]
        for name in ("intervals", "pooling", "statistics", "metrics")
    },
}
FOR_EVERY_FILE = "kernel_calls"  # uncompiled, nothing else misses a decorator
TOO_SLOW_UNCOMPILED = (
    "not (metres_and_megabits or replayed_slot or correlation_is_negative or but_not_buildings)"
)
# What is imported only once: the tables take seconds. A mutant of these files imports them anew.
KEPT = tuple(
    f"scheduler.{name}"
    for name in ("scenario", "traffic.kinds", "link.constellations", "link.qam_tables")
)
MOST_CPU_SECONDS, MOST_BYTES = 30, 4 * 2**30
SURVIVED, WRONG_VALUE, ERROR, TIMED_OUT = OUTCOMES = (
    "survived",
    "wrong value",
    "error",
    "timed out",
)


class Mutant(NamedTuple):
    """One change to one file."""

    path: Path
    operator: str
    occurrence: int


class Listing(NamedTuple):
    """A file's part, and its tests."""

    part: str
    names: list[str]


class FirstFailure:
    """A pytest plugin that ends its process at the first failure, with the outcome as status."""

    def pytest_exception_interact(self, call: pytest.CallInfo[Any]) -> None:
        is_check = call.excinfo.errisinstance((AssertionError, pytest.fail.Exception))
        os._exit(OUTCOMES.index(WRONG_VALUE if is_check else ERROR))


def enter_copy(folder: Path) -> None:
    """Work on a copy, uncompiled, and import once what no mutant changes."""
    for name in ("scheduler", "tests"):
        source = Path(__file__).resolve().parents[1] / name
        shutil.copytree(source, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    os.chdir(folder)
    os.environ |= {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(folder), "OMP_NUM_THREADS": "1"}
    sys.path.insert(0, str(folder))
    # By hash, since a mutant can have the size and the time stamp of the file before it.
    by_hash = py_compile.PycInvalidationMode.CHECKED_HASH
    compileall.compile_dir(folder, quiet=1, invalidation_mode=by_hash)
    sys.dont_write_bytecode = True
    for name in ("scheduler", "scipy.stats", "hypothesis.strategies", "tests.conftest"):
        importlib.import_module(name)
    importlib.import_module("scheduler.link.qam_tables").layer_rates(1.5)
    forget_imports(KEPT)
    gc.freeze()  # so that no mutant's process spends time on collecting all this


def forget_imports(kept: tuple[str, ...] = ()) -> None:
    """So that the next import reads the source as it then is."""
    for name in list(sys.modules):
        if name.split(".")[0] == "scheduler" and not name.startswith(("scheduler.compiled", *kept)):
            del sys.modules[name]


def listed_files() -> dict[Path, Listing]:
    """Those of all parts. A pattern that fits none ends the run, since its file has moved."""
    found: dict[Path, Listing] = {}
    for part, patterns in PARTS.items():
        for pattern, names in patterns.items():
            if not (paths := list(Path("scheduler").glob(pattern))):
                sys.exit(f"No file fits {pattern}.")
            found = dict.fromkeys(paths, Listing(part, [*names, FOR_EVERY_FILE])) | found
    return found


def mutants_of(path: Path) -> list[Mutant]:
    """Those of every operator that needs no settings."""
    nodes, found = list(ast_nodes(get_ast(path.read_text(encoding="utf-8")))), []
    for name in sorted(operator_names()):
        if not get_operator(name).arguments():
            operator = get_operator(name)()
            count = sum(1 for node in nodes for _ in operator.mutation_positions(node))
            found += [Mutant(path, name, occurrence) for occurrence in range(count)]
    return found


def selection(names: list[str]) -> list[str]:
    """pytest's options for these entries of `PARTS`."""
    files, wanted = [], []
    for name, _, words in (name.partition(":") for name in names):
        files.append(f"tests/engine/test_{name}.py")
        wanted.append(f"(test_{name}.py and ({' or '.join(words.split()) or 'test'}))")
    return ["-k", f"({' or '.join(wanted)}) and {TOO_SLOW_UNCOMPILED}", *files]


def run_tests(names: list[str], mutated: Path | None = None) -> str:
    """The outcome of these test files, in a process of their own. Quiet with a mutant."""
    quiet = mutated is not None
    if child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        return OUTCOMES[status] if status >= 0 else TIMED_OUT
    status = OUTCOMES.index(ERROR)
    try:
        resource.setrlimit(resource.RLIMIT_CPU, (MOST_CPU_SECONDS, MOST_CPU_SECONDS))
        resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))
        if mutated and ".".join(mutated.with_suffix("").parts) in KEPT:
            forget_imports()
        os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
        options = ["--noconftest", "--assert=plain", "--tb=no", "-W", "ignore", "-q"]
        options += selection(names)
        if quiet:
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        fixtures = types.ModuleType("borrowed")  # of conftest.py, less the one that compiles
        vars(fixtures)["_own_registry"] = sys.modules["tests.conftest"]._own_registry
        if pytest.main(options, [fixtures, *[FirstFailure()] * quiet]) == 0:
            status = OUTCOMES.index(SURVIVED)
    except Exception:
        traceback.print_exc()
    finally:
        sys.stdout.flush()
        os._exit(status)


def try_mutant(mutant: Mutant, tests: list[str]) -> str:
    """Its outcome. A survivor is printed."""
    source = mutant.path.read_text(encoding="utf-8")
    mutated = mutate_code(source, get_operator(mutant.operator)(), mutant.occurrence)
    mutant.path.write_text(mutated, encoding="utf-8")
    outcome = run_tests(tests, mutant.path)
    mutant.path.write_text(source, encoding="utf-8")
    if outcome == SURVIVED:
        diff = difflib.unified_diff(source.splitlines(), mutated.splitlines(), n=0, lineterm="")
        print(mutant.path, "\n".join(list(diff)[2:]), flush=True)
    return outcome


def main() -> None:
    """Print the survivors, then the counts."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=3)
    parser.add_argument("--count", type=int, default=600, help="mutants in the sample")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        enter_copy(Path(folder))
        tests = {path: own for path, own in listed_files().items() if own.part in arguments.parts}
        for names in sorted({tuple(own.names) for own in tests.values()}):
            if run_tests(list(names)) != SURVIVED:
                sys.exit(f"The tests {names} fail or time out without a mutant.")
        mutants = [mutant for path in sorted(tests) for mutant in mutants_of(path)]
        sample = random.Random(arguments.seed).sample(mutants, min(arguments.count, len(mutants)))
        counts = Counter(
            (tests[mutant.path].part, try_mutant(mutant, tests[mutant.path].names))
            for mutant in sorted(sample)
        )
    for part in sorted({part for part, _ in counts}):
        print(f"{part}:", ", ".join(f"{counts[part, outcome]} {outcome}" for outcome in OUTCOMES))
    caught = sum(count for (_, outcome), count in counts.items() if outcome != SURVIVED)
    print(f"Caught {caught} of {len(sample)} ({caught / len(sample):.1%}), from {len(mutants):,}.")


if __name__ == "__main__":
    main()
