"""An edited verdict keeps the repeats of the steps that the edit left alone.

A scenario and its seed fix every repeat, so these are the numbers that a new run would find.
"""

from contextlib import suppress

from scheduler.jobs.database import StoreError
from scheduler.jobs.job import Job
from scheduler.jobs.leases import saved_samples
from scheduler.jobs.store import Store
from scheduler.results.samples import Samples, join
from scheduler.rules.own_rules import engine_version
from scheduler.simulation.batches import Batch
from scheduler.studies.verdict.plan import VERDICT

_MOST_RUNS_READ = 3


def earlier_repeats(store: Store, owner: str, job: Job) -> list[tuple[Batch, Samples]]:
    """For each of a verdict's scenarios, the most repeats that the owner's latest verdicts have."""
    if job.topic != VERDICT:
        return []
    version = engine_version(job.scenarios)
    runs = [
        r for r in store.runs_of(owner) if (r.topic, r.version) == (VERDICT, version) and r.done
    ]
    runs.sort(key=lambda run: -run.watched_at)
    known: dict[str, Samples] = {}
    for run in runs[:_MOST_RUNS_READ]:
        with suppress(StoreError):  # a damaged run must not fail the new one
            for text, samples in _by_scenario(store, run.id).items():
                if text not in known or samples.repeats > known[text].repeats:
                    known[text] = samples
    found = (known.get(scenario.model_dump_json()) for scenario in job.scenarios)
    return [(Batch(place, range(s.repeats)), s) for place, s in enumerate(found) if s is not None]


def _by_scenario(store: Store, run_id: str) -> dict[str, Samples]:
    job = store.job(run_id)
    if job is None:
        return {}
    parts = saved_samples(store.database, run_id, len(job.scenarios))
    pairs = zip(job.scenarios, parts, strict=True)
    return {scenario.model_dump_json(): join(part) for scenario, part in pairs if part}
