"""What the runner runs: some scenarios, and a way to sum up their samples."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import ClassVar, Protocol

from scheduler.narrative.snapshot import Snapshot, take_snapshot
from scheduler.narrative.status import Status, scene_in_brief
from scheduler.results.statistics import Statistics
from scheduler.scenario import Scenario
from scheduler.scenario.formats import parse_scenario
from scheduler.simulation.execution.executors import Delay
from scheduler.studies.catalogue import heading, is_edited_in_steps, outcome_of, status_of
from scheduler.studies.core.sweep import Plan

QUICK_TOPIC_ENDING = ", quick"


class Job(Protocol):
    """A kind of work. To add a kind, write such a class and list it in ``_READERS``."""

    kind: ClassVar[str]
    interactive: ClassVar[bool]  # an edit replaces it, and it stops when nobody watches

    @property
    def topic(self) -> str:
        """A group of jobs, of which only a visitor's newest one keeps running. May be empty."""

    @property
    def is_edited_in_steps(self) -> bool:
        """Whether results show from the first batch on, and an edit leaves most of them valid."""

    @property
    def about(self) -> str:
        """A description in one line."""

    @property
    def scenarios(self) -> Sequence[Scenario]:
        """What to simulate."""

    @property
    def delays(self) -> Sequence[Delay]:
        """For each scenario, the turns for which it lets the others go first. May be empty."""

    def spec(self) -> str:
        """JSON from which `read_job` makes the same job again."""

    def snapshot(self, statistics: Sequence[Statistics | None]) -> Snapshot:
        """Sum up what is known of each scenario so far."""

    def status(self, done: int) -> Status:
        """The status of its results when so many repeats are done."""


class SimulationJob:
    """One scenario."""

    kind: ClassVar[str] = "simulation"
    interactive: ClassVar[bool] = True
    topic = ""
    delays = ()
    is_edited_in_steps = False

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.scenarios = [scenario]
        self.about = f"{scene_in_brief(scenario)}: {', '.join(scenario.names)}"[:200]

    def spec(self) -> str:
        return self.scenario.model_dump_json()

    def snapshot(self, statistics: Sequence[Statistics | None]) -> Snapshot:
        return take_snapshot(statistics[0]) if statistics[0] else {}

    def status(self, done: int) -> Status:
        return Status(scene_in_brief(self.scenario), done, self.scenario.repeats)


class StudyJob:
    """All the points of a study."""

    kind: ClassVar[str] = "study"
    interactive: ClassVar[bool] = False

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        # A quick look has its own topic, so that it never stops or hides the full study.
        self.topic = plan.study + QUICK_TOPIC_ENDING * plan.quick
        self.scenarios, self.delays = plan.scenarios(), plan.delays()
        self.is_edited_in_steps = is_edited_in_steps(plan)
        self.about = f"{'Quick look' if plan.quick else 'Study'}: {heading(plan.study)[0]}"
        if sweep := plan.sweeps.get("sweep"):
            self.about += f" ({sweep.title()})"

    def spec(self) -> str:
        return self.plan.model_dump_json()

    def snapshot(self, statistics: Sequence[Statistics | None]) -> Snapshot:
        return outcome_of(self.plan, statistics).model_dump(mode="json")

    def status(self, done: int) -> Status:
        return status_of(self.plan, self.scenarios, done)


_READERS: dict[str, Callable[[str], Job]] = {
    SimulationJob.kind: lambda spec: SimulationJob(parse_scenario(spec)),
    StudyJob.kind: lambda spec: StudyJob(Plan.model_validate_json(spec)),
}


@lru_cache(maxsize=32)  # a page polls for the same job several times a second
def read_job(kind: str, spec: str) -> Job:
    """The job that was stored under this kind and spec."""
    return _READERS[kind](spec)
