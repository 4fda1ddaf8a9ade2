"""3GPP cells: path loss, shadowing, and interference from two rings of neighbours."""

from typing import NamedTuple

import numpy as np
from scipy.constants import speed_of_light

from scheduler.arrays import Floats, from_db, to_db
from scheduler.scenario.cell import Site

_USER_HEIGHT_M = 1.5
_NEAREST_M = 10.0  # on the ground: the models hold from here
_THERMAL_NOISE_DBM_PER_HZ = -174.0

# The centre and its 18 neighbours on a hexagonal grid, in site distances, as complex numbers.
_GRID = [
    a + b * np.exp(1j * np.pi / 3) for a in range(-2, 3) for b in range(-2, 3) if abs(a + b) <= 2
]
_SITES = np.array(sorted(_GRID, key=abs))


class Paths(NamedTuple):
    """What a model says of some paths, with and without a line of sight."""

    los_db: Floats
    nlos_db: Floats
    los_chance: Floats
    shadowing_db: tuple[float, float]  # with and without


class _Urban(NamedTuple):
    """A row of TR 38.901, Table 7.4.1-1."""

    mast_m: float
    los: tuple[float, float]  # the constant, and the slope before the breakpoint
    breakpoint_factor: float
    nlos: tuple[float, float, float]  # the constant, and the slopes by distance and by carrier
    los_range_m: float
    shadowing_db: tuple[float, float]


_URBAN = {
    "uma": _Urban(25.0, (28.0, 22.0), 9.0, (13.54, 39.08, 20.0), 63.0, (4.0, 6.0)),
    "umi": _Urban(10.0, (32.4, 21.0), 9.5, (22.4, 35.3, 21.3), 36.0, (4.0, 7.82)),
}


def paths(kind: str, ground_m: Floats, carrier_ghz: float) -> Paths:
    """The losses over these distances on the ground."""
    ground_m = np.maximum(ground_m, _NEAREST_M)
    model = _URBAN.get(kind, _URBAN["uma"])  # the macro model borrows this one's mast
    rise_m = model.mast_m - _USER_HEIGHT_M
    lg_distance, lg_carrier = np.log10(np.hypot(ground_m, rise_m)), np.log10(carrier_ghz)
    if kind == "macro":
        loss = 128.1 + 37.6 * (lg_distance - 3)
        return Paths(loss, loss, np.zeros_like(loss), (8.0, 8.0))
    breakpoint_m = (
        4 * (model.mast_m - 1) * (_USER_HEIGHT_M - 1) * carrier_ghz * 1e9 / speed_of_light
    )
    beyond = 40 * lg_distance - model.breakpoint_factor * np.log10(breakpoint_m**2 + rise_m**2)
    spreading = np.where(ground_m <= breakpoint_m, model.los[1] * lg_distance, beyond)
    los = model.los[0] + spreading + 20 * lg_carrier
    nlos = model.nlos[0] + model.nlos[1] * lg_distance + model.nlos[2] * lg_carrier
    close = np.minimum(18 / ground_m, 1)
    chance = close + np.exp(-ground_m / model.los_range_m) * (1 - close)
    return Paths(los, np.maximum(los, nlos), chance, model.shadowing_db)


def site_sinr_db(
    cell: Site, carrier_ghz: float, positions: Floats, generator: np.random.Generator | None
) -> Floats:
    """The mean SINR at positions in cell radii.

    Each path draws its own line of sight and shadowing. Without a generator, each has its mean
    loss in dB instead.
    """
    places = (positions[:, 0] + 1j * positions[:, 1])[:, None] * cell.radius_m
    found = paths(cell.kind, np.abs(places - _SITES * cell.site_distance_m), carrier_ghz)
    los = found.los_chance
    if cell.line_of_sight != "random":
        los = np.full(los.shape, float(cell.line_of_sight == "always"))
    shadowing = np.zeros(found.los_db.shape)
    if generator:
        los = (generator.random(shadowing.shape) < los).astype(float)
        spread = (
            np.where(los, *found.shadowing_db) if cell.shadowing_db is None else cell.shadowing_db
        )
        shadowing = spread * generator.standard_normal(shadowing.shape)
    loss_db = found.nlos_db + (found.los_db - found.nlos_db) * los + shadowing
    received = from_db(cell.tx_power_dbm - loss_db)
    if cell.serving == "strongest":
        received = -np.sort(-received, axis=1)
    noise_dbm = _THERMAL_NOISE_DBM_PER_HZ + to_db(cell.bandwidth_mhz * 1e6) + cell.noise_figure_db
    return to_db(received[:, 0] / (from_db(noise_dbm) + cell.load * received[:, 1:].sum(axis=1)))
