"""The verdict as a plan: a run for each step, the alternatives and the map, and their sizes."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from scheduler.channel.geometry.drop import drop_users
from scheduler.channel.reach import out_of_reach
from scheduler.scenario import Scenario, ScenarioError
from scheduler.scenario.typed_numbers import Quantity
from scheduler.simulation.work import repeat_work
from scheduler.studies.core.definition import own_rules
from scheduler.studies.core.impairments import TAKES_THE_TABLE, WORTHWHILE, remarks_on_the_link
from scheduler.studies.core.sizing import length_for, sized, with_repeats, with_short_drops
from scheduler.studies.core.sweep import Plan, Sweep
from scheduler.studies.verdict.alternatives import alternative_runs, looser_run
from scheduler.studies.verdict.contest import DELAY, MEAN, MEASURES, with_contenders
from scheduler.studies.verdict.ladder import Ladder, ladder_of
from scheduler.studies.verdict.sensitivity import range_runs
from scheduler.studies.verdict.steps import (
    ANTENNAS,
    LAYERS,
    OTHER_NAMES,
    PAPER,
    STEPS,
    TRAFFIC,
    most_layers,
    step_of,
)
from scheduler.studies.verdict.where import AXES, FEW_VALUES, MAP, map_sweep
from scheduler.wording import counted

VERDICT = "verdict"
OFF, MARK, JUDGE = "off", "worthwhile", "judge"
SOURCE = "source"  # the file that the users come from, for the page and the report to name
NO_MAP = "no_map"  # the page draws a map only when it is asked for one
# In the units of `repeat_work`, of which a core does 1e8 a second.
_STEP_WORK, _DECIDING_WORK, _WHAT_IF_WORK, _END_WORK = 1.2e8, 2.45e8, 2.2e8, 0.53e8
_MAP_WORK, _MOST_MAP_WORK = 2e8, 2e11
_COSTLY_MAP_WORK = 8e8  # such a map gets `FEW_VALUES` a side
_DROPS_FOR_REACH, _FEWEST_DECIDING_REPEATS, _REPEATS_FOR_A_BAR = 5, 8, 3
_FEWEST_FOR_AN_ALTERNATIVE = 3  # repeats
OWN_KEYS = (OFF, MARK, JUDGE, SOURCE, NO_MAP, *(key for axis in AXES for key in axis))
_A_GAIN = Quantity(percent=True)


def verdict_plan(scene: Scenario, texts: Mapping[str, str]) -> Plan:
    """The plan for a scene, with what was typed for any path and for `OWN_KEYS`."""
    texts = {key.strip(): text for key, text in texts.items()}
    worthwhile(texts)
    ladder = _ladder(scene, texts)
    deciding = ladder.steps[ladder.decides]
    if judged_by(texts) == DELAY and not deciding.traffic.has_queues:
        raise ScenarioError({JUDGE: "cannot be delay without traffic: switch that step on"})
    plan = Plan(study=VERDICT, sweeps={}, scene=scene, typed=texts, decides=ladder.decides)
    if refusal := _out_of_reach(deciding):
        ideal = Sweep(scenario=sized(with_contenders(ladder.steps[PAPER]), 0))
        return plan.model_copy(
            update={"sweeps": {PAPER: ideal}, "decides": PAPER, "refusal": refusal}
        )
    sweeps, remarks = _sized_steps(ladder), _remarks(scene, ladder)
    runs = {
        key: sized(with_contenders(end, few=True), _END_WORK)
        for key, end in range_runs(ladder).items()
    }
    # These are compared with the deciding step repeat by repeat, so they keep its length.
    few = with_contenders(deciding, few=True).schedulers
    brief = with_repeats(
        sweeps[ladder.decides].scenario.model_copy(update={"schedulers": few}), _END_WORK
    )
    for key, run in alternative_runs(brief).items():  # another antenna is slow, and gains much
        runs[key] = with_repeats(run, _END_WORK, _FEWEST_FOR_AN_ALTERNATIVE)
    runs |= looser_run(brief)
    own = up_to(sweeps, ladder.decides)
    sweeps |= {key: Sweep(scenario=run) for key, run in runs.items()}
    if not texts.get(NO_MAP):
        grid = _sized_map(map_sweep(deciding, texts))
        if _work_of(grid) > _COSTLY_MAP_WORK:
            grid = _sized_map(map_sweep(deciding, texts, FEW_VALUES))
        if _work_of(grid) > _MOST_MAP_WORK:
            remarks.append("The map is left out: it would take hours on this scene.")
        else:
            sweeps[MAP] = grid
            if grid.scenario.link.curve != deciding.link.curve:
                remarks.append(f"The map has a link of its own. {TAKES_THE_TABLE}")
    sweeps = _recommendation_first(sweeps, own)
    return plan.model_copy(update={"sweeps": sweeps, "remarks": tuple(remarks)})


def _recommendation_first(sweeps: dict[str, Sweep], own: list[str]) -> dict[str, Sweep]:
    """It needs the first and last of its ``own`` steps. The others get rough bars at once."""
    ends = own[0], own[-1]
    wait = max(sweeps[key].scenario.repeats for key in ends)
    rest = max(sweeps[key].scenario.repeats for key in own)

    def in_its_turn(key: str, sweep: Sweep) -> Sweep:
        if key in own:
            order = {} if key in ends else {"lead": _REPEATS_FOR_A_BAR, "delay": wait}
            return sweep.model_copy(update=order)
        return sweep.model_copy(update={"delay": _REPEATS_FOR_A_BAR + wait + rest})

    return {key: in_its_turn(key, sweep) for key, sweep in sweeps.items()}


def first_step_plan(scene: Scenario) -> Plan:
    """The ideal step alone, which can be planned without simulating."""
    ideal = ladder_of(scene, {}, [key for key in STEPS if key != PAPER]).steps[PAPER]
    run = Sweep(scenario=sized(with_contenders(ideal), _STEP_WORK))
    return Plan(study=VERDICT, sweeps={PAPER: run}, scene=scene, decides=PAPER)


def step_runs(scene: Scenario, texts: Mapping[str, str]) -> tuple[dict[str, Sweep], str]:
    """The runs of the ladder alone, and the key of the one that decides."""
    ladder = _ladder(scene, texts)
    return _sized_steps(ladder), ladder.decides


def _ladder(scene: Scenario, texts: Mapping[str, str]) -> Ladder:
    settings = {key: text for key, text in texts.items() if key not in OWN_KEYS}
    return ladder_of(scene, settings, switched_off(texts))


def _sized_steps(ladder: Ladder) -> dict[str, Sweep]:
    def run_of(key: str, step: Scenario) -> Scenario:
        if key == ladder.decides:
            return sized(step, _DECIDING_WORK, _FEWEST_DECIDING_REPEATS)
        return sized(step, _WHAT_IF_WORK if key == ANTENNAS else _STEP_WORK)

    steps = ladder.steps.items()
    return {key: Sweep(scenario=run_of(key, with_contenders(step))) for key, step in steps}


def _out_of_reach(step: Scenario) -> str:
    """The verdict on a cell that reaches nobody, which needs no simulation. Else nothing."""
    drops = range(_DROPS_FOR_REACH if step.snr_varies else 1)
    snr_db = np.array([drop_users(step, index).mean_snr_db for index in drops])
    if not out_of_reach(step, snr_db).all():
        return ""
    best = f"{snr_db.max():.0f} dB".replace("-", "−")
    return (
        f"No verdict: the users are out of reach of a real link, with a mean SNR of {best} at "
        "best. Give them more signal."
    )


def deciding_step(plan: Plan) -> str:
    """The key of the step that the recommendation rests on. In earlier releases it was the last."""
    return plan.decides or [key for key in STEPS if key in plan.sweeps][-1]


def up_to(keys: Iterable[str], decides: str) -> list[str]:
    """The steps that the recommendation rests on: those up to the deciding one."""
    in_order = list(keys)
    return in_order[: in_order.index(decides) + 1]


def judged_by(texts: Mapping[str, str]) -> str:
    """The measure that decides."""
    measure = texts.get(JUDGE, MEAN).strip()
    if measure not in MEASURES:
        raise ScenarioError({JUDGE: f"must be one of {', '.join(MEASURES)}, not {measure[:30]}"})
    return measure


def typed_for_its_link(plan: Plan) -> dict[str, str]:
    """A stored verdict's typed settings, plus any needed to reproduce its link in this version."""
    if plan.scene is None:
        return dict(plan.typed)
    *_, had = (plan.sweeps[key].scenario.link for key in STEPS if key in plan.sweeps)
    *_, last = _ladder(plan.scene, plan.typed).steps.values()
    texts = {name: f"{100 * getattr(had, name):g}%" for name in ("evm", "sic_residual")}
    texts["curve"] = had.curve
    differing = [name for name in texts if getattr(had, name) != getattr(last.link, name)]
    return plan.typed | {f"link.{name}": texts[name] for name in differing}


