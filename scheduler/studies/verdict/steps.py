"""The ladder's steps. Each drops one more of the paper's assumptions about the same users."""

from collections.abc import Callable, Mapping
from operator import attrgetter
from typing import NamedTuple

from scheduler.narrative.assumptions import CURVES
from scheduler.scenario import Scenario, as_scenario
from scheduler.scenario.applies import why_impossible
from scheduler.scenario.band import MOST_FEEDBACK_BITS
from scheduler.scenario.deployments import deployment_of
from scheduler.scenario.link import CANCELLATION, CURVE, DISTORTION, STALE_FEEDBACK
from scheduler.scenario.schedulers import Superposition
from scheduler.studies.core.cell_capacity import BUSY
from scheduler.studies.core.parameters import K_MAX
from scheduler.traffic.kinds import Downloads
from scheduler.wording import counted, listed

PAPER, LAYERS, MODULATION = "paper", "layers", "modulation"
RADIOS = "cancellation"  # distortion and any residual, under the key that stored verdicts have
MOVEMENT, TRAFFIC, ANTENNAS = "movement", "downloads", "antennas"
REPORTS = "reports"
OTHER_NAMES = {"distortion": RADIOS}
LOAD, STREAM_RATE = "traffic.offered_mbps", "traffic.rate_mbps"
EVM, RESIDUAL, SPEED = "link.evm", "link.sic_residual", "link.speed_kmh"
ANTENNA_COUNT, FEEDBACK = "antennas.count", "antennas.feedback_bits"
USUAL_RECEIVE = 2  # antennas in a phone


class LadderStep(NamedTuple):
    """A step, and the setting that the page offers for it."""

    title: str
    label: str  # under its bar
    meaning: str
    path: str
    in_words: Callable[[Scenario], str]  # what it sets
    impairments: tuple[str, ...] = ()


def most_layers(scenario: Scenario) -> int:
    """The highest limit that a scenario sets on layers, and at least 2."""
    limits = (s.most_layers or 0 for s in scenario.schedulers if isinstance(s, Superposition))
    return max([2, *limits])


def coarse_bits(antennas: int) -> int:
    """The size of a coarse report: 5 bits for four antennas, and as many for each further one."""
    return max(2, round(5 * (antennas - 1) / 3))


def fine_bits(antennas: int) -> int:
    """The size of a fine report, on which networks run MU-MIMO."""
    return min(4 * coarse_bits(antennas), MOST_FEEDBACK_BITS)


def _reports(scenario: Scenario) -> str:
    bits = scenario.antennas.feedback_bits
    return f"reports of {bits} bits" if bits else "exact reports"


def _mast(scenario: Scenario) -> str:
    antennas = scenario.antennas
    parts = [f"{counted(antennas.count, 'antenna')} on the mast"]
    parts += [f"{antennas.receive} in a phone"] * (antennas.receive > 1)
    return ", ".join(parts + [_reports(scenario)] * antennas.has_coarse_reports)


def _radios(scenario: Scenario) -> str:
    link = scenario.link
    parts = [f"{100 * link.evm:g}% distortion (EVM)"] * bool(link.evm)
    parts += [f"{100 * link.residual:g}% of a cancelled layer stays"] * bool(link.residual)
    return ", and ".join(parts)


def _movement(scenario: Scenario) -> str:
    link = scenario.link
    parts = [f"{link.speed_kmh:g} km/h, reports {link.feedback_delay_ms:g} ms old"]
    parts += [f"adapted to lose {100 * link.target_loss:g}%"] if link.target_loss else []
    return ", ".join(parts)


STEPS = {
    PAPER: LadderStep(
        "The paper's model",
        "Paper",
        "One antenna, and everyone always wants data.",
        "",
        lambda scenario: "Unlimited layers on an ideal link",
    ),
    LAYERS: LadderStep(
        "Two layers",
        "Layer limit",
        "A phone can peel off only so many. LTE's standard has two.",
        K_MAX,
        lambda scenario: f"At most {counted(most_layers(scenario), 'layer')}",
    ),
    MODULATION: LadderStep(
        "Real modulation",
        "Modulation",
        "Real rates stay below what theory allows, and have a top.",
        "link.curve",
        lambda scenario: CURVES[scenario.link.curve],
        (CURVE,),
    ),
    RADIOS: LadderStep(
        "Distortion",
        "Distortion",
        "No radio sends exactly what it means to. Every scheme pays for that.",
        EVM,
        _radios,
        (DISTORTION, CANCELLATION),
    ),
    MOVEMENT: LadderStep(
        "Movement",
        "Movement",
        "The mast acts on old news of each signal.",
        SPEED,
        _movement,
        (STALE_FEEDBACK,),
    ),
    TRAFFIC: LadderStep(
        Downloads.title,
        Downloads.title,
        Downloads.step_meaning,
        LOAD,
        lambda scenario: scenario.demand.settings_in_words(),
    ),
    ANTENNAS: LadderStep(
        "Antennas",
        "Antennas",
        "Several can serve users at once by beams, without layers.",
        ANTENNA_COUNT,
        _mast,
    ),
    REPORTS: LadderStep(
        "Real reports",
        "Reports",
        "A phone can say only roughly where it is, so beams leak into each other.",
        FEEDBACK,
        lambda scenario: _reports(scenario).capitalize(),
    ),
}


