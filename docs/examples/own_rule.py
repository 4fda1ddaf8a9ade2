"""A rule of one's own beside time sharing and the optimum, and the best value of its parameter.

Run it with: python own_rule.py
"""

from typing import Any

import numpy as np

from superpose import register_rule, simulate, study


@register_rule("thin-layer", title="A thin layer")
def thin_layer(slot: Any, share: float = 0.05) -> np.ndarray:
    """Time sharing's choice, with a thin layer for the stronger user who makes the most of it."""
    first = np.argmax(slot.weights * np.log2(1 + slot.snr))
    worth = slot.weights * np.log2(1 + share * slot.snr) * (slot.snr >= slot.snr[first])
    power = np.zeros_like(slot.snr)
    power[first] = 1 - share
    power[np.argmax(worth)] += share
    return power


scenario = {
    "users": {"kind": "mean_snr", "snr_db": [0, 0, 3, 6, 10, 15, 20, 30]},
    "schedulers": [{"kind": "ts"}, {"kind": "custom", "rule": "thin-layer"}, {"kind": "sc"}],
    "repeats": 10,
}
print(simulate(scenario), end="\n\n")

shares = [0.003, 0.01, 0.03, 0.1, 0.3]
found = study("sweep", scenario, parameter="schedulers.parameters.share", values=shares)
print(found.tables["sweep-typical-gain"].round(3).to_string(index=False))
