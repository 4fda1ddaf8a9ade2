"""Checks for settings that are valid alone but not together. Each error names both settings."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from scheduler.scenario.applies import why_impossible
from scheduler.scenario.errors import ClashError, ScenarioError
from scheduler.scenario.link import IDEAL_LINK, Link
from scheduler.scenario.messages import Remedy, cannot_be, only_in_code, setting, with_value
from scheduler.scenario.plain_names import TIME_SHARING, named
from scheduler.scenario.schedulers import (
    Role,
    Scheduler,
    Superposition,
    TimeSharing,
    within_two_layers,
)
from scheduler.scenario.unchecked import UncheckedScenario

Faults = Iterator[ScenarioError]

_SEVERAL_ANTENNAS = f"{setting('antennas.count')} above 1"
_WIDEBAND = with_value("band.scheduling", "wideband")


def check_combinations(scenario: UncheckedScenario) -> None:
    """Raise `ScenarioError` for the first fault. It is a `ClashError` if there are remedies."""
    for check in _CHECKS:
        for fault in check(scenario):
            raise fault


def _with_schedulers(schedulers: Iterable[Scheduler]) -> dict[str, Any]:
    return {"schedulers": [scheduler.model_dump() for scheduler in dict.fromkeys(schedulers)]}


def _carrier(scenario: UncheckedScenario) -> Faults:
    if scenario.cell.kind == "macro" and scenario.link.carrier_ghz != 2:
        yield ScenarioError({"link.carrier_ghz": "must be 2 for the 2 GHz macro model"})


def _traces(scenario: UncheckedScenario) -> Faults:
    if scenario.users.kind != "trace":
        return
    if scenario.fading.kind != "rayleigh":
        yield ScenarioError({"fading.kind": "cannot be changed for traces, which hold their own"})
    if scenario.link.is_stale:
        fault = "must be 0 for traces: they do not say how a report ages"
        yield ScenarioError({"link.speed_kmh": fault})
    counts = {"band.subbands": scenario.band.subbands, "antennas.count": scenario.antennas.count}
    counts["antennas.receive"] = scenario.antennas.receive
    for path in (path for path, count in counts.items() if count > 1):
        why = why_impossible(scenario, path)
        yield ScenarioError({path: f"must be 1{only_in_code(' when users.kind is trace')}: {why}"})


def _satellite(scenario: UncheckedScenario) -> Faults:
    if scenario.cell.kind == "satellite" and scenario.antennas.count > 1:
        why = why_impossible(scenario, "antennas.count")
        when = only_in_code(" when cell.kind is satellite")
        yield ScenarioError({"antennas.count": f"must be 1{when}: {why}"})


def _optimal_power(scenario: UncheckedScenario) -> Faults:
    if not scenario.band.moves_power:
        return
    causes = [f"{_WIDEBAND}: that is one decision for the band"] * scenario.band.is_wideband
    if scenario.antennas.count > 1:
        causes.append(f"{_SEVERAL_ANTENNAS}: it is exact only for one antenna")
    if impairment := _impairment(scenario.link):
        causes.append(f"{impairment}: it is exact only on the ideal link")
    for index, scheduler in enumerate(scenario.schedulers):
        if not scheduler.takes_optimal_power(scenario.users.count):
            why = (
                f"it is exact only for {TIME_SHARING}{only_in_code(' (ts)')} and unlimited "
                f"superposition{only_in_code(' (sc)')}"
            )
            causes.append(f"{_named(scenario, index)}: {why}")
    utility = scenario.utility
    fitting = IDEAL_LINK | {"band.scheduling": "subband", "antennas.count": 1}
    fitting |= _with_schedulers([TimeSharing(utility=utility), Superposition(utility=utility)])
    for cause in causes:
        yield ClashError(
            "band.power",
            f"{cannot_be('band.power', 'optimal')} with {cause}",
            Remedy(
                "Set these",
                fitting,
                "Optimal power needs one antenna, the ideal link, a decision in each subband, "
                "and only “Turns by subband” and unlimited layers.",
            ),
            Remedy(
                "Use equal power", {"band.power": "equal"}, "Equal power works with everything."
            ),
        )


def _ceiling(scenario: UncheckedScenario) -> Faults:
    causes, has_antennas = [], scenario.antennas.count > 1
    if impairment := _impairment(scenario.link, allowed="evm"):
        causes.append(f"{impairment}: the ceiling is that of the ideal link")
    if scenario.link.evm and has_antennas:
        why = "the ceiling of several beams is known only without distortion"
        causes.append(f"{setting('link.evm')} and {_SEVERAL_ANTENNAS}: {why}")
    if scenario.band.is_wideband and has_antennas:
        causes.append(f"{_WIDEBAND} and antennas: dirty-paper coding works in each subband")
    if scenario.antennas.has_coarse_reports:
        causes.append(f"{setting('antennas.feedback_bits')} set: the ceiling needs exact reports")
    if scenario.antennas.modes > 1:
        why = "the ceiling is known only if one end has a single antenna"
        causes.append(f"{setting('antennas.receive')} above 1: {why}")
    fitting = IDEAL_LINK | {"band.scheduling": "subband"}
    fitting |= {"antennas.feedback_bits": None, "antennas.receive": 1} if has_antennas else {}
    for index in scenario.places_of(Role.CEILING) if causes else ():
        others = (s for s in scenario.schedulers if s.role is not Role.CEILING)
        yield ClashError(
            path := f"schedulers.{index}.kind",
            f"{cannot_be(path, 'capacity')} with {causes[0]}",
            Remedy(
                "Leave out the ceiling",
                _with_schedulers(others),
                "The other schedulers can run as set.",
            ),
            Remedy(
                "Set these",
                fitting,
                "The ceiling needs the ideal link, exact reports, one antenna in a phone, and a "
                "decision in each subband.",
            ),
        )


def _layers(scenario: UncheckedScenario) -> Faults:
    most, users = scenario.link.most_layers, scenario.users.count
    for index in scenario.places_of(Role.SUPERPOSITION):
        asked = scenario.schedulers[index].most_layers
        if most and min(asked or users, users) > most:
            path = f"schedulers.{index}.k_max"
            curve = only_in_code(f" with link.curve {scenario.link.curve}", "link.curve")
            has = f"{named(scenario.names[index], scenario)} has {asked or 'no limit'}"
            yield ClashError(
                path,
                f"{cannot_be(path, f'over {most}')}{curve}: "
                f"real constellations have {most} layers, and {has}",
                Remedy(
                    "Use two layers",
                    _with_schedulers(within_two_layers(scenario.schedulers)),
                    "The best pair is the most that this link can send.",
                ),
                Remedy(
                    "Use the ideal link", IDEAL_LINK, "The ideal link has any number of layers."
                ),
            )


def _traffic(scenario: UncheckedScenario) -> Faults:
    kind = with_value("traffic.kind", scenario.traffic.kind)
    if scenario.traffic.has_queues and scenario.averaging.kind == "sliding":
        yield ClashError(
            "averaging.kind",
            f"{cannot_be('averaging.kind', 'sliding')} with {kind}: "
            "a user's average moves only while it has data, and is exponential",
            Remedy(
                "Use exponential",
                {"averaging.kind": "exponential"},
                "An exponential average works with everything.",
            ),
            Remedy(
                "Use full buffers", {"traffic.kind": "full"}, "A sliding window needs full buffers."
            ),
        )
    for index, scheduler in enumerate(scenario.schedulers):
        if scheduler.fairness == "delay" and not scenario.traffic.has_queues:
            yield ClashError(
                path := f"schedulers.{index}.utility",
                f"{cannot_be(path, 'delay')} with {kind}: "
                "nothing in a full buffer has a time of arrival",
                Remedy(
                    "Use streams",
                    {"traffic.kind": "stream"},
                    "The longest wait needs streams or downloads.",
                ),
                Remedy(
                    "Use PF",
                    _with_schedulers(s.without_delay() for s in scenario.schedulers),
                    "Proportional fairness works with everything.",
                ),
            )


def _guarantees(scenario: UncheckedScenario) -> Faults:
    count = scenario.users.count
    for name, values in vars(scenario.guarantees).items():
        if isinstance(values, tuple) and len(values) != count:
            each = f"one for each of the {count:,} users" if count > 1 else "one for the one user"
            fault = f"must be one number, or {each}, but has {len(values):,}"
            yield ScenarioError({f"guarantees.{name}": fault})


def _impairment(link: Link, allowed: str = "") -> str:
    """The first setting that makes a link less than ideal, with its value; or nothing."""
    name = next((name for name in link.impairments if name != allowed), None)
    return with_value(f"link.{name}", getattr(link, name)) if name else ""


def _named(scenario: UncheckedScenario, index: int) -> str:
    """A scheduler's name. In code, the field that sets it apart comes first."""
    fields = scenario.schedulers[index].model_dump(exclude_defaults=True)
    fields["kind"] = scenario.schedulers[index].kind
    name = next(name for name in ("power", "k_max", "kind") if name in fields)
    path = only_in_code(f"schedulers.{index}.{name} {fields[name]} (")
    return f"{path}{named(scenario.names[index], scenario)}{only_in_code(')')}"


_CHECKS: tuple[Callable[[UncheckedScenario], Faults], ...] = (
    _carrier,
    _traces,
    _satellite,
    _optimal_power,
    _ceiling,
    _layers,
    _traffic,
    _guarantees,
)
