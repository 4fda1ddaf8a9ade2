"""From a scene to the conditions of each step. What the scene sets is kept."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from scheduler.scenario import Scenario, ScenarioError
from scheduler.scenario.link import ADAPTIVE_LINK, Link
from scheduler.scenario.schedulers import Weighted
from scheduler.studies.cell_capacity import (
    BUSY,
    LOAD_FIELDS,
    capacity_mbps,
    load_at_share,
    rounded_load,
)
from scheduler.studies.definition import (
    USUAL_ANTENNAS,
    Fields,
    like_the_scenes,
    with_fields,
    with_queues,
)
from scheduler.studies.editing import with_settings
from scheduler.studies.impairments import IMPAIRMENTS, STALE_FEEDBACK, with_only
from scheduler.studies.parameters import K_MAX
from scheduler.studies.verdict.steps import (
    ANTENNAS,
    LAYERS,
    LOAD,
    MODULATION,
    MOVEMENT,
    PAPER,
    RESIDUAL,
    STEPS,
    STREAM_RATE,
    TRAFFIC,
    most_layers,
    why_not,
)

_OF_THE_STEPS = ("link", "traffic", "antennas")


class Ladder(NamedTuple):
    """The conditions of each step that is taken, and why the others are not.

    Each scenario has time sharing and superposition, with that step's limit on layers.
    """

    steps: dict[str, Scenario]
    left_out: dict[str, str]


def realistic(scene: Scenario, texts: Mapping[str, str]) -> Scenario:
    """The scene with every step that can apply, and then with what was typed, by path."""
    late = {k: text for k, text in texts.items() if k.partition(".")[0] in _OF_THE_STEPS}
    late |= {K_MAX: texts[K_MAX]} if K_MAX in texts else {}
    scene = with_settings(scene, {k: text for k, text in texts.items() if k not in late})
    link, ideal, usual = (one.model_dump() for one in (scene.link, Link(), ADAPTIVE_LINK))
    unset = {key: usual[key] for key in link if link[key] == ideal[key]}
    if why_not(MOVEMENT, scene):
        unset = {k: v for k, v in unset.items() if k not in IMPAIRMENTS[STALE_FEEDBACK]}
    antennas = scene.antennas.model_dump()
    if scene.antennas.count == 1 and not why_not(ANTENNAS, scene):
        antennas["count"] = USUAL_ANTENNAS
    rules: list[Fields] = [{"kind": "ts"}, {"k_max": most_layers(scene)}]
    fields: Fields = {
        "link": link | unset,
        "antennas": antennas,
        "band": scene.band.model_dump() | {"power": "equal"},
        "schedulers": [like_the_scenes(scene, rule) for rule in rules],
    }
    if not scene.traffic.has_queues:
        fields |= with_queues(scene, kind="files")
    real = with_settings(with_fields(scene, fields), late)
    if real.schedulers[-1].model_dump().get("k_max") == 1:
        raise ScenarioError({K_MAX: "must be 2 or more: one layer is time sharing"})
    return real


def ladder_of(scene: Scenario, texts: Mapping[str, str], off: Collection[str]) -> Ladder:
    """The steps for a scene, less those that are ``off``. Raises `ScenarioError`."""
    real = realistic(scene, texts)
    sizes = {k: text for k, text in texts.items() if k in ("slots", "warmup")}
    scene = with_settings(scene, sizes)
    left_out = {key: why for key in STEPS if (why := _why_left_out(key, real, off))}
    taken = [key for key in STEPS if key not in left_out]
    steps = {key: _conditions(scene, real, taken[: i + 1]) for i, key in enumerate(taken)}
    if TRAFFIC in steps:
        steps |= _with_their_loads(steps, scene, is_typed=LOAD in texts or STREAM_RATE in texts)
    return Ladder(steps, left_out)


def _why_left_out(key: str, real: Scenario, off: Collection[str]) -> str:
    is_ideal = {
        MODULATION: real.link.curve == "shannon",
        RESIDUAL: not real.link.sic_residual,
        MOVEMENT: not real.link.is_stale,
        TRAFFIC: not real.traffic.has_queues,
        ANTENNAS: real.antennas.count == 1,
    }
    if why := why_not(key, real):
        return why
    if key in off:
        return "it is switched off"
    return "its setting is the paper's" if is_ideal.get(key) else ""


def _conditions(scene: Scenario, real: Scenario, taken: list[str]) -> Scenario:
    """The realistic scene, made ideal again in all but these steps."""
    kept = [name for key in taken if (name := STEPS[key].impairment)]
    if why_not(MOVEMENT, real) and MODULATION in taken:  # a margin has no other step to come in
        kept.append(STALE_FEEDBACK)
    fields: Fields = {"link": with_only(real.link.model_dump(), kept)}
    rules = [rule.model_dump() for rule in real.schedulers if isinstance(rule, Weighted)]
    if LAYERS not in taken:
        rules[-1]["k_max"] = None
    if TRAFFIC not in taken:
        rules = [r | {"utility": "pf"} if r["utility"] == "delay" else r for r in rules]
        fields |= {"traffic": {}, "averaging": scene.averaging, "slots": None, "warmup": None}
        if not scene.traffic.has_queues:
            fields |= {"slots": scene.slots, "warmup": scene.warmup}
        if scene.averaging.kind != "sliding":
            del fields["averaging"]
    if ANTENNAS not in taken:
        rules = [rule | {"beams": None} for rule in rules]
        fields["antennas"] = {}
    if taken == [PAPER] and scene.antennas.count == 1 and scene.band.moves_power:
        fields["band"] = real.band.model_dump() | {"power": "optimal"}
    return with_fields(real, fields | {"schedulers": rules})


def _with_their_loads(
    steps: dict[str, Scenario], scene: Scenario, is_typed: bool
) -> dict[str, Scenario]:
    """A load belongs to the scene's own mast. With fewer antennas, it shrinks with the capacity."""
    loaded = {key: steps[key] for key in (TRAFFIC, ANTENNAS) if key in steps}
    own = steps[ANTENNAS if scene.antennas.count > 1 and ANTENNAS in steps else TRAFFIC]
    name = LOAD_FIELDS[own.traffic.kind]
    load = getattr(own.traffic, name)
    if not is_typed and not scene.traffic.has_queues:
        load = load_at_share(own, BUSY)
    elif not is_typed and own.link != scene.link:  # it was set for a better link
        asked = scene.traffic.total_mbps(scene.users.count)
        load = min(load, load_at_share(own, max(BUSY, asked / capacity_mbps(scene))))
    loads = dict.fromkeys(loaded, load)
    if own is not steps[TRAFFIC]:
        share = min(1.0, capacity_mbps(steps[TRAFFIC]) / capacity_mbps(own))
        loads[TRAFFIC] = rounded_load(own.traffic.kind, share * load)
    return {
        key: with_fields(step, {"traffic": step.traffic.model_dump() | {name: loads[key]}})
        for key, step in loaded.items()
    }
