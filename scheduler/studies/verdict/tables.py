"""The verdict's results as text, for the page and the report."""

from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter
from typing import Any

from scheduler.narrative.assumptions import CELLS, assumptions
from scheduler.narrative.display import Rows
from scheduler.results.comparison import NEGLIGIBLE_GAIN
from scheduler.scenario import Scenario
from scheduler.scenario.deployments import deployment_of
from scheduler.scenario.messages import capitalised
from scheduler.studies.core.outcome import Outcome
from scheduler.studies.core.sweep import Plan
from scheduler.studies.verdict.alternatives import ALTERNATIVES
from scheduler.studies.verdict.contest import DELAY, EDGE, MEAN, TYPICAL
from scheduler.studies.verdict.outcome import COLUMNS
from scheduler.studies.verdict.plan import SOURCE, worthwhile
from scheduler.studies.verdict.sensitivity import ENDS, assumption_of, value_in_words
from scheduler.studies.verdict.steps import STEPS, step_of
from scheduler.wording import UNKNOWN, counted, listed, percent

ABOUT_THE_MAP = (
    "The deciding step again, with two of its settings changed. Blue is a gain and orange a loss. "
    "The line marks the gain that pays, and the ring is the step itself."
)
ABOUT_THE_OTHERS = (
    "The deciding step without layers, but with more of something else. More power is at every "
    "mast, and more spectrum shares the same power. Measured signals are taken to be limited by "
    "noise."
)
ABOUT_THE_RANGES = (
    "The deciding step again, with one assumption at a time at each end of its plausible range. "
    "The cell stays as busy, unless the load is what changes. A break-even value is "
    "interpolated between two runs."
)
MEASURE_HEADS = {MEAN: "Mean", TYPICAL: "Typical", EDGE: "Edge", DELAY: "Less delay"}
_NO_BREAK = "\N{NO-BREAK SPACE}"
_NEVER_MODELLED = {
    "Cost": "Of phones that cancel, their batteries, and the signalling that layers need.",
    "Neighbours": "Other cells are steady noise, and do not react to this one.",
    "Uplink": "Only the mast's transmissions are simulated.",
}
_GLOSSARY = {
    "Time sharing (TS)": "The mast serves users in turn. With subbands it is called OFDMA.",
    "Superposition (SC)": "It serves several at once, in layers of power. Also called NOMA.",
    "Cancellation": "A near phone decodes the louder layer, and subtracts it to read its own.",
    "Residual": "The part of a cancelled layer that stays behind as noise.",
    "PF": "Proportional fairness, the usual balance between total throughput and equal shares.",
    "Search, MUST, FTPA": "Ways to choose two users and split the power. MUST is LTE's standard.",
    "K": "The most layers that the paper's rule may use.",
    "CQI, 256-QAM": "The steps of rate that a phone can ask for, and the fastest modulation.",
    "Link adaptation": "The mast lowers or raises each rate to keep losses at a target.",
    "MU-MIMO": "Several antennas point a beam at each of several users at once.",
    "Rate splitting (RSMA)": "A common beam on top of the users' own, which phones subtract first.",
    "Typical user": "The geometric mean over the users, in which 10% more counts the same for all.",
    "Edge users": "The 5th percentile: what the worst-served users get.",
    "EVM": "Error vector magnitude: how far what a radio sends is from what it means to send.",
    "Download speed": "A file's size over the time from asking for it to its last bit.",
    "dB": "A ratio of powers: 3 dB is twice as much, and 10 dB ten times.",
    "±": "The 95% interval of the simulation's own noise. It does not cover errors of the model.",
}


def scene_in_words(plan: Plan, power_law: str = "the paper's cell") -> str:
    """Whose verdict it is. ``power_law`` is what to call a cell of that kind."""
    scene = next(iter(plan.sweeps.values())).scenario
    cell = power_law if scene.cell.kind == "power_law" else f"“{CELLS[scene.cell.kind]}”"
    where = f" in {cell}" * scene.uses_cell
    if plan.scene and (deployment := deployment_of(plan.scene)):
        where = f" in “{deployment.title}”"
    source = f", from {plan.typed[SOURCE]}" if plan.typed.get(SOURCE) else ""
    return f"For {counted(scene.users.count, 'user')} {scene.users.how}{where}{source}."


def how_to_read(plan: Plan) -> str:
    """The words under the ladder."""
    return (
        f"{scene_in_words(plan)} Each step keeps those before it. The dotted line is the gain from "
        f"which superposition is taken to pay, {100 * worthwhile(plan.typed):g}%."
    )


