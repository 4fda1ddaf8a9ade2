"""A run's result in words and headline figures."""

from typing import NamedTuple

from scheduler.results.snapshot import Snapshot
from scheduler.scenario import Scenario
from scheduler.scenario.schedulers import Superposition, TimeSharing
from scheduler.wording import known, number, percent, with_interval

_NEGLIGIBLE_GAIN = 0.005
_COUNT_WORDS = {2: "Two", 3: "Three", 4: "Four", 5: "Five"}


class Tile(NamedTuple):
    """A headline figure."""

    title: str
    value: str
    unit: str
    remark: str
    hint: str


def featured(scenario: Scenario) -> int:
    """The scheduler that the headline is about: the superposition with the most layers."""

    def standing(index: int) -> tuple[int, float]:
        scheduler = scenario.schedulers[index]
        if isinstance(scheduler, Superposition):
            return 2, scheduler.most_layers or float("inf")
        return int(isinstance(scheduler, TimeSharing)), 0

    return max(range(len(scenario.schedulers)), key=standing)


def headline(scenario: Scenario, snapshot: Snapshot) -> str:
    """What the numbers mean."""
    index, cell = featured(scenario), snapshot["cell"]
    scheduler, gain, ci95 = (
        scenario.schedulers[index],
        cell["gain"][index],
        cell["gain_ci95"][index],
    )
    if not isinstance(scheduler, Superposition) or not known(gain):
        unit = scenario.units.throughput
        carried = f"{scheduler.name} carries {number(cell['throughput'][index])} {unit} here."
        if not isinstance(scheduler, Superposition):
            return f"{carried} Tick superposition to see what it adds."
        if scenario.baseline(index) is None:
            return f"{carried} Tick time sharing to see the gain over it."
        return f"{carried} Time sharing carries nothing."
    subject = "Superposition"
    if layers := scheduler.most_layers:
        subject += f" of up to {layers} users" if layers > 1 else " of one user"
    if abs(gain) < _NEGLIGIBLE_GAIN:
        sentence = f"{subject} gains nothing over time sharing here{_why_not(scenario, index)}."
    elif known(ci95) and abs(gain) <= ci95:
        sentence = f"{subject} cannot be told from time sharing here: {percent(gain, ci95)}."
    else:
        more = "more" if gain > 0 else "less"
        sentence = f"{subject} carries {abs(gain):.0%} {more} than time sharing here."
    if not scenario.link.is_ideal:
        return sentence + _what_does_better(scenario, snapshot, index)
    return sentence + (
        _what_a_limit_keeps(scenario, snapshot, index)
        if gain > max(ci95 or 0, _NEGLIGIBLE_GAIN)
        else ""
    )


def _what_does_better(scenario: Scenario, snapshot: Snapshot, index: int) -> str:
    """On a real link, the most layers need not be the best."""
    gains = snapshot["cell"]["gain"]
    rivals = [
        i
        for i, scheduler in enumerate(scenario.schedulers)
        if isinstance(scheduler, Superposition) and scenario.baseline(i) == scenario.baseline(index)
    ]
    best = max(rivals, key=gains.__getitem__)
    if gains[best] < -_NEGLIGIBLE_GAIN:
        if all(getattr(scenario.schedulers[i], "power", "") == "optimal" for i in rivals):
            return " Try a rule that knows the link, such as MUST."
        closest = f"{scenario.names[best]}, at {percent(gains[best], decimals=0)}"
        return "" if best == index else f" The closest is {closest}."
    if gains[best] < gains[index] + 2 * _NEGLIGIBLE_GAIN:
        return ""
    if gains[best] < _NEGLIGIBLE_GAIN:
        return f" {scenario.names[best]} breaks even."
    return f" {scenario.names[best]} does best, at {percent(gains[best], decimals=0)}."


def _why_not(scenario: Scenario, index: int) -> str:
    scheduler = scenario.schedulers[index]
    if scenario.users.count == 1:
        return ": it takes two users"
    if isinstance(scheduler, Superposition) and scheduler.alpha == 0:
        return ": with no fairness, the strongest user gets all the power"
    return ""


def _what_a_limit_keeps(scenario: Scenario, snapshot: Snapshot, index: int) -> str:
    best, gains = scenario.schedulers[index], snapshot["cell"]["gain"]
    if not isinstance(best, Superposition) or best.most_layers:
        return ""
    for other, scheduler in enumerate(scenario.schedulers):
        if (
            isinstance(scheduler, Superposition)
            and scheduler.most_layers
            and scheduler.alpha == best.alpha
        ):
            layers, kept = scheduler.most_layers, gains[other] / gains[index]
            part = "all" if kept >= 0.995 else f"{kept:.0%}" if kept >= 0.005 else "none"
            if layers == 1:
                return f" One layer keeps {part} of that."
            return f" {_COUNT_WORDS.get(layers, layers)} layers keep {part} of that."
    return ""


def tiles(scenario: Scenario, snapshot: Snapshot) -> list[Tile]:
    """The featured scheduler's figures, against its time sharing."""
    index, cell = featured(scenario), snapshot["cell"]
    base, name = scenario.baseline(index), scenario.names[index]

    def against(gain: str) -> str:
        if base is None or base == index:
            return f"under {name}"
        return f"{percent(cell[gain][index], cell[f'{gain}_ci95'][index])} vs time sharing"

    jain = "1 is equal for all"
    if base is not None and base != index:
        jain = f"{cell['jain'][base]:.2f} with time sharing"
    return [
        Tile(
            "Cell throughput",
            number(cell["throughput"][index]),
            scenario.units.throughput,
            against("gain"),
            f"The sum over all users, under {name}",
        ),
        Tile(
            "Edge users (worst 5%)",
            number(cell["edge"][index]),
            scenario.units.throughput,
            against("edge_gain"),
            "The 5th percentile: 95% of users get at least this",
        ),
        Tile(
            "Fairness",
            f"{cell['jain'][index]:.2f}",
            "Jain's index",
            jain,
            "1 when all users get the same, 1/users when one gets everything",
        ),
        Tile(
            "Layers in use",
            f"{cell['layers'][index]:.1f}",
            "per slot",
            f"{cell['lost'][index]:.1%} of them lost"
            if scenario.link.is_stale
            else f"on average, under {name}",
            "How many users are served at once",
        ),
    ]


def summary_rows(scenario: Scenario, snapshot: Snapshot) -> tuple[list[str], list[list[str]]]:
    """The heads and rows of the table of results."""
    cell = snapshot["cell"]
    rows = [
        [
            name,
            with_interval(cell["throughput"][i], cell["ci95"][i]),
            "baseline"
            if scenario.baseline(i) == i
            else percent(cell["gain"][i], cell["gain_ci95"][i]),
            number(cell["edge"][i]),
            f"{cell['jain'][i]:.2f}",
            f"{cell['layers'][i]:.1f}",
            f"{cell['lost'][i]:.1%}",
        ]
        for i, name in enumerate(scenario.names)
    ]
    heads = ["Scheduler", "Cell", "Gain", "Edge", "Jain", "Layers", "Lost"]
    shown = len(heads) if scenario.link.is_stale else -1
    return heads[:shown], [row[:shown] for row in rows]
