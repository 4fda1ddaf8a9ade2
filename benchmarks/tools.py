"""The long-run optimum, and the reader of measurements."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.growth import peak_bytes
from benchmarks.measure import Row, best_times
from scheduler import long_run, read_measurements

_ROWS_IN_50_MB = 2_400_000


def rows() -> Iterator[Row]:
    """Fifty different users, and a trace of 50 MB against one of 5."""
    users = {"kind": "mean_snr", "snr_db": np.linspace(0, 30, 50)}
    scenario = {"users": users, "schedulers": [{"kind": kind} for kind in ("rr", "ts", "sc")]}
    yield Row(
        "long_run, 50 users under PF", best_times({"": partial(long_run, scenario)})[""], "s", 1
    )
    with tempfile.TemporaryDirectory() as folder:
        tasks = {
            name: partial(read_measurements, _trace(Path(folder) / name, count))
            for name, count in (("small", _ROWS_IN_50_MB // 10), ("large", _ROWS_IN_50_MB))
        }
        seconds = best_times(tasks, rounds=1)
        memory = {name: peak_bytes(task) for name, task in tasks.items()}
        size = (Path(folder) / "large").stat().st_size
    yield Row(f"Reading {size / 2**20:.0f} MB", seconds["large"], "s")
    yield Row("Its time, against a tenth of it", seconds["large"] / seconds["small"], "×")
    yield Row("Its memory, likewise", memory["large"] / memory["small"], "×")
    yield Row("Its memory, against the file", memory["large"] / size, "×")


def _trace(path: Path, count: int) -> Path:
    index, snr_db = np.arange(count), np.random.default_rng(1).normal(12, 8, count)
    table = pd.DataFrame(
        {"time": index // 20 / 1000, "user": 1000 + index % 20, "snr_db": snr_db.round(5)}
    )
    table.to_csv(path, index=False)
    return path
