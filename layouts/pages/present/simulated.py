"""The slides that rest on a short simulation: a crowd, a real radio, the load and antennas.

Their conditions are steps of the verdict's ladder for the opening scene, and their gains are the
verdict's too: the best rule with layers over the best without.
"""

from collections.abc import Mapping

import numpy as np

from layouts.controls.form import opening_form, scenario_of
from layouts.controls.scenes import OPENING_COUNT, scene_users
from layouts.pages.present.seconds import View, against_a_minute, in_seconds, saved_s
from scheduler import precode
from scheduler.arrays import Floats, from_db
from scheduler.channel.fading.multipath import steering
from scheduler.channel.geometry.drop import drop_users
from scheduler.link.constellations import composite_points
from scheduler.results.comparison import NEGLIGIBLE_GAIN
from scheduler.results.samples import QUEUE_COLUMNS, SHOWN_COLUMNS
from scheduler.results.statistics import Statistics
from scheduler.scenario import Scenario
from scheduler.simulation.repeat import Repeat, run_repeats
from scheduler.studies.core.cell_capacity import BUSY, load_at_share
from scheduler.studies.core.definition import USUAL_ANTENNAS, with_fields
from scheduler.studies.verdict.contest import Winner, winner, with_contenders
from scheduler.studies.verdict.ladder import ladder_of
from scheduler.studies.verdict.plan import step_runs
from scheduler.studies.verdict.steps import (
    ANTENNAS,
    EVM,
    LAYERS,
    LOAD,
    MOVEMENT,
    PAPER,
    TRAFFIC,
)
from scheduler.wording import percent, whole_percent

_REPEATS = 6
_DRAWN_SLOTS, _DRAWN_MOMENTS = 40, 60
_FAR_OVER_NEAR = 2  # the ratio of distances from which the picture marks a pair
_DRAWN_LAYERS, _READINGS_A_POINT = (2, 4, 0.86), 14  # far bits, near bits and the far share
# As in the study `antennas`: two users in sight, at so many cell radii.
_PAIR_DISTANCES, _IN_SIGHT = np.array([0.85, 0.25]), {"kind": "rician", "k_factor_db": 15}
_PAIR_LENGTH = {"slots": 1500, "warmup": 1500}
_BEARINGS_DEG = np.arange(-90, 91)


def crowd(scene: str) -> View:
    """Twenty phones of a ready scene, with two layers on the ideal link."""
    steps = _steps(scene)
    run, found = _contest(with_contenders(steps[LAYERS]), show=True)
    unlimited = _contest(with_contenders(steps[PAPER]))[1]
    view = against_a_minute(found.gain())
    for lane, scheduler in zip(view["lanes"], (found.baseline, found.rule), strict=True):
        lane["slots"] = _slots(run, scheduler)
    without_limit = f", and any number of layers {_more_data(unlimited)}" * view["isGain"]
    return view | {
        "phones": _phones(run.scenario),
        "note": "Each stripe is one moment. The radio is perfect, and everyone always wants data. "
        f"Two layers carry {_more_data(found)}{without_limit}.",
    }


def radio(evm: float | None) -> View:
    """The opening scene on a real link with this distortion, or on the ideal link."""
    if evm is None:
        scenario = with_contenders(_steps()[LAYERS])
        about = "The radio of the last slide, which nobody can build."
    else:
        scenario = with_contenders(_steps(typed={EVM: f"{100 * evm:g}%"})[MOVEMENT], few=True)
        about = (
            f"Real signals with {100 * evm:g}% distortion, and people on foot. Turns have the "
            "same radio."
        )
    found = _contest(scenario)[1]
    return against_a_minute(found.gain()) | {
        "readings": _readings(evm or 0.0),
        "example": composite_points(*_DRAWN_LAYERS)[[-1, -3]].tolist(),
        "note": f"{about} Everyone still wants data all the time, and layers carry "
        f"{_more_data(found)}. The dots show where the radio's attempts land.",
    }


def load(share: float) -> View:
    """The opening scene with downloads that ask for this share of what the cell can carry."""
    scene, off = scenario_of(opening_form()), {"off": ANTENNAS}
    mbps = load_at_share(step_runs(scene, off)[0][TRAFFIC].scenario, share)
    scenario = step_runs(scene, off | {LOAD: f"{mbps:g}"})[0][TRAFFIC].scenario
    found, waiting = _contest(scenario)[1], _waiting(scenario)
    distance = drop_users(scenario, 0).distance
    remark = "The verdict assumes Busy, and simulates for longer, so its figures can differ."
    if share > BUSY:
        remark = f"It can pass the previous slide's, as savings also shorten queues. {remark}"
    return against_a_minute(found.gain()) | {
        "phones": _phones(scenario),
        "waiting": waiting,
        "hasPair": [
            bool(users and distance[users].max() >= _FAR_OVER_NEAR * distance[users].min())
            for users in waiting
        ],
        "note": f"People ask for {share:.0%} of what the cell can carry, on the standard radio. "
        f"The gain in average download speed is {percent(*found.gain())}. {remark}",
    }


