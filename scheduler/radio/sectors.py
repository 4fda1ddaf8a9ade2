"""Three sectors to a site: their antennas (TR 38.901, Table 7.3-1), and the ground of one."""

import numpy as np
from scipy.special import diric

from scheduler.arrays import Floats, to_db

_BEARINGS_DEG = np.array([0.0, 120.0, 240.0])  # each faces a neighbouring site
_ELEMENT_DBI, _BEAMWIDTH_DEG, _MOST_ATTENUATION_DB = 8.0, 65.0, 30.0
_ELEMENTS, _TILT_DEG = 10, 12.0  # of a column, half a wavelength apart
_DEEPEST_NULL = 1e-20  # keeps the logarithm finite


def sector_gains_db(bearing_deg: Floats, zenith_deg: Floats) -> Floats:
    """The gain of each of a site's sectors in these directions, along a new last axis."""
    azimuth_deg = (bearing_deg[..., None] - _BEARINGS_DEG + 180) % 360 - 180
    off_axis = (zenith_deg[..., None] - 90) ** 2 + azimuth_deg**2
    element = _ELEMENT_DBI - np.minimum(12 * off_axis / _BEAMWIDTH_DEG**2, _MOST_ATTENUATION_DB)
    phase = np.pi * (np.cos(np.radians(zenith_deg)) - np.cos(np.radians(90 + _TILT_DEG)))
    column = np.maximum(_ELEMENTS * diric(phase, _ELEMENTS) ** 2, _DEEPEST_NULL)
    return np.asarray(element + to_db(column)[..., None])


def sector_positions(generator: np.random.Generator, count: int, nearest: float) -> Floats:
    """Points spread evenly over the third of the hexagon that faces along +x, (count, 2).

    They are in cell radii, and at least ``nearest`` from the mast.
    """
    found = np.empty((0, 2))
    while len(found) < count:  # of a wedge of the disc, keep what lies in the hexagon
        area, turn = generator.random((2 * count, 2)).T
        radius = np.sqrt(nearest**2 + (1 - nearest**2) * area)
        angle = (turn - 0.5) * 2 * np.pi / 3
        from_a_side = (angle + np.pi / 6) % (np.pi / 3) - np.pi / 6
        inside = radius * np.cos(from_a_side) <= np.sqrt(3) / 2
        points = radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
        found = np.vstack([found, points[inside]])
    return found[:count]
