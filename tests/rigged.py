"""The real command, with an engine that tests can break or hold up. Dask workers preload it.

Seed 13 runs out of memory. Seed 7 waits after its first two repeats for as long as the working
folder has a file named ``hold``, so a test can be sure to catch a run half done.
"""

import time
from pathlib import Path

import app
from scheduler.simulation import repeat

UNLUCKY_SEED, HELD_SEED, BEFORE_THE_HOLD, HOLD = 13, 7, 2, "hold"


class Rigged(repeat.Repeat):
    def __init__(self, scenario, index, checkpoint=None, drop=None):
        if scenario.seed == UNLUCKY_SEED:
            raise MemoryError
        while scenario.seed == HELD_SEED and index >= BEFORE_THE_HOLD and Path(HOLD).exists():
            checkpoint()
            time.sleep(0.02)
        super().__init__(scenario, index, checkpoint, drop)


def dask_setup(worker=None):
    """Rig this process. Dask calls a preloaded module's function of this name."""
    repeat.Repeat = Rigged


if __name__ == "__main__":
    dask_setup()
    app.main()