def switched_off(texts: Mapping[str, str]) -> list[str]:
    """The steps that `OFF` names."""
    keys = [OTHER_NAMES.get(key, key) for key in re.findall(r"[^\s,;]+", texts.get(OFF, ""))]
    known = [key for key in STEPS if key != PAPER]
    for key in keys:
        if key not in known:
            raise ScenarioError({OFF: f"includes {key[:30]}, but the steps are {', '.join(known)}"})
    return keys


def worthwhile(texts: Mapping[str, str]) -> float:
    """The least gain that pays."""
    try:
        mark = _A_GAIN.read(texts[MARK]) if MARK in texts else WORTHWHILE
    except ValueError as error:
        raise ScenarioError({MARK: str(error)}) from None
    if not 0.01 <= mark <= 1:
        raise ScenarioError({MARK: "must be from 1% to 100%, with the sign"})
    return float(mark)


def _work_of(grid: Sweep) -> float:
    return sum(point.repeats * repeat_work(point) for point in grid.scenarios())


def _sized_map(grid: Sweep) -> Sweep:
    """Each point gets about the same work, so that cheap ones have more repeats."""
    each = _MAP_WORK / len(grid.grid())
    scenario = with_short_drops(grid.scenario, each)
    grid = grid.model_copy(update={"scenario": scenario, "length": length_for(scenario, each)})
    points = [with_repeats(point, each) for point in grid.scenarios()]
    if "repeats" in grid.paths():
        return grid
    return grid.model_copy(update={"repeats": tuple(point.repeats for point in points)})


def _remarks(scene: Scenario, ladder: Ladder) -> list[str]:
    steps = ladder.steps
    remarks = [
        f"“{step_of(key, scene).title}” is left out: {why}." for key, why in ladder.left_out.items()
    ]
    *_, last = steps.values()
    remarks += remarks_on_the_link(scene, last.link)
    if own_rules(scene):
        remarks.append("Your own rules are left out: the Cell page sets them beside the optimum.")
    if scene.band.moves_power and len(steps) > 1:
        remarks.append("Only the paper's model has optimal power across subbands.")
    if len(steps) > 1 and (LAYERS not in steps or most_layers(steps[LAYERS]) > most_layers(last)):
        remarks.append("The rules that know a real link have two layers, whatever the limit.")
    if TRAFFIC in steps and scene.averaging.kind == "sliding":
        remarks.append("With queues, averages are exponential, and not your sliding window.")
    if last.band.subbands < scene.band.subbands:
        remarks.append(
            f"To save time, the other mast has {counted(last.band.subbands, 'subband')}."
        )
    if TRAFFIC in steps and ANTENNAS in steps:
        remarks.append(
            "Masts are compared at the same share of their capacity, so their loads differ."
        )
    return [*remarks, *ladder.remarks]
