"""The plain names that pages give schedulers, such as "Layers" for PF-SC.

Results, Python and exports keep the field's terms, and so do stored runs. A page therefore
translates a name or a sentence as it shows it. What users named themselves is left as it is.
"""

import re

from scheduler.scenario import Scenario
from scheduler.scenario.schedulers import Role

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

# What sentences call a kind of scheduler, and the plain words for it.
_PHRASES = {
    "Add superposition": "Add “Layers”",
    "Add time sharing": "Add “Taking turns”",
    "with time sharing": "with “Taking turns”",
    "under time sharing": "under “Taking turns”",
    "equally fair time sharing": "taking turns with the same fairness",
    "round robin (RR)": "fixed rotation",
    "round robin": "fixed rotation",
    "time sharing": "taking turns",
    "beamforming": "“One beam at a time”",
    "dirty-paper ceiling": "theoretical ceiling",
    "and Jain's index": "and evenness (Jain's index)",
}
_PHRASES |= {old[0].upper() + old[1:]: new[0].upper() + new[1:] for old, new in _PHRASES.items()}
_OF_A_STANDARD = r" 3\d\.\d{3}"  # the TS of "TS 38.214" is no scheduler
_IN_A_SENTENCE = (
    r"(?P<subject>(?:[Ss]uperposition|[Rr]ate splitting) with )?"
    r"(?:(?<=But |ats |han )that )?"  # "But that", "beats that" and "than that" lose their "that"
    rf"(?:(?P<name>{_NAME.pattern})|(?P<phrase>{'|'.join(map(re.escape, _PHRASES))}))"
)


def plain_name(name: str, scenario: Scenario | None = None) -> str:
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


def plain_names(scenario: Scenario) -> list[str]:
    """The plain names of a scenario's schedulers, in order."""
    return [plain_name(name, scenario) for name in scenario.names]


def with_plain_names(text: str, scenario: Scenario | None = None) -> str:
    """A finding, warning or caption with plain names. Pass its scenario to spare users' own names.

    >>> with_plain_names("Superposition with PF-SC (K=2) carries 23% more than time sharing.")
    'Sending in up to 2 layers carries 23% more than taking turns.'
    >>> with_plain_names("In mean speed, PF-MU-MIMO + SC is 9% faster.")
    'In mean speed, “Layers within beams” is 9% faster.'
    """

    def translated(found: re.Match[str]) -> str:
        subject = found["subject"] or ""
        if found["phrase"]:
            return subject + _PHRASES[found["phrase"]]
        if not found["name"] or (plain := plain_name(found["name"], scenario)) == found["name"]:
            return found[0]
        if subject:
            verb = "Sending" if subject[0].isupper() else "sending"
            return f"{verb} in {plain[0].lower()}{plain[1:]}"
        return f"“{plain}”"

    users = scenario.user_names if scenario else None
    own = [name for name in (*own_names(scenario), *(users or ())) if name in text]
    own = sorted((name for name in own if re.search(_IN_A_SENTENCE, name)), key=len, reverse=True)
    spared = [rf"{re.escape(name)}(?! \((?:{_NOTE})| \+ SC)" for name in own]
    pattern = "|".join([*spared, _IN_A_SENTENCE])
    return re.sub(rf"(?<![\w-])(?:{pattern})(?![\w-]|{_OF_A_STANDARD})", translated, text)


def own_names(scenario: Scenario | None) -> set[str]:
    """The names of the schedulers that have a label or a rule of the user's own."""
    pairs = zip(scenario.schedulers, scenario.names, strict=True) if scenario else ()
    return {name for scheduler, name in pairs if scheduler.label or scheduler.role is Role.OWN}
