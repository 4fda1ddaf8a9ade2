"""The last slide: a run of the Verdict page, in seconds and in plain words."""

from collections.abc import Mapping
from typing import Any

from layouts.controls.verdict_steps import assumed_fullness, names_of
from layouts.pages.present.seconds import LEAST_S, MINUTE_S, View, give_or_take, in_seconds, saved_s
from scheduler.scenario.messages import capitalised
from scheduler.studies.core.outcome import Outcome
from scheduler.studies.core.sweep import Plan
from scheduler.studies.verdict import steps, tables
from scheduler.studies.verdict.contest import DELAY, MEAN, Gain
from scheduler.studies.verdict.outcome import COLUMNS
from scheduler.studies.verdict.plan import judged_by, worthwhile
from scheduler.studies.verdict.sensitivity import LOADS
from scheduler.studies.verdict.sentence import MEASURE_NAMES, WORTH_A_TRIAL
from scheduler.wording import UNKNOWN, counted, known

_WHAT_IF = "Layers on top of beams"


def closing(plan: Plan, outcome: Outcome, is_finished: bool) -> View:
    """The verdict's ladder so far, and its answer once the deciding step is finished."""
    rows, judge, mark = outcome.tables["ladder"], judged_by(plan.typed), worthwhile(plan.typed)
    deciding = tables.deciding_row(outcome)
    place = rows.index(dict(deciding))
    keys = [key for key in steps.STEPS if key in plan.sweeps]
    titles = [names_of(key, plan.sweeps[key].scenario).title for key in keys]
    bars = [
        _bar(_WHAT_IF if index > place else title, row, judge)
        | {"decides": index == place, "isWhatIf": index > place}
        for index, (title, row) in enumerate(zip(titles, rows, strict=True))
    ]
    saved, mark_s = bars[place]["seconds"], _seconds(mark, judge)
    answer, reason = outcome.answer, outcome.finding.removeprefix(f"{outcome.answer}: ")
    if not answer:
        answer, sentence = "Working it out…", "Your cell is being simulated, step by step."
    elif saved is None or plan.refusal:
        sentence = capitalised(reason)
    else:
        effect = "save nothing"
        if abs(saved) >= LEAST_S:
            effect = f"{'save' if saved > 0 else 'lose'} {in_seconds(abs(saved))} a minute"
        column = COLUMNS[judge]
        lowest = deciding[column] - (deciding[f"{column}_ci95"] or 0)
        effect += give_or_take(saved - _seconds(lowest, judge)) if lowest > -1 else ""
        effect += f", judged by {MEASURE_NAMES[judge]}" * (judge != MEAN)
        where = f"With the cell {full}," if (full := assumed_fullness(plan)) else "Here"
        sentence = f"{where} layers {effect}. To be worth new phones, we assume they must save "
        sentence += f"{in_seconds(mark_s)}.{_at_the_peak(outcome, judge, mark)}"
    users = counted(plan.sweeps[keys[0]].scenario.users.count, "user")
    warnings = counted(len(outcome.warnings), "warning")
    notes = [
        f"This is for the {users} on the Cell page. The other slides are shorter runs of examples.",
        "Each row adds one more piece of reality.",
        "Percentages are gains in speed: 100% faster would save 30 s." * (judge != DELAY),
        f"The Verdict page has {warnings}." * bool(outcome.warnings),
        "" if is_finished else "Some figures are still being simulated.",
    ]
    return {
        "figure": answer,
        "isGain": answer == WORTH_A_TRIAL,
        "isFinal": bool(outcome.answer),
        "sentence": sentence,
        "note": " ".join(filter(None, notes)),
        "bars": bars,
        "mark": {
            "seconds": mark_s,
            "words": f"Pays from {in_seconds(mark_s)}, or +{100 * mark:g}%",
        },
    }


def _at_the_peak(outcome: Outcome, judge: str, mark: float) -> str:
    """A sentence for a cell in which layers clearly pay at the peak load, and not at its own."""
    peak = next((row for row in outcome.tables.get("loads", []) if row["load"] == LOADS[-1]), {})
    gain, ci95 = (peak.get(COLUMNS[judge] + end) for end in ("", "_ci95"))
    if outcome.answer == WORTH_A_TRIAL or not (isinstance(gain, float) and isinstance(ci95, float)):
        return ""
    if not Gain(gain, ci95).pays(mark):
        return ""
    saved = f"{_seconds(gain, judge):.0f}\N{NO-BREAK SPACE}s"
    return f" A fuller cell can pay: nearly full, it saves about {saved}."


def _bar(title: str, row: Mapping[str, Any], judge: str) -> View:
    """A step without a delay shows the mean in its place, as on the Verdict page."""
    measure = MEAN if judge == DELAY and row.get(COLUMNS[DELAY]) is None else judge
    gain = row.get(COLUMNS[measure])
    seconds = _seconds(gain, measure) if known(gain) and gain > -1 else None
    return {
        "title": title,
        "seconds": seconds,
        "time": UNKNOWN if seconds is None else in_seconds(seconds),
        "gain": tables.gain_of(row, measure) if known(gain) else "",
    }


def _seconds(gain: float, measure: str) -> float:
    """The gain in delay is already the share of time that is saved."""
    return MINUTE_S * gain if measure == DELAY else saved_s(gain)
