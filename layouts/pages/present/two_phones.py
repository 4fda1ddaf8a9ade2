"""The slides that need no simulation: the race, and how layers work."""

import numpy as np

from layouts.pages.present.seconds import LEAST_S, View, in_seconds, saving_in_words
from scheduler.arrays import Floats, from_db
from scheduler.channel.geometry.drop import drop_users
from scheduler.scenario import as_scenario
from scheduler.theory.fixed_split.two_users import PAIRS, Points, receive
from scheduler.theory.race import Race, in_layers, in_turns

NEAR_DISTANCE = 0.15  # in radii of the paper's cell
FILES_MB = np.array([15.0, 100.0])  # the far phone's photos, and the near phone's video

_LESSON_SNR_DB = np.array([13.0, 25.0])  # far and near: enough to read bits without a code
_DRAWN_ROUNDS, _COUNTED_ROUNDS = 14, 1000
_DRAWN_PAIRS = [0, 1, 6, 4, 9, 2, 15, 13, 7, 8, 5, 14]  # in an order that looks like a message
_READABLE = 0.01  # the share of misread bits up to which a message counts as read


def race(far_distance: float) -> View:
    """Two downloads, in turns and in layers."""
    positions = [(far_distance, 0), (NEAR_DISTANCE, 0)]
    scenario = as_scenario({"users": {"kind": "placed", "positions": positions}})
    snr = from_db(drop_users(scenario, 0).mean_snr_db)
    size = 8 * FILES_MB / scenario.mbps_of_a_unit
    turns, layers = in_turns(snr, size), in_layers(snr, size)
    turns_s, layers_s = turns.finish_s.max(), layers.finish_s.max()
    saved = round(turns_s, 1) - round(layers_s, 1)  # so that the three figures add up
    alike = np.full(2, size[0])
    alike_s = [schedule(snr, alike).finish_s.max() for schedule in (in_turns, in_layers)]
    sentence = "The phones are too alike for layers to shorten the wait, so the mast takes turns."
    if saved >= LEAST_S:
        sentence = f"Both are done after {in_seconds(layers_s)}, not {in_seconds(turns_s)}."
        if (layers.finish_s.round(1) > turns.finish_s.round(1)).any():
            sentence += " The first to finish takes longer, so that the last is done sooner."
    return {
        "figure": saving_in_words(saved),
        "isGain": bool(saved >= LEAST_S),
        "sentence": sentence,
        "note": "A perfect radio, with turns and layers both at their best. The average wait is "
        f"{in_seconds(turns.finish_s.mean())} in turns and {in_seconds(layers.finish_s.mean())} in "
        "layers. The saving depends on the files: if both phones wanted the photos, it would be "
        f"{in_seconds(alike_s[0] - alike_s[1])}.",
        "lanes": [_lane("In turns", turns), _lane("In layers", layers)],
        "nearDistance": NEAR_DISTANCE,
        "files": [f"{FILES_MB[0]:g} MB of photos", f"{FILES_MB[1]:g} MB of video"],
        "signal": (np.log1p(snr) / np.log1p(snr.max())).tolist(),
    }


def _lane(name: str, schedule: Race) -> View:
    amplitude = np.sqrt(schedule.power)
    return {
        "name": name,
        "seconds": schedule.finish_s.max(),
        "time": in_seconds(schedule.finish_s.max()),
        "loudness": (amplitude / amplitude.sum()).tolist(),
        "progress": schedule.progress.tolist(),
        "finish": schedule.finish_s.tolist(),
        "finishTimes": [in_seconds(seconds) for seconds in schedule.finish_s],
    }


def lesson(quiet_share: float) -> View:
    """One axis of two layers of QPSK: what is sent, and what each phone makes of it."""
    heard = receive(np.array([1 - quiet_share, quiet_share]), _LESSON_SNR_DB, _COUNTED_ROUNDS)
    far, near = (
        _reading(heard.far.points, heard.loud),
        _reading(heard.cancelled.points, heard.quiet),
    )
    figure, sentence = "Both get through", "One signal carries two messages at the same time."
    if far["misread"] > _READABLE:
        figure = "Too loud"
        sentence = f"The far phone misreads {far['misread']:.0%} of its message."
    elif near["misread"] > _READABLE:
        figure = "Too quiet"
        sentence = f"The near phone misreads {near['misread']:.0%} of its message."
    return {
        "figure": figure,
        "isGain": max(far["misread"], near["misread"]) <= _READABLE,
        "sentence": sentence,
        "note": "Each dot is one reading, and turns red on the wrong side of the line. Real phones "
        "also correct errors. These do not, so the far one stands closer than on slide 1.",
        "loud": _drawn(heard.loud)[:, 0].tolist(),
        "quiet": _drawn(heard.quiet)[:, 0].tolist(),
        "sent": _drawn(heard.loud + heard.quiet)[:, 0].tolist(),
        "far": far,
        "near": near,
    }


def _reading(points: Points, sent: Points) -> View:
    is_wrong = points.real * sent.real < 0
    return {
        "levels": _drawn(points).tolist(),
        "isWrong": (_drawn(is_wrong.astype(complex)) > 0).tolist(),
        "misread": float(is_wrong.mean()),
    }


def _drawn(points: Points) -> Floats:
    """The levels of the symbols that are drawn, (symbols, rounds)."""
    return np.asarray(points.real.reshape(-1, PAIRS)[:_DRAWN_ROUNDS, _DRAWN_PAIRS].T.round(3))