def assumed(last: Scenario) -> Rows:
    """The deciding step's table of assumptions, without the final row on what is left out."""
    heads, rows = assumptions(last)
    return Rows(heads, rows[:-1])


def left_out(plan: Plan, last: Scenario) -> Rows:
    """What the verdict omits: in this run, in its deciding step's model, and in every verdict."""
    rows = [["In this verdict", remark] for remark in plan.remarks]
    rows.append(["In the radio", f"{assumptions(last).rows[-1][1]}."])
    return Rows(["Subject", "Left out"], rows + [list(row) for row in _NEVER_MODELLED.items()])


def why_each_step(plan: Plan) -> Rows:
    """What each step that is taken stands for."""
    steps = [step_of(key, plan.sweeps[key].scenario) for key in STEPS if key in plan.sweeps]
    return Rows(["Step", "Why it matters"], [[step.title, step.meaning] for step in steps])


def glossary() -> Rows:
    """The terms of the report."""
    return Rows(["Term", "Meaning"], [list(row) for row in _GLOSSARY.items()])


def contest_in_words(row: Mapping[str, Any]) -> str:
    """Who won a step of the ladder, over whom, and in what."""
    return f"{row['scheduler']} over {row['baseline']}, in {row['of']}" if row["scheduler"] else ""


def gain_of(row: Mapping[str, Any], measure: str = MEAN, decimals: int = 1) -> str:
    """One measure of a row, with its interval. Verdicts of earlier releases have only some."""
    column = COLUMNS[measure]
    text = percent(row.get(column), row.get(f"{column}_ci95"), decimals)
    return text.replace(" ", _NO_BREAK)


def whose_value(row: Mapping[str, Any]) -> str:
    """Whether a step's value is the visitor's. Verdicts of earlier releases do not say."""
    if "assumed" not in row:
        return ""
    return "assumed" if row["assumed"] else "partly yours" if row["partly_assumed"] else "yours"


def deciding_row(outcome: Outcome) -> Mapping[str, Any]:
    """The ladder's row that the recommendation rests on."""
    rows = outcome.tables["ladder"]
    return next((row for row in rows if row.get("decides")), rows[-1])


