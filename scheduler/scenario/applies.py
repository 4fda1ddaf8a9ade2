"""Whether a setting applies: one table of what each setting needs before it has any effect.

Warnings, studies and the verdict read the table here. The page is sent the needs that are a choice
in another control, so that it can show and hide controls at once.
"""

import math
from collections.abc import Callable
from operator import attrgetter
from typing import NamedTuple, get_args

from scheduler.scenario.field_types import FieldType
from scheduler.scenario.link import Link
from scheduler.scenario.messages import aside, only_in_code, setting, to_be
from scheduler.scenario.plain_names import ROUND_ROBIN
from scheduler.scenario.schedulers import Role
from scheduler.scenario.unchecked import UncheckedScenario
from scheduler.traffic.kinds import KINDS


class Need(NamedTuple):
    """Something that must hold for a setting to have an effect."""

    message: str  # which follows "it needs"
    is_met: Callable[[UncheckedScenario], bool]
    path: str = ""  # of the setting that decides, if the need is for one of its `choices`
    choices: tuple[str, ...] = ()
    why_impossible: str = ""  # if the scene itself rules the setting out
    warns: bool = True  # whether a run warns that the setting is set in vain
    hides: bool = True  # whether the page hides the setting


def _one_of(path: str, *choices: str, message: str = "") -> Need:
    def is_met(scenario: UncheckedScenario) -> bool:
        return attrgetter(path)(scenario) in choices

    return Need(message or to_be(path, *choices), is_met, path, choices)


def _above(path: str, least: int) -> Need:
    return Need(f"{setting(path)} above {least}", lambda s: bool(attrgetter(path)(s) > least))


def _no_trace(why: str = "") -> Need:
    kinds = "placed", "uniform", "mean_snr", "two_groups", "sampled"
    need = _one_of("users.kind", *kinds, message="users who are not traces")
    return need._replace(why_impossible=why and f"a measured trace {why}")


def _fading(why_impossible: str = "") -> Need:
    message = to_be("fading.kind", "rayleigh", "rician")
    return Need(message, lambda s: s.fading.kind != "none", why_impossible=why_impossible)


def _quiet(*needs: Need) -> tuple[Need, ...]:
    return tuple(need._replace(warns=False) for need in needs)


def _unless_it_sets_the_loss(need: Need) -> Need:
    """The need, waived in the cells where the carrier also sets the path loss."""
    return Need(need.message, lambda s: need.is_met(s) or (s.uses_cell and _BY_CARRIER.is_met(s)))


def _cells_with(name: str) -> Need:
    """The need for a kind of cell that has this field."""
    return _one_of("cell.kind", *(k for k, model in _CELLS.items() if name in model.model_fields))


def _has_layers(scenario: UncheckedScenario) -> bool:
    return any(s.is_contender and s.most_layers != 1 for s in scenario.schedulers)


def _remembers(scenario: UncheckedScenario) -> bool:
    return any(s.alpha > 0 or s.role is Role.OWN for s in scenario.schedulers)


def _has_users_indoors(scenario: UncheckedScenario) -> bool:
    return bool(getattr(scenario.cell, "indoor_share", 0))


def _suits_flat_walls(scenario: UncheckedScenario) -> bool:
    """Only an urban cell has walls to choose, so no other cell is warned about its carrier."""
    return scenario.link.carrier_ghz < 6 or not _URBAN.is_met(scenario)


def _uses_bandwidth(scenario: UncheckedScenario) -> bool:
    is_site = scenario.cell.kind != "power_law"
    return is_site or scenario.band.is_correlated or scenario.traffic.has_queues


_LOCATED = _one_of("users.kind", "placed", "uniform")
_CELLS = FieldType.of(UncheckedScenario, "cell").models
_BY_CARRIER = _one_of("cell.kind", "uma", "umi", "rma", "satellite")
_URBAN = _one_of("cell.kind", "uma", "umi")
_QAM = _one_of("link.curve", "qam")
_CANCELS = _one_of(
    "link.curve",
    *(curve for curve in get_args(Link.model_fields["curve"].annotation) if curve != "qam"),
    message=f"a link curve that cancels layers{only_in_code(' (any link.curve other than qam)')}",
)
_LAYERS = Need("superposition of two layers or more among the schedulers", _has_layers, warns=False)
_MOVES, _IS_LATE = _above("link.speed_kmh", 0), _above("link.feedback_delay_ms", 0)
_REPORTS_AGE = _quiet(
    _no_trace("does not say how a report ages"), _fading("without fading, a report never ages")
)
_A_BAND = _no_trace("has one SNR for the whole band")
_AN_ARRAY = _no_trace("has no bearing or phase")
_A_MAST = _one_of(
    "cell.kind", *(kind for kind in _CELLS if kind != "satellite"), message="a cell with a mast"
)._replace(why_impossible="a satellite sees all users of one beam in nearly one direction")
_SUBBANDS, _ANTENNAS = _above("band.subbands", 1), _above("antennas.count", 1)
_OF_THE_CELL = {name for model in _CELLS.values() for name in model.model_fields} - {"kind"}
_OF_TRAFFIC = {name for kind in KINDS.values() for name in kind.settings}

