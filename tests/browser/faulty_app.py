"""The real command, with an engine that breaks on seed 13."""

import app
from scheduler.jobs import execution

run_repeats = execution.run_repeats


def unlucky(scenario, *arguments, **options):
    if scenario.seed == 13:
        raise MemoryError
    return run_repeats(scenario, *arguments, **options)


if __name__ == "__main__":
    execution.run_repeats = unlucky
    app.main()