def _measures_in(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    return [m for m in COLUMNS if m == MEAN or any(r.get(COLUMNS[m]) is not None for r in rows)]


def ladder_table(outcome: Outcome) -> Rows:
    """A row for each step, with every measure."""
    records: list[dict[str, Any]] = outcome.tables["ladder"]
    measures, decides = _measures_in(records), records.index(dict(deciding_row(outcome)))
    rows = [
        [
            r["step"] + (" (decides)" if place == decides else " (what if)" * (place > decides)),
            whose_value(r),
            *(gain_of(r, measure) for measure in measures),
        ]
        for place, r in enumerate(records)
    ]
    return Rows(["Step", "Its value is", *(MEASURE_HEADS[m] for m in measures)], rows)


def sources_table(outcome: Outcome) -> Rows:
    """What each step sets, where that comes from, and who won it."""
    records: list[dict[str, Any]] = outcome.tables["ladder"]
    rows = [[r["step"], r["setting"], r.get("source", ""), contest_in_words(r)] for r in records]
    return Rows(["Step", "What it adds", "Source", "The best with, over the best without"], rows)


def loads_table(outcome: Outcome) -> Rows:
    """The deciding step at each of the three usual loads. It has no rows without traffic."""
    records: list[dict[str, Any]] = outcome.tables.get("loads", [])
    measures = _measures_in(records)
    rows = [
        [
            f"{r['load'].capitalize()}, {r['total_mbps']:,g} Mbit/s",
            *(gain_of(r, m, 0) for m in measures),
        ]
        for r in records
    ]
    return Rows(["Load", *(MEASURE_HEADS[m] for m in measures)], rows)


def _end_in_words(row: Mapping[str, Any], end: str) -> str:
    gain = percent(row[f"gain_{end}"], row[f"gain_{end}_ci95"], 0).replace(" ", _NO_BREAK)
    gain = "no figure" if row[f"gain_{end}"] is None else gain
    return f"{value_in_words(row['setting'], row[end])}: {gain}"


def break_even_in_words(row: Mapping[str, Any]) -> str:
    """An assumption's break-even value to two digits, or nothing."""
    return (
        ""
        if row["break_even"] is None
        else value_in_words(row["setting"], float(f"{row['break_even']:.2g}"))
    )


def _range_title(row: Mapping[str, Any]) -> str:
    return assumption_of(row["setting"]).title + ", on another mast" * bool(row["what_if"])


def ranges_table(outcome: Outcome) -> Rows:
    """A row for each assumption, with the gain at both ends of its range."""
    records: list[dict[str, Any]] = outcome.tables.get("assumptions", [])
    rows = [
        [
            _range_title(r),
            *(_end_in_words(r, end) for end in ENDS),
            break_even_in_words(r) or UNKNOWN,
            r["source"],
        ]
        for r in records
    ]
    return Rows(
        ["Assumption", "Low end", "High end", "Breaks even at", "Source of the range"], rows
    )


def range_bars(
    outcome: Outcome, end_in_words: Callable[[Mapping[str, Any], str], str] = _end_in_words
) -> list[dict[str, Any]]:
    """The same for the page. An end that is in overload has no length."""
    records: list[dict[str, Any]] = outcome.tables.get("assumptions", [])
    return [
        {
            "path": r["setting"],
            "title": _range_title(r),
            "source": r["source"],
            "note": break_even_in_words(r) and f"breaks even at about {break_even_in_words(r)}",
            "whatIf": r["what_if"],
            "gain": r["gain"],
            "ends": sorted(
                (
                    {
                        "gain": r["gain"] if r[f"gain_{end}"] is None else r[f"gain_{end}"],
                        "words": end_in_words(r, end),
                    }
                    for end in ENDS
                ),
                key=itemgetter("gain"),
            ),
        }
        for r in records
        if r["gain"] is not None
    ]


def alternatives_table(outcome: Outcome) -> Rows:
    """A row for each other way to the same gain. With no clear gain, there is nothing to match."""
    records: list[dict[str, Any]] = outcome.tables["alternatives"]
    decided = deciding_row(outcome)
    has_gain = (decided["gain"] or 0) > max(NEGLIGIBLE_GAIN, decided["gain_ci95"] or 0)
    rows = [
        [r["alternative"], *[r["as_much_as_superposition"] or UNKNOWN] * has_gain, _for_scale(r)]
        for r in records
    ] or [[alternative.title, UNKNOWN] for alternative in ALTERNATIVES.values()]
    return Rows(
        [
            "Instead of layers",
            *["To match superposition"] * (has_gain and bool(records)),
            "What a little buys",
        ],
        rows,
    )


def _for_scale(row: Mapping[str, Any]) -> str:
    if row["gain"] is None:
        return UNKNOWN
    tried = capitalised(row["tried"])
    if abs(row["gain"]) <= (row["gain_ci95"] or 0):
        return f"{tried} buys too little to measure"
    return f"{tried} buys {gain_of(row, decimals=0)}"


def for_a_manager(plan: Plan, outcome: Outcome) -> list[str]:
    """A few plain paragraphs that can be forwarded without the rest of the report."""
    rows: list[dict[str, Any]] = outcome.tables["ladder"]
    own = rows[: rows.index(dict(deciding_row(outcome))) + 1]
    guesses = [
        "part of " * row["partly_assumed"] + row["step"].lower()
        for row in own
        if row.get("assumed") or row.get("partly_assumed")
    ]
    guessed = (
        f"These are assumed, and are not from the scene: {listed(guesses)}. " if guesses else ""
    )
    return [
        "A mast usually serves phones in turn. Superposition serves two at once on the same "
        "frequency, and needs phones that can tell the two signals apart.",
        f"{scene_in_words(plan)} We simulated both ways with the same users, traffic and radio, "
        f"and count a gain of {100 * worthwhile(plan.typed):g}% or more as worth the cost.",
        f"{guessed}It is a simulation, and no field trial. A figure after ± is its own noise, in "
        "percentage points.",
    ]


def side_by_side(first: Outcome, second: Outcome) -> Rows:
    """Two verdicts' ladders, step by step."""
    steps: list[dict[str, Any]] = [
        {str(r["step"]): r for r in one.tables["ladder"]} for one in (first, second)
    ]

    def cells(row: Mapping[str, Any] | None) -> list[str]:
        if row is None:
            return ["Left out", UNKNOWN]
        gain = gain_of(row).replace(_NO_BREAK, " ")  # the column is narrow
        return [row["setting"], gain + " (decides)" * bool(row.get("decides"))]

    rows = [
        [step, *cells(steps[0].get(step)), *cells(steps[1].get(step))]
        for step in steps[0] | steps[1]
    ]
    return Rows(["Step", "A sets", "A's gain", "B sets", "B's gain"], rows)
