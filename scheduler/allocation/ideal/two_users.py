"""Two users in closed form: the paper's Figures 1 and 2."""

from typing import NamedTuple

import numpy as np

from scheduler.arrays import Floats


def region_edge(snr: Floats, points: int = 121) -> Floats:
    """The pairs of rates that superposition can reach, (2, points), evenly along the edge."""
    weak, strong = np.argsort(snr, kind="stable")
    rates = np.empty((2, points))
    rates[strong] = np.linspace(0, np.log2(1 + snr[strong]), points)
    power = np.expm1(rates[strong] * np.log(2)) / snr[strong]
    rates[weak] = np.log2((1 + snr[weak]) / (1 + power * snr[weak]))
    return rates


def equal_gain(snr: Floats, time: Floats) -> float:
    """The share by which superposition can raise both rates above those of time sharing.

    ``time`` has each user's share of the time, and both must be positive.
    """
    from scipy.optimize import brentq  # which would slow every start

    weak, strong = np.argsort(snr, kind="stable")
    in_turns = time * np.log1p(snr)

    def ratios(power: float) -> tuple[float, float]:
        """Each user's rate over its rate in turns, when the strong user has this power."""
        weak_rate = np.log1p(snr[weak]) - np.log1p(power * snr[weak])
        return weak_rate / in_turns[weak], np.log1p(power * snr[strong]) / in_turns[strong]

    power = brentq(lambda power: np.subtract(*ratios(power)), 0, 1, xtol=1e-15)
    return max(float(ratios(power)[0]) - 1, 0.0)


class Borders(NamedTuple):
    """For each SNR of the user with more weight, the other's SNR at which the decision changes."""

    joins: Floats  # above this, superposition gives the other user a layer
    takes_turn: Floats  # above this, time sharing serves the other user
    takes_all: Floats  # above this, superposition gives it all the power; may be infinite


def decision_borders(heavy_snr: Floats, weight_ratio: float) -> Borders:
    """The borders when one user's weight is ``weight_ratio`` (1 or more) times the other's."""
    tau = weight_ratio * heavy_snr / (1 + heavy_snr)
    return Borders(
        joins=weight_ratio * heavy_snr,
        takes_turn=np.expm1(np.minimum(weight_ratio * np.log1p(heavy_snr), 700.0)),
        takes_all=np.where(tau < 1, tau / np.maximum(1 - tau, 1e-300), np.inf),
    )
