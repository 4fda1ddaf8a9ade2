"""What the cell editor draws besides the placed users: rings, and users who cannot be moved."""

from functools import lru_cache
from typing import Any

import numpy as np

from scheduler.arrays import Floats
from scheduler.channel.geometry.drop import (
    drop_users,
    power_law_snr_db,
    spiral_positions,
    whereabouts_of,
)
from scheduler.channel.geometry.satellite import beam_sinr_db
from scheduler.channel.geometry.sites import site_sinr_db
from scheduler.scenario import Scenario
from scheduler.scenario.cell import PowerLaw, Satellite, Site
from scheduler.scenario.users import Placed, Uniform, antenna_gains_db
from scheduler.wording import counted

_RINGS = np.array([0.25, 0.5, 0.75, 1.0])
_MAP_PIXELS = 48


def drawing(scenario: Scenario) -> dict[str, Any]:
    """Rings with their labels, a caption, and ``dots`` unless the users are placed.

    ``indoors`` comes from the first repeat, like the slots that the page plays. ``gains`` has
    each user's antenna gain, and the rings and the map are for the lowest of those.
    """
    users = scenario.users
    if not isinstance(users, Placed | Uniform):
        return _measured(scenario)
    cell, gains_db = scenario.cell, antenna_gains_db(users)
    lowest_db = 0.0 if gains_db is None else float(gains_db.min())
    if isinstance(cell, PowerLaw):
        ground = _power_law(cell, lowest_db)
    else:
        ground = _mapped(cell, scenario.link.carrier_ghz, lowest_db)
    if gains_db is not None:
        ground = ground | {"gains": gains_db.tolist()}
    if isinstance(cell, Site) and cell.indoor_share:
        ground = ground | {"indoors": whereabouts_of(scenario, cell, 0).indoors}
    if isinstance(users, Placed):
        return ground
    drops = "up to " * (scenario.precision is not None) + counted(scenario.repeats, "random drop")
    return {
        **ground,
        "dots": drop_users(scenario, 0).positions.round(3).tolist(),
        "caption": f"The first of {drops}. An edit keeps just this one.",
    }


def _power_law(cell: PowerLaw, gain_db: float) -> dict[str, Any]:
    rings = zip(_RINGS, power_law_snr_db(cell, _RINGS) + gain_db, strict=True)
    *inner, edge = [{"radius": r, "distance": f"{r:g}", "snr": _decibels(db)} for r, db in rings]
    return {"rings": [*inner, edge | {"distance": "1 cell radius", "snr": f"SNR {edge['snr']}"}]}


@lru_cache(maxsize=16)
def _mapped(cell: Site | Satellite, carrier_ghz: float, gain_db: float) -> dict[str, Any]:
    """Rings over a map of the SINR outdoors, without shadowing. A ring's SINR is its mean."""

    def sinr_db_at(positions: Floats) -> Floats:
        gains_db = np.full(len(positions), gain_db)
        if isinstance(cell, Satellite):
            return beam_sinr_db(cell, carrier_ghz, positions, None, gains_db)
        return site_sinr_db(cell, carrier_ghz, positions, None, gains_db)

    has_sectors = isinstance(cell, Site) and cell.sectors == 3
    ticks = (np.arange(_MAP_PIXELS) + 0.5) * 2 / _MAP_PIXELS - 1
    grid = np.stack(np.meshgrid(ticks, -ticks), axis=-1).reshape(-1, 2)
    sinr_db, radius = sinr_db_at(grid), np.hypot(*grid.T)
    low, high = sinr_db[radius <= 1].min(), sinr_db.max()
    shades = np.clip(100 * (sinr_db - low) / (high - low), 0, 100).round().astype(int)
    angle = np.linspace(0, np.pi / (3 if has_sectors else 6), 7)  # the sites repeat this wedge
    wedge = np.column_stack([np.cos(angle), np.sin(angle)])
    rings = [
        {
            "radius": r,
            "distance": _length(r * cell.radius_m, in_km=isinstance(cell, Satellite)),
            "snr": _decibels(sinr_db_at(r * wedge).mean()),
        }
        for r in _RINGS
    ]
    ends = {"low": _decibels(low), "high": _decibels(high)}
    ends["title"] = f"Signal, {gain_db:g} dBi".replace("-", "−") if gain_db else "Signal outdoors"
    return {
        "rings": rings,
        "radius_m": cell.radius_m,
        "map": {"shades": shades.reshape(_MAP_PIXELS, -1).tolist(), **ends},
        "sector": has_sectors,
        "nearest": cell.nearest_m / cell.radius_m if isinstance(cell, Site) else 0,
        "satellite": isinstance(cell, Satellite),
    }


def _length(metres: float, in_km: bool) -> str:
    return f"{metres / 1000:,.1f} km" if in_km else f"{metres:,.0f} m"


def _measured(scenario: Scenario) -> dict[str, Any]:
    """Users given by SNR: at their distances, or else with the strongest nearest the mast."""
    drop, inner = drop_users(scenario, 0), _RINGS[0]
    snr_db, shades, radius = drop.mean_snr_db, drop.distance, drop.distance
    rings = [{"radius": r, "distance": f"{r * scenario.units.radius:,.0f} m"} for r in _RINGS]
    laid_out = "at their distances, in no real direction"
    if np.isnan(radius).any():
        laid_out = "the strongest nearest the mast"
        high, spread = snr_db.max(), np.ptp(snr_db)
        shades = (high - snr_db) / spread if spread else np.ones_like(snr_db)
        radius = inner + (1 - inner) * shades
        rings = [
            {"radius": r, "snr": _decibels(high - spread * (r - inner) / (1 - inner))}
            for r in (_RINGS if spread else _RINGS[-1:])
        ]
    who = "One draw of users" if scenario.users.redrawn else "Users"
    source = (
        " SNRs are estimated from CQI." if getattr(scenario.users, "source", None) == "cqi" else ""
    )
    return {
        "rings": rings,
        "dots": spiral_positions(radius).round(3).tolist(),
        "shades": shades.round(3).tolist(),
        "snr": [_decibels(value) for value in snr_db],
        "locked": True,
        "caption": f"{who}, {laid_out}.{source} To edit, pick a scene.",
    }


def _decibels(value: float) -> str:
    return f"{round(value)} dB".replace("-", "−")
