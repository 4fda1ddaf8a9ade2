"""From a scene to the conditions of each step. What the scene sets is kept."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from scheduler.results.pooling import Pool, is_cell_overloaded
from scheduler.scenario import Scenario, ScenarioError
from scheduler.scenario.band import Band
from scheduler.scenario.link import CURVE_FOR_A_RESIDUAL, IMPAIRMENTS, STALE_FEEDBACK, Link
from scheduler.scenario.schedulers import Superposition, Weighted
from scheduler.simulation.repeat import run_repeats
from scheduler.studies.core.cell_capacity import (
    BUSY,
    capacity_mbps,
    load_at_share,
    rounded_load,
)
from scheduler.studies.core.definition import (
    USUAL_ANTENNAS,
    Fields,
    like_the_scenes,
    with_fields,
    with_queues,
)
from scheduler.studies.core.editing import with_settings
from scheduler.studies.core.impairments import realistic_link, with_only
from scheduler.studies.core.parameters import K_MAX
from scheduler.studies.verdict.steps import (
    ANTENNAS,
    FEEDBACK,
    LAYERS,
    MODULATION,
    MOVEMENT,
    PAPER,
    RADIOS,
    REPORTS,
    RESIDUAL,
    STEPS,
    TRAFFIC,
    USUAL_RECEIVE,
    fine_bits,
    most_layers,
    step_of,
    why_not,
)
from scheduler.wording import to_digits

_MOST_SLOTS_A_FILE = 2000  # from one to the next, or a run would take hours
_TRIAL, _DROPS_IN_A_TRIAL = {"slots": 2000, "warmup": 1000}, 4
_CUT, _MOST_CUTS = 0.8, 5  # of a load that its trial does not carry
_SMALLEST_FILE_MB, _MOST_WIDEBAND_PARTS = 0.001, 4
_FAR_LESS = 2 / 3  # of another step's load
_OF_THE_STEPS = ("link", "traffic", "antennas")


class Ladder(NamedTuple):
    """The conditions of each step that is taken, and why the others are not.

    Each scenario has time sharing and superposition, with that step's limit on layers.
    """

    steps: dict[str, Scenario]
    left_out: dict[str, str]
    decides: str  # the last step with the scene's own mast. Any after it is a what-if
    remarks: tuple[str, ...] = ()


def realistic(scene: Scenario, texts: Mapping[str, str]) -> Scenario:
    """The scene with every step that can apply, and then with what was typed, by path.

    Its layers are two, as real constellations need. `limit_on_layers` gives the step's own.
    """
    late = {k: text for k, text in texts.items() if k.partition(".")[0] in _OF_THE_STEPS}
    scene = with_settings(scene, {k: text for k, text in texts.items() if k not in {*late, K_MAX}})
    antennas = scene.antennas.model_dump()
    if scene.antennas.count == 1 and not why_not(ANTENNAS, scene):
        antennas["count"] = USUAL_ANTENNAS
    rules: list[Fields] = [{"kind": "ts"}, {"k_max": 2}]
    fields: Fields = {
        "link": _real_link(scene),
        "antennas": antennas,
        "band": scene.band.model_dump() | {"power": "equal"},
        "schedulers": [like_the_scenes(scene, rule) for rule in rules],
    }
    if not scene.traffic.has_queues:
        fields |= with_queues(scene, kind="files")
    real = with_settings(_with_traffic(with_fields(scene, fields), fading="common"), late)
    if real.antennas.count > 1 and FEEDBACK not in texts and not real.antennas.has_coarse_reports:
        phones = {"feedback_bits": fine_bits(real.antennas.count)}
        is_a_what_if = scene.antennas.count == 1  # the scene's own mast keeps the scene's phones
        if is_a_what_if and real.antennas.receive == 1 and "antennas.receive" not in texts:
            phones["receive"] = USUAL_RECEIVE
        real = with_fields(real, {"antennas": real.antennas.model_dump() | phones})
    if RESIDUAL in texts and "link.curve" not in texts and real.link.sic_residual:
        return for_a_residual(real)
    return real


def _real_link(scene: Scenario) -> Fields:
    """Terminals that never move are not given a speed."""
    link = realistic_link(scene)
    if why_not(MOVEMENT, scene):
        link |= {name: getattr(scene.link, name) for name in IMPAIRMENTS[STALE_FEEDBACK]}
    return link


def for_a_residual(scenario: Scenario) -> Scenario:
    """The scenario on a curve on which a residual acts."""
    if scenario.link.curve != "qam":
        return scenario
    usual = {"gap_db": Link().gap_db, "capable_share": 1, "curve": CURVE_FOR_A_RESIDUAL}
    return with_fields(scenario, {"link": scenario.link.model_dump() | usual})


def limit_on_layers(scene: Scenario, texts: Mapping[str, str]) -> int:
    """The limit on layers in the step `LAYERS`: as typed, or else the scene's."""
    if K_MAX not in texts:
        return most_layers(scene)
    typed = with_settings(Scenario(schedulers=(Superposition(k_max=2),)), {K_MAX: texts[K_MAX]})
    if typed.schedulers[0].model_dump()["k_max"] == 1:
        raise ScenarioError({K_MAX: "must be 2 or more: one layer is time sharing"})
    return most_layers(typed)


