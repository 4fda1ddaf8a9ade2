"""What the cell editor draws besides the placed users: rings, and users who cannot be moved."""

from functools import lru_cache
from typing import Any

import numpy as np

from scheduler.radio.drop import drop_users, power_law_snr_db
from scheduler.radio.sites import site_sinr_db
from scheduler.scenario import Scenario
from scheduler.scenario.cell import PowerLaw, Site
from scheduler.scenario.users import Placed, Uniform
from scheduler.wording import counted

_RINGS = np.array([0.25, 0.5, 0.75, 1.0])
_MAP_PIXELS = 48
_GOLDEN_ANGLE = 2.399963


def drawing(scenario: Scenario) -> dict[str, Any]:
    """Rings with their labels, a caption, and ``dots`` unless the users are placed."""
    users = scenario.users
    if not isinstance(users, Placed | Uniform):
        return _by_snr(scenario)
    cell = scenario.cell
    ground = _site(cell, scenario.link.carrier_ghz) if isinstance(cell, Site) else _power_law(cell)
    if isinstance(users, Placed):
        return ground
    drops = counted(scenario.repeats, "random drop")
    return {
        **ground,
        "dots": drop_users(scenario, 0).positions.round(3).tolist(),
        "caption": f"The first of {drops}. An edit keeps just this one.",
    }


def _power_law(cell: PowerLaw) -> dict[str, Any]:
    rings = zip(_RINGS, power_law_snr_db(cell, _RINGS), strict=True)
    return {"rings": [{"radius": r, "distance": f"{r:g}", "snr": _decibels(db)} for r, db in rings]}


@lru_cache(maxsize=16)
def _site(cell: Site, carrier_ghz: float) -> dict[str, Any]:
    """Rings in metres, over the SINR without shadowing. A ring's SINR is its mean."""
    ticks = (np.arange(_MAP_PIXELS) + 0.5) * 2 / _MAP_PIXELS - 1
    grid = np.stack(np.meshgrid(ticks, -ticks), axis=-1).reshape(-1, 2)
    sinr_db, radius = site_sinr_db(cell, carrier_ghz, grid, None), np.hypot(*grid.T)
    low, high = sinr_db[radius <= 1].min(), sinr_db.max()
    shades = np.clip(100 * (sinr_db - low) / (high - low), 0, 100).round().astype(int)
    angle = np.linspace(0, np.pi / 6, 7)  # the grid of sites repeats this wedge
    wedge = np.column_stack([np.cos(angle), np.sin(angle)])
    rings = [
        {
            "radius": r,
            "distance": f"{r * cell.radius_m:,.0f} m",
            "snr": _decibels(site_sinr_db(cell, carrier_ghz, r * wedge, None).mean()),
        }
        for r in _RINGS
    ]
    ends = {"low": _decibels(low), "high": _decibels(high)}
    return {
        "rings": rings,
        "radius_m": cell.radius_m,
        "map": {"shades": shades.reshape(_MAP_PIXELS, -1).tolist(), **ends},
    }


def _by_snr(scenario: Scenario) -> dict[str, Any]:
    """Users with no position, on a spiral: the strongest on the inner ring, the weakest outside."""
    snr_db = drop_users(scenario, 0).mean_snr_db
    high, spread = snr_db.max(), np.ptp(snr_db)
    inner = _RINGS[0]
    radius = inner + (1 - inner) * ((high - snr_db) / spread if spread else np.ones_like(snr_db))
    angle = _GOLDEN_ANGLE * np.arange(snr_db.size) + 0.6
    return {
        "rings": [
            {"radius": r, "snr": _decibels(high - spread * (r - inner) / (1 - inner))}
            for r in (_RINGS if spread else _RINGS[-1:])
        ],
        "dots": (radius * np.array([np.cos(angle), np.sin(angle)])).T.round(3).tolist(),
        "shades": ((radius - inner) / (1 - inner)).round(3).tolist(),
        "snr": [_decibels(value) for value in snr_db],
        "locked": True,
        "caption": "These users have an SNR but no place. Pick a scene or clear to edit.",
    }


def _decibels(value: float) -> str:
    return f"{round(value)} dB".replace("-", "−")