# A setting that is not listed always applies.
NEEDS: dict[str, tuple[Need, ...]] = {
    "users.gain_db": _quiet(_LOCATED),
    **{f"cell.{name}": _quiet(_LOCATED, _cells_with(name)) for name in sorted(_OF_THE_CELL)},
    "cell.line_of_sight": _quiet(_LOCATED, _BY_CARRIER),
    "cell.walls": (
        *_quiet(_LOCATED, _URBAN, Need("users indoors", _has_users_indoors)),
        Need(f"{setting('link.carrier_ghz')} below 6", _suits_flat_walls, hides=False),
    ),
    "cell.bandwidth_mhz": _quiet(
        Need("traffic, or subbands with a delay profile", _uses_bandwidth)
    ),
    # The speed and the delay each need the other, so one of the two controls must stay in sight.
    "link.speed_kmh": (_IS_LATE._replace(hides=False), *_REPORTS_AGE),
    "link.feedback_delay_ms": (*_quiet(_MOVES), *_REPORTS_AGE),
    "link.carrier_ghz": _quiet(*map(_unless_it_sets_the_loss, (_MOVES, _IS_LATE, _fading()))),
    "link.table": (_one_of("link.curve", "table"),),
    "link.sic_residual": (_LAYERS, _CANCELS),
    "link.gap_db": (_QAM,),
    "link.capable_share": (_QAM, _LAYERS),
    "fading.kind": (_no_trace(),),
    "fading.k_factor_db": (*_quiet(_no_trace()), _one_of("fading.kind", "rician")),
    "band.subbands": (_A_BAND,),
    "band.profile": (_A_BAND, _SUBBANDS, _fading("without fading, all subbands are alike")),
    "band.scheduling": (_A_BAND, _SUBBANDS),
    "band.power": (_A_BAND, _SUBBANDS),
    "antennas.count": (_AN_ARRAY, _A_MAST),
    "antennas.angle_spread_deg": (_AN_ARRAY, _ANTENNAS, _fading()),
    "antennas.feedback_bits": (_AN_ARRAY, _ANTENNAS),
    "antennas.receive": (_AN_ARRAY,),
    "schedulers.beams": _quiet(_ANTENNAS),
    "guarantees.priority": (
        Need(
            "a fairness other than max-min", lambda s: any(w.alpha < math.inf for w in s.weighted)
        ),
    ),
    "guarantees.min_rate": (
        Need(f"a scheduler other than {ROUND_ROBIN}", lambda s: bool(s.weighted)),
    ),
    **{
        f"traffic.{name}": (
            _one_of("traffic.kind", *(key for key, kind in KINDS.items() if name in kind.settings)),
        )
        for name in sorted(_OF_TRAFFIC)
    },
    "traffic.fading": _quiet(
        _one_of("traffic.kind", *(key for key, kind in KINDS.items() if kind.has_queues)),
        _no_trace(),
        _fading(),
    ),
    "averaging.window": _quiet(
        Need(f"a fairness{aside('schedulers.utility')} other than sum-rate", _remembers)
    ),
    "averaging.kind": _quiet(
        Need(
            f"{to_be('schedulers.utility', 'pf')}, or an alpha above 0",
            lambda s: any(0 < w.alpha < math.inf for w in s.weighted),
        )
    ),
}


def unmet_needs(scenario: UncheckedScenario, path: str) -> list[Need]:
    """What keeps the setting at ``path`` from having an effect."""
    return [need for need in NEEDS.get(path, ()) if not need.is_met(scenario)]


def switched_off(scenario: UncheckedScenario, path: str) -> str:
    """A message on why the setting has no effect. It is empty if the setting has one."""
    missing = [need.message for need in unmet_needs(scenario, path)]
    return f"it needs {' and '.join(missing)}" if missing else ""


def has_flat_walls(scenario: UncheckedScenario) -> bool:
    """Whether the walls of TR 38.901's Table 7.4.3-3 are chosen, and apply."""
    return getattr(scenario.cell, "walls", "") == "flat" and not unmet_needs(scenario, "cell.walls")


def why_impossible(scenario: UncheckedScenario, path: str) -> str:
    """Why the scene itself rules a setting out, as a clause. It is empty if the scene does not."""
    return next(filter(None, (need.why_impossible for need in unmet_needs(scenario, path))), "")


def set_in_vain(scenario: UncheckedScenario) -> list[str]:
    """The settings that differ from their defaults without any effect, and are worth a warning."""
    return [
        path
        for path in NEEDS
        if any(need.warns for need in unmet_needs(scenario, path)) and _is_set(scenario, path)
    ]


def _is_set(scenario: UncheckedScenario, path: str) -> bool:
    part_name, name = path.split(".")
    part = getattr(scenario, part_name)
    if part_name == "guarantees":
        return bool(part.has_floors if name == "min_rate" else part.has_priorities)
    if part_name == "traffic" and part.has_queues:  # a file may keep the values of another kind
        return False
    return bool(getattr(part, name) != type(part).model_fields[name].default)