def ladder_of(scene: Scenario, texts: Mapping[str, str], off: Collection[str]) -> Ladder:
    """The steps for a scene, less those that are ``off``. Raises `ScenarioError`."""
    unused = {step_of(key, scene).path for key in off} | ({RESIDUAL} if RADIOS in off else set())
    texts = {path: text for path, text in texts.items() if path not in unused}
    real, limit = realistic(scene, texts), limit_on_layers(scene, texts)
    scene = with_settings(scene, {k: text for k, text in texts.items() if k in ("slots", "warmup")})
    left_out = {key: why for key in STEPS if (why := _why_left_out(key, scene, real, off))}
    taken = [key for key in STEPS if key not in left_out]
    steps = {key: _conditions(scene, real, taken[: i + 1], limit) for i, key in enumerate(taken)}
    if scene.antennas.count == 1:  # the other mast is one what-if, with its reports and phones
        left_out.pop(REPORTS, None)
        if REPORTS in steps:
            steps[ANTENNAS] = steps.pop(REPORTS)
    own = [key for key in steps if key != ANTENNAS or scene.antennas.count > 1]
    if ANTENNAS in steps and ANTENNAS not in own:
        steps[ANTENNAS] = with_fields(steps[ANTENNAS], {"band": _cheapest_like(scene.band)})
    ladder = Ladder(steps, left_out, own[-1])
    if TRAFFIC not in steps:
        return ladder
    return _with_their_loads(ladder, scene, is_typed=step_of(TRAFFIC, real).path in texts)


def _cheapest_like(band: Band) -> Band:
    """Beams in many subbands are slow. A subband that decides for itself is like one carrier."""
    if band.is_wideband:
        return band.model_copy(update={"subbands": min(band.subbands, _MOST_WIDEBAND_PARTS)})
    return Band()


def _why_left_out(key: str, scene: Scenario, real: Scenario, off: Collection[str]) -> str:
    is_ideal = {
        MODULATION: real.link.curve == "shannon",
        RADIOS: not (real.link.evm or real.link.residual),
        MOVEMENT: not real.link.is_stale,
        TRAFFIC: not real.traffic.has_queues,
        ANTENNAS: real.antennas.count == 1,
        REPORTS: not real.antennas.has_coarse_reports,
    }
    if why := why_not(key, real if key == MOVEMENT else scene):
        return why
    if key in off or (key == REPORTS and ANTENNAS in off):
        return "it is switched off"
    return "its setting is the paper's" if is_ideal.get(key) else ""


def _conditions(scene: Scenario, real: Scenario, taken: list[str], limit: int) -> Scenario:
    """The realistic scene, made ideal again in all but these steps."""
    kept = [name for key in taken for name in STEPS[key].impairments]
    if why_not(MOVEMENT, real) and MODULATION in taken:  # no movement step will add the margin
        kept.append(STALE_FEEDBACK)
    fields: Fields = {"link": with_only(real.link.model_dump(), kept)}
    rules = [rule.model_dump() for rule in real.schedulers if isinstance(rule, Weighted)]
    rules[-1]["k_max"] = Link(**fields["link"]).most_layers or (limit if LAYERS in taken else None)
    if TRAFFIC not in taken:
        rules = [r | {"utility": "pf"} if r["utility"] == "delay" else r for r in rules]
        fields |= {"traffic": {}, "averaging": scene.averaging, "slots": None, "warmup": None}
        if not scene.traffic.has_queues:
            fields |= {"slots": scene.slots, "warmup": scene.warmup}
        if scene.averaging.kind != "sliding":
            del fields["averaging"]
    if ANTENNAS not in taken:
        rules = [rule | {"beams": None} for rule in rules]
        fields["antennas"] = {"receive": scene.antennas.receive}
    elif REPORTS not in taken:
        exact = {"feedback_bits": None, "receive": scene.antennas.receive}
        fields["antennas"] = real.antennas.model_dump() | exact
    if taken == [PAPER] and scene.antennas.count == 1 and scene.band.moves_power:
        fields["band"] = real.band.model_dump() | {"power": "optimal"}
    return with_fields(real, fields | {"schedulers": rules})


