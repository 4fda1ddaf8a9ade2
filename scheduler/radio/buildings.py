"""Who is indoors, on which floor and behind what walls (TR 38.901, 7.4.3)."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from scheduler.arrays import Floats, from_db, to_db

STREET_HEIGHT_M = 1.5
_FLOOR_M, _FEWEST_FLOORS, _MOST_FLOORS = 3.0, 4, 8
_DEEPEST_M, _LOSS_DB_PER_M = 25.0, 0.5
_LIGHT_SPREAD_DB, _HEAVY_SPREAD_DB = 4.4, 6.5


class Whereabouts(NamedTuple):
    """An entry for each user. It is the same towards every site."""

    height_m: Floats
    depth_m: Floats  # behind the wall
    loss_db: Floats  # of the wall and of that depth

    @property
    def indoors(self) -> list[bool]:
        """Whether each user is in a building."""
        return [bool(depth > 0) for depth in self.depth_m]


def outdoors(count: int) -> Whereabouts:
    """Users in the street."""
    return Whereabouts(np.full(count, STREET_HEIGHT_M), np.zeros(count), np.zeros(count))


def draw_whereabouts(
    generator: np.random.Generator, count: int, indoor_share: float, carrier_ghz: float
) -> Whereabouts:
    """Users who are each indoors with these odds. One more user changes none of the others."""
    door, building, floor, wall, spread, *depths = generator.random((count, 7)).T
    floors = _FEWEST_FLOORS + np.floor(building * (_MOST_FLOORS - _FEWEST_FLOORS + 1))
    rise_m = _FLOOR_M * np.floor(floor * floors)
    depth_m = _DEEPEST_M * (1 - np.maximum(*depths))  # the lesser of two, and never 0
    light_db, heavy_db = _walls_db(carrier_ghz)
    normal = ndtri(np.maximum(spread, np.finfo(float).eps))
    wall_db = np.where(
        wall < 0.5, light_db + _LIGHT_SPREAD_DB * normal, heavy_db + _HEAVY_SPREAD_DB * normal
    )
    inside = door < indoor_share
    loss_db = wall_db + _LOSS_DB_PER_M * depth_m
    return Whereabouts(STREET_HEIGHT_M + inside * rise_m, inside * depth_m, inside * loss_db)


def _walls_db(carrier_ghz: float) -> Floats:
    """The mean loss of a wall with plain glass, and of one with coated glass."""
    glass, coated, concrete = from_db(-np.array([2, 23, 5]) - np.array([0.2, 0.3, 4]) * carrier_ghz)
    return 5 - to_db([0.3 * glass + 0.7 * concrete, 0.7 * coated + 0.3 * concrete])