def antennas(angle_deg: float) -> View:
    """A far and a near phone so far apart, as seen from a mast with several antennas."""
    bearings = np.radians([angle_deg, 0])
    positions = _PAIR_DISTANCES[:, None] * np.column_stack([np.cos(bearings), np.sin(bearings)])
    pair = {
        "users": {"kind": "placed", "positions": positions.tolist()},
        "fading": _IN_SIGHT,
        "antennas": {"count": USUAL_ANTENNAS},
    }
    scenario = with_contenders(with_fields(_steps()[MOVEMENT], pair | _PAIR_LENGTH))
    rules = tuple(rule for rule in scenario.schedulers if rule.kind not in ("rsma", "rr"))
    run, found = _contest(scenario.model_copy(update={"schedulers": rules}))
    weights = 1 / run.samples.throughput[:, found.rule].mean(axis=0)
    beams = _beams(run.scenario, bearings, weights)
    is_shared = np.allclose(beams[0]["shape"], beams[-1]["shape"], atol=0.01)
    view = against_a_minute(found.gain(), ("Beams alone", "Beams and layers"))
    if view["isGain"]:  # lest the saving, or the lack of one, be put down to the beams
        view["figure"] = f"Layers save {in_seconds(saved_s(found.gain().value))}"
    else:
        view |= {"figure": "Beams suffice", "sentence": "Layers bring no clear saving on top."}
    return view | {
        "distances": _PAIR_DISTANCES.tolist(),
        "antennas": USUAL_ANTENNAS,
        "beams": beams,
        "caption": "Both in the same beam" if is_shared else "A beam for each",
        "note": f"A mast with {USUAL_ANTENNAS} antennas, the standard radio, and two phones in "
        f"plain sight that always want data. Layers carry {_more_data(found)}. The beams "
        "drawn are a perfect radio's. The verdict tries antennas on a whole cell with downloads.",
    }


def _steps(scene: str = "scattered", typed: Mapping[str, str] | None = None) -> dict[str, Scenario]:
    """The ladder's steps with one antenna and full buffers."""
    form = opening_form({"users": scene_users(scene, OPENING_COUNT)})
    return ladder_of(scenario_of(form), typed or {}, (TRAFFIC, ANTENNAS)).steps


def _contest(scenario: Scenario, show: bool = False) -> tuple[Statistics, Winner]:
    scenario = scenario.model_copy(update={"repeats": _REPEATS})
    run = Statistics(scenario, run_repeats(scenario, range(_REPEATS), show=show))
    return run, winner(run)


def _more_data(found: Winner) -> str:
    gain = found.gain().value
    if abs(gain) < NEGLIGIBLE_GAIN:
        return "no more data"
    return f"{whole_percent(gain)} {'more' if gain > 0 else 'less'} data"


def _phones(scenario: Scenario) -> list[View]:
    drop = drop_users(scenario, 0)
    return [
        {"x": x, "y": y, "distance": distance}
        for (x, y), distance in zip(drop.positions.tolist(), drop.distance.tolist(), strict=True)
    ]


def _slots(run: Statistics, scheduler: int) -> list[list[tuple[int, float]]]:
    """The first slots' users and their layers' amplitudes, from the quietest layer up."""
    slots: list[list[tuple[int, float]]] = [[] for _ in range(_DRAWN_SLOTS)]
    for values in run.samples.arrays["shown"].tolist():
        row = dict(zip(SHOWN_COLUMNS, values, strict=False))
        if row["scheduler"] == scheduler and row["slot"] < _DRAWN_SLOTS:
            slots[int(row["slot"])].append((int(row["user"]), round(row["power"] ** 0.5, 3)))
    return slots


def _waiting(scenario: Scenario) -> list[list[int]]:
    """Who waits for data without layers, at moments that are spread evenly over one repeat."""
    repeat = Repeat(scenario.model_copy(update={"schedulers": scenario.schedulers[:1]}), 0)
    waiting = []
    for _ in range(_DRAWN_MOMENTS):
        repeat.advance(scenario.slots // _DRAWN_MOMENTS)
        users = repeat.show(1)["shown_queues"][:, QUEUE_COLUMNS.index("user")]
        waiting.append(users.astype(int).tolist())
    return waiting


def _readings(evm: float) -> list[list[float]]:
    """Points of a composite constellation. The distortion is the same but for its strength."""
    axis = composite_points(*_DRAWN_LAYERS)
    points = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    points = np.repeat(points, _READINGS_A_POINT, axis=0)
    readings = points + evm * np.random.default_rng(0).normal(size=points.shape)
    return list(readings.round(3).tolist())


def _beams(scenario: Scenario, bearings: Floats, weights: Floats) -> list[View]:
    """Each served phone's beam without echoes: its power by bearing, as a share of its peak."""
    snr = from_db(drop_users(scenario, 0).mean_snr_db)
    channels = np.sqrt(snr)[:, None] * steering(bearings, USUAL_ANTENNAS)
    beams = precode(channels, weights, "layers").beams
    powers = np.abs(steering(np.radians(_BEARINGS_DEG), USUAL_ANTENNAS) @ beams.T).T ** 2
    return [
        {
            "phone": phone,
            "shape": np.column_stack([_BEARINGS_DEG, power / power.max()]).round(3).tolist(),
        }
        for phone, power in enumerate(powers)
        if power.any()
    ]