def with_another_mast(step: Scenario, antennas: Fields) -> Scenario:
    """A step with other antennas, and the same share of their capacity in use."""
    rules = [rule.model_dump() | {"beams": None} for rule in step.schedulers]
    fields = {"antennas": step.antennas.model_dump() | antennas, "schedulers": rules}
    return as_busy_as(with_fields(step, fields), step)


def as_busy_as(step: Scenario, other: Scenario) -> Scenario:
    """The step with the same share of its capacity in use as the other has."""
    if not step.traffic.has_queues:
        return step
    share = other.demand.total_mbps / capacity_mbps(other)
    return _with_load(step, load_at_share(step, share))


def with_files_as_frequent(step: Scenario, other: Scenario) -> Scenario:
    """The step with smaller files if it carries far less than the other. It is then as quick."""
    share = step.demand.load / other.demand.load if step.demand.queues_can_grow else 1.0
    if share > _FAR_LESS or step.slots != step.usual_slots:
        return step
    return _with_file_size(step, step.traffic.file_mb * share)


def _with_traffic(step: Scenario, **changes: object) -> Scenario:
    return with_fields(step, {"traffic": step.traffic.model_dump() | changes})


def _with_file_size(step: Scenario, file_mb: float) -> Scenario:
    return _with_traffic(step, file_mb=max(to_digits(file_mb, 1), _SMALLEST_FILE_MB))


def _with_load(step: Scenario, load: float) -> Scenario:
    return _with_traffic(step, **{step.demand.settings[0]: load})


def _without_overload(step: Scenario) -> Scenario:
    """The step at a load that short trials of its baseline carry.

    Frames cannot wait for a good channel, so streams are late well below the cell's capacity.
    """
    for _ in range(_MOST_CUTS if step.demand.has_deadlines else 0):
        trial = step.model_copy(update={"schedulers": step.schedulers[:1], **_TRIAL})
        samples = run_repeats(trial, range(_DROPS_IN_A_TRIAL if step.snr_varies else 1))
        if not is_cell_overloaded(Pool(trial, samples), [0]):
            break
        step = _with_load(step, rounded_load(step.traffic.kind, _CUT * step.demand.load))
    return step


def _with_their_loads(ladder: Ladder, scene: Scenario, is_typed: bool) -> Ladder:
    """A load belongs to the deciding step. Other masts have the same share of their capacity."""
    own, remarks = ladder.steps[ladder.decides], []
    if not is_typed and not scene.traffic.has_queues:
        own = _with_load(own, load_at_share(own, BUSY))
        if (slots := own.demand.slots_between_items()) > _MOST_SLOTS_A_FILE:
            own = _with_file_size(own, own.traffic.file_mb * _MOST_SLOTS_A_FILE / slots)
            size = own.traffic.file_mb
            remarks.append(f"This cell carries little, so its files have only {size:g} MB.")
    elif not is_typed and (own.link, own.antennas) != (scene.link, scene.antennas):
        share = scene.demand.total_mbps / capacity_mbps(scene)  # which was of a better radio
        share = min(max(BUSY, share), own.demand.peak_load)
        if (load := load_at_share(own, share)) < own.demand.load:
            own = _without_overload(_with_load(own, load))
    steps = {
        key: as_busy_as(with_fields(step, {"traffic": own.traffic}), own)
        for key, step in ladder.steps.items()
        if step.traffic.has_queues and key != ladder.decides
    }
    return ladder._replace(
        steps=ladder.steps | steps | {ladder.decides: own}, remarks=tuple(remarks)
    )
