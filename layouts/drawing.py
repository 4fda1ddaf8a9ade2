"""What the cell editor draws besides the placed users: rings, and users who cannot be moved."""

from typing import Any

import numpy as np

from scheduler.radio.drop import drop_users, power_law_snr_db
from scheduler.scenario import Scenario
from scheduler.scenario.users import Placed, Uniform
from scheduler.wording import counted

_RINGS = np.array([0.25, 0.5, 0.75, 1.0])
_GOLDEN_ANGLE = 2.399963


def drawing(scenario: Scenario) -> dict[str, Any]:
    """Rings with their labels, a caption, and ``dots`` unless the users are placed."""
    users = scenario.users
    if not isinstance(users, Placed | Uniform):
        return _by_snr(scenario)
    rings = [
        {"radius": radius, "distance": f"{radius:g}", "snr": _decibels(snr_db)}
        for radius, snr_db in zip(_RINGS, power_law_snr_db(scenario.cell, _RINGS), strict=True)
    ]
    if isinstance(users, Placed):
        return {"rings": rings}
    drops = counted(scenario.repeats, "random drop")
    return {
        "rings": rings,
        "dots": drop_users(scenario, 0).positions.round(3).tolist(),
        "caption": f"The first of {drops}. An edit keeps just this one.",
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