def step_of(key: str, scenario: Scenario) -> LadderStep:
    """The step, named for what the scenario has."""
    step = STEPS[key]
    if key == TRAFFIC and (demand := scenario.demand).has_queues:
        words = {"title": demand.title, "label": demand.title, "meaning": demand.step_meaning}
        return LadderStep(
            **words, path=f"traffic.{demand.settings[0]}", in_words=step.in_words, impairments=()
        )
    if key == RADIOS and scenario.link.residual:
        meaning = "What a phone fails to subtract drowns its own signal."
        title = "Distortion and cancellation" if scenario.link.evm else "Imperfect cancellation"
        return step._replace(title=title, label="Cancellation", meaning=meaning, path=RESIDUAL)
    if key == LAYERS and most_layers(scenario) > 2:
        return step._replace(title=counted(most_layers(scenario), "layer"))
    return step


def why_not(key: str, scene: Scenario) -> str:
    """Why a step cannot apply to a scene, as a clause; or nothing."""
    if key == REPORTS and scene.antennas.count == 1:  # then they come with the other mast
        return ""
    deployment = deployment_of(scene)
    skips = deployment.skips if deployment else {}
    is_set = {MOVEMENT: scene.link.is_stale, ANTENNAS: scene.antennas.count > 1}.get(key)
    return why_impossible(scene, STEPS[key].path) or ("" if is_set else skips.get(key, ""))


_SOURCES = {
    LAYERS: "LTE's multi-user superposition has two layers (3GPP TS 36.211).",
    MODULATION: "QPSK to 256-QAM with 5G's code rates (3GPP TS 38.214), and codes 1.5 dB from "
    "perfect.",
    RADIOS: "The most that 3GPP TS 38.104 allows a mast for 256-QAM.",
    MOVEMENT: "Users on foot, as in 3GPP TR 38.901. The reports' age and the target loss are "
    "usual values.",
    TRAFFIC: f"3GPP's FTP model 3, at {BUSY:.0%} of the cell's capacity, which is a guess.",
    ANTENNAS: "A guess at a common 5G mast and phone.",
    REPORTS: "A guess at the size of 5G's fine reports.",
}


class Origin(NamedTuple):
    """Whether a step's value is the visitor's, and where it comes from."""

    is_assumed: bool
    source: str
    is_partly_assumed: bool = False  # the value is the visitor's, but others of the step are not


# The settings that a step assumes beside its own, and what the source then calls them.
_FURTHER_SETTINGS = {
    RADIOS: {EVM: "the distortion"},
    MOVEMENT: {"link.feedback_delay_ms": "the reports' age", "link.target_loss": "the target loss"},
    TRAFFIC: {"traffic.kind": "the kind of traffic"},
    ANTENNAS: {"antennas.receive": "the phones' antennas", FEEDBACK: "the report size"},
}


def origin_of(key: str, scene: Scenario, step: Scenario, typed: Mapping[str, str]) -> Origin:
    """That of a step whose conditions are ``step``."""
    is_assumed, source = _origin_of_the_value(key, scene, step, typed)
    guesses = [
        name
        for path, name in _FURTHER_SETTINGS.get(key, {}).items()
        if path not in typed and attrgetter(path)(step) != attrgetter(path)(scene)
    ]
    if is_assumed or not guesses:
        return Origin(is_assumed, source)
    return Origin(False, f"{source} Assumed: {listed(guesses)}.", True)


def _origin_of_the_value(
    key: str, scene: Scenario, step: Scenario, typed: Mapping[str, str]
) -> tuple[bool, str]:
    if key == PAPER:
        return False, "Your users, in the paper's model."
    path, link = step_of(key, scene).path, scene.link
    if path in typed or (key == RADIOS and RESIDUAL in typed):
        return False, "You typed it."
    if key == TRAFFIC and scene.traffic.has_queues and step.demand.load != scene.demand.load:
        return True, f"Scaled from your scene's {scene.demand.load:g} Mbit/s, to fit this step."
    is_the_scenes = {
        LAYERS: any(s.is_contender and (s.most_layers or 0) > 1 for s in scene.schedulers),
        MODULATION: link.curve != "shannon",
        RADIOS: bool(link.evm or link.residual),
        MOVEMENT: link.speed_kmh > 0,
        TRAFFIC: scene.traffic.has_queues,
        ANTENNAS: scene.antennas.count > 1,
        REPORTS: scene.antennas.has_coarse_reports,
    }
    if not is_the_scenes[key]:
        return True, _SOURCES[key]
    if (deployment := deployment_of(scene)) and path in deployment.sources:
        value = attrgetter(path)
        if value(as_scenario(deployment.fields)) == value(scene):
            return False, f"Your scene. {deployment.sources[path]}"
    return False, "Your scene."
