"""Two rules of one's own. Try them with: superpose serve --rules docs/examples/rules.py"""

from typing import Any

import numpy as np

from superpose import register_rule


@register_rule("relative", title="Best against its mean")
def relative(slot: Any, exponent: float = 1.0) -> np.ndarray:
    """All the power to whoever is highest above their own mean SNR."""
    power = np.zeros_like(slot.snr)
    power[np.argmax(slot.snr / slot.mean_snr**exponent)] = 1.0
    return power


@register_rule("ride-along", title="Strongest rides along")
def ride_along(slot: Any, share: float = 0.05) -> np.ndarray:
    """Time sharing's choice, with a thin layer underneath for the strongest user."""
    power = np.zeros_like(slot.snr)
    power[np.argmax(slot.weights * np.log2(1 + slot.snr))] = 1 - share
    power[np.argmax(slot.snr)] += share
    return power
