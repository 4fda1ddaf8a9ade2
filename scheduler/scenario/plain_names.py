"""The plain names that pages give schedulers, such as "Layers" for PF-SC.

Python and exports keep the field's terms. Whoever writes a sentence puts a scheduler into it by
`named`, so that it carries both names. What users named themselves is left as it is.
"""

import re

from scheduler.scenario.messages import either
from scheduler.scenario.schedulers import Role
from scheduler.scenario.unchecked import UncheckedScenario

TIME_SHARING = either("time sharing", "taking turns")
ROUND_ROBIN = either("round robin", "fixed rotation")
BEAMFORMING = either("beamforming", "“One beam at a time”")

_FAIRNESS = {
    "PF-": "",
    "Sum-rate ": "most throughput",
    "Max-min ": "equal rates",
    "M-LWDF ": "longest wait",
}
_SCHEMES = {
    "RR": "Fixed rotation",
    "TS": "Taking turns",
    "OFDMA": "Turns by subband",
    "Beamforming": "One beam at a time",
    "MU-MIMO": "Beams alone",
    "RSMA": "Beams and a shared stream",
    "Capacity (DPC)": "Theoretical ceiling",
}
_LAYERS_WITHIN = {"SC": "", "MU-MIMO + SC": " within beams", "Beamforming + SC": " within one beam"}
_SPLITS = {"search": "best split", "MUST": "LTE's splits", "FTPA": "split by formula"}

# The grammar of `Scheduler.name_for`. A study's series may lack the fairness or the value of K.
_PREFIX = "|".join([*_FAIRNESS, r"alpha=[\d.e+-]+ "])
_SCHEME = "|".join(map(re.escape, [*_LAYERS_WITHIN, *_SCHEMES]))
_NOTE = r"K=\d+|up to K_max|greedy|search|MUST|FTPA(?: [\d.e+-]+)?|\d+ beams?"
_NOTES = rf"(?:{_NOTE})(?:, (?:{_NOTE}))*"
_NAME = re.compile(rf"({_PREFIX})?({_SCHEME})(?: \(({_NOTES})\))?")


def plain_name(name: str, scenario: UncheckedScenario | None = None) -> str:
    """The plain name for a scheduler's or a series' name. Any other text comes back unchanged.

    >>> [plain_name(name) for name in ("PF-TS", "PF-SC", "Max-min SC (K=3, greedy)")]
    ['Taking turns', 'Layers', 'Up to 3 layers (quick pick, equal rates)']
    """
    found, own = _NAME.fullmatch(name), own_names(scenario)
    if not found or name in own:
        return name
    prefix, scheme, terms = found.groups("")
    plain, notes = _SCHEMES.get(scheme, "Layers"), []
    for term in filter(None, terms.split(", ")):
        rule, _, decay = term.partition(" ")
        if term.startswith(("K=", "up to")):
            most = term.removeprefix("K=").removeprefix("up to ")
            plain = f"Up to {most} layer{'s' * (most != '1')}"
        elif rule in _SPLITS:
            plain = "Two layers"
            notes.append(f"{_SPLITS[rule]} {decay}".strip())
        else:
            notes.append("quick pick" if term == "greedy" else term)
    notes += filter(None, [_FAIRNESS.get(prefix, prefix.strip().replace("=", " "))])
    plain += _LAYERS_WITHIN.get(scheme, "") + (f" ({', '.join(notes)})" if notes else "")
    return name if plain in own else plain  # two schedulers must never share a name


def plain_names(scenario: UncheckedScenario) -> list[str]:
    """The plain names of a scenario's schedulers, in order."""
    return [plain_name(name, scenario) for name in scenario.names]


def named(name: str, scenario: UncheckedScenario | None = None) -> str:
    """A scheduler's or a series' name for a message. The page gets its plain name, in quotes."""
    plain = plain_name(name, scenario)
    return name if plain == name else either(name, f"“{plain}”")


def own_names(scenario: UncheckedScenario | None) -> set[str]:
    """The names of the schedulers that have a label or a rule of the user's own."""
    pairs = zip(scenario.schedulers, scenario.names, strict=True) if scenario else ()
    return {name for scheduler, name in pairs if scheduler.label or scheduler.role is Role.OWN}
