"""The study `deployments`: the verdict of each ready deployment, in one table and one picture."""

from collections.abc import Mapping

from scheduler.scenario import as_scenario
from scheduler.scenario.deployments import DEPLOYMENTS
from scheduler.studies.core.impairments import WORTHWHILE
from scheduler.studies.core.outcome import Chart, Outcome, Series
from scheduler.studies.core.sweep import Measured, Plan
from scheduler.studies.verdict.alternatives import Row
from scheduler.studies.verdict.contest import EDGE, MEAN, Gain, winner
from scheduler.studies.verdict.plan import step_runs, up_to
from scheduler.studies.verdict.sentence import NOT_WORTH_IT, WAITING, WORTH_A_TRIAL, answer
from scheduler.studies.verdict.steps import PAPER
from scheduler.wording import known, listed, percent

DEPLOYMENTS_STUDY = "deployments"
# The runs of each deployment: their titles, and their columns in the table.
_STAGES = {
    "ideal": ("The paper's model", "ideal_gain"),
    "full": ("Real link, everyone wants data", "full_buffer_gain"),
    "downloads": ("Real link, downloads at a busy load", "gain"),
}
_OTHER_CASES = {
    "edge_gain": "For the edge users",
    "full_buffer_gain": "While everyone wants data",
}


def deployments_plan() -> Plan:
    """Three steps of each deployment's own verdict, so that the figures are the same as there."""
    sweeps = {}
    for name, deployment in DEPLOYMENTS.items():
        runs, decides = step_runs(as_scenario(deployment.fields), {})
        own = up_to(runs, decides)
        last_full = [key for key in own if not runs[key].scenario.traffic.has_queues][-1]
        for stage, key in zip(_STAGES, (PAPER, last_full, decides), strict=True):
            sweeps[f"{name}-{stage}"] = runs[key]
    return Plan(study=DEPLOYMENTS_STUDY, sweeps=sweeps)


def run_titles() -> dict[str, str]:
    """The title of each of the study's runs, by its key."""
    return {
        f"{name}-{stage}": f"{deployment.title}. {title}"
        for name, deployment in DEPLOYMENTS.items()
        for stage, (title, _) in _STAGES.items()
    }


def deployments_outcome(plan: Plan, sweeps: Mapping[str, Measured]) -> Outcome:
    """Where superposition pays, and where it does not."""
    series = [Series(name=title, shade=shade) for shade, (title, _) in enumerate(_STAGES.values())]
    edge = Series(name="The same downloads, for the edge users", shade=len(series))
    rows: list[Row] = []
    for name in dict.fromkeys(key.rpartition("-")[0] for key in plan.sweeps):
        title = DEPLOYMENTS[name].title if name in DEPLOYMENTS else name
        row: Row = {"deployment": title, "verdict": None}
        for bars, (stage, (_, column)) in zip(series, _STAGES.items(), strict=True):
            sweep = sweeps[f"{name}-{stage}"]
            found = winner(sweep.points[0][1]) if sweep.points else None
            gain = found.gain() if found else Gain()
            bars.add(title, *gain, overloaded=bool(found and found.is_overloaded))
            row |= _columns(column, gain)
        if found and sweep.is_finished:
            row["verdict"] = answer(found, MEAN, WORTHWHILE)
        edge.add(title, *(gain := found.gain(EDGE) if found else Gain()))
        rows.append(row | _columns("edge_gain", gain))
    chart = Chart(
        key="deployments-gain",
        sweep=next(iter(plan.sweeps)),
        title="Where superposition pays",
        kind="bars",
        x_title="Deployment",
        y_title="Gain over the best without layers (%)",
        unit="%",
        series=[*series, edge],
        mark=WORTHWHILE,
        remark="With downloads the gain is in their speed, and otherwise in throughput. "
        f"The dotted line is the {WORTHWHILE:.0%} from which it is taken to pay.",
    )
    return Outcome(finding=_finding(rows), charts=[chart], tables={DEPLOYMENTS_STUDY: rows})


def _columns(name: str, gain: Gain) -> Row:
    return {k: v if known(v) else None for k, v in zip((name, f"{name}_ci95"), gain, strict=True)}


def _finding(rows: list[Row]) -> str:
    if not all(row["verdict"] for row in rows):
        return WAITING
    groups: dict[str, list[str]] = {"pays in": [], "does not pay in": [], "is undecided in": []}
    for row in rows:
        place = {WORTH_A_TRIAL: 0, NOT_WORTH_IT: 1}.get(str(row["verdict"]), 2)
        gain = percent(row["gain"] if isinstance(row["gain"], float) else None, decimals=0)
        list(groups.values())[place].append(f"{row['deployment']} ({gain})")
    parts = [f"{words} {listed(names)}" for words, names in groups.items() if names]
    sentences = [f"With downloads at a busy load, superposition {'; it '.join(parts)}."]
    for column, when in _OTHER_CASES.items():
        if paying := [str(row["deployment"]) for row in rows if _pays(row, column)]:
            where = "all of them" if len(paying) == len(rows) else listed(paying, len(rows))
            sentences.append(f"{when}, it pays in {where}.")
    return " ".join(sentences)


def _pays(row: Row, column: str) -> bool:
    figures = [
        value for name in (column, f"{column}_ci95") if isinstance(value := row[name], float)
    ]
    return bool(Gain(*figures).pays(WORTHWHILE))
