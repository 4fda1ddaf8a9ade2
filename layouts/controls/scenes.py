"""Ready scenes: ways to place a number of users, and radios to serve them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from scheduler.arrays import Floats
from scheduler.channel.geometry.drop import spiral_positions
from scheduler.scenario.deployments import DEPLOYMENTS
from scheduler.scenario.link import ADAPTIVE_LINK

_DECIMALS = 3
OPENING_COUNT = 20
# A ready scene's users hold the positions that are not in use under one of these keys.
LAYOUTS = ("sector_positions", "cell_positions")
_SECTOR = 2 * np.pi / 3


def _turned_into_the_sector(bearing: Floats) -> Floats:
    """The same spot within the sector, where a user fares alike."""
    return np.asarray(bearing - _SECTOR * np.round(bearing / _SECTOR))


class Scene(NamedTuple):
    """A name, a line about it, and where it puts ``count`` users (None: drawn in each repeat)."""

    title: str
    hint: str
    place: Callable[[int], Floats] | None
    bearing_in_sector: Callable[[Floats], Floats] = _turned_into_the_sector


def _polar(radius: Floats, angle: Floats) -> Floats:
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def _disc(count: int, radius: float = 0.98, x: float = 0.0, y: float = 0.0) -> Floats:
    """A sunflower's pattern: even, with no two users on top of each other."""
    points = spiral_positions(radius * np.sqrt((np.arange(count) + 0.5) / max(count, 1)))
    return np.asarray(points + np.array([x, y]))


def _near_and_far(count: int) -> Floats:
    near = max(1, count // 4)
    return np.vstack([_disc(near, 0.11, -0.17, 0.1), _disc(count - near, 0.22, 0.66, -0.36)])


def _hotspot(count: int) -> Floats:
    crowd = -(-count * 7 // 10)
    return np.vstack([_disc(crowd, 0.2, 0.42, 0.32), _disc(count - crowd)])


def _edge_ring(count: int) -> Floats:
    index = np.arange(count, dtype=float)
    return _polar(0.9 + 0.08 * (index * 0.618 % 1), 2 * np.pi * (index + 0.5) / count)


SCENES = {
    "scattered": Scene("Scattered", "Users all over the cell", _disc),
    "near-far": Scene("Near and far", "A few at the mast, most near the edge", _near_and_far),
    "hotspot": Scene("Hotspot", "A crowd in one place", _hotspot),
    "edge-ring": Scene(
        "Edge ring", "All equally far: where the gain ends", _edge_ring, lambda bearing: bearing / 3
    ),
    "drops": Scene("Random drops", "The paper's average over users drawn anew each repeat", None),
}


_STREET_RADII = (0.15, 0.3, 0.45, 0.6, 0.8, 0.95)
_BEARINGS_DEG = (-50, 30, -10, 50, -30, 10)


def _street(count: int) -> Floats:
    return _polar(_spread(_STREET_RADII, count), np.zeros(count))


def _all_around(count: int) -> Floats:
    """Users at the street's distances, all in front of the array: the back is a mirror image."""
    return _polar(_spread(_STREET_RADII, count), np.radians(np.resize(_BEARINGS_DEG, count)))


def _spread(values: tuple[float, ...], count: int) -> Floats:
    return np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(values)), values)


ANTENNA_SCENES = {
    "street": Scene(
        "Along one street", "Six users in sight on one bearing, whom no beam can part", _street
    ),
    "around": Scene(
        "All around", "The same six on six bearings. Drag one behind another", _all_around
    ),
}


def scene_users(name: str, count: int) -> dict[str, Any]:
    """The scenario's ``users`` for a scene, with notes for the page.

    The notes are the scene's name and, for a mast with sectors, positions within the drawn one.
    Those are at the same distances, so the ideal gain stays what it was.
    """
    scene = (SCENES | ANTENNA_SCENES)[name]
    if scene.place is None:
        return {"kind": "uniform", "count": count, "scene": name}
    x, y = scene.place(count).T
    in_cell, in_sector = (
        _polar(np.hypot(x, y), bearing).round(_DECIMALS).tolist()
        for bearing in (np.arctan2(y, x), scene.bearing_in_sector(np.arctan2(y, x)))
    )
    users = {"kind": "placed", "positions": in_cell, "scene": name}
    return users if in_sector == in_cell else users | {"sector_positions": in_sector}


class RadioScene(NamedTuple):
    """A name, a line about it, and the scenario's fields that it sets."""

    title: str
    hint: str
    fields: dict[str, Any]


RADIO_SCENES = {
    **{key: RadioScene(one.title, one.hint, one.fields) for key, one in DEPLOYMENTS.items()},
    "power_law": RadioScene("The paper's cell", "Its simple power law", {"link": ADAPTIVE_LINK}),
}
