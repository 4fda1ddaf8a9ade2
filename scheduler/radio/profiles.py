"""Delay profiles: how the same few echoes add up differently in each subband."""

import numpy as np

from scheduler.arrays import Complexes, from_db
from scheduler.scenario import Scenario

# Delays in ns, and powers in dB. The first three are LTE's (TS 36.101), the others NR's (38.101-4).
PROFILES = {
    "epa": ((0, 30, 70, 90, 110, 190, 410), (0, -1, -2, -3, -8, -17.2, -20.8)),
    "eva": (
        (0, 30, 150, 310, 370, 710, 1090, 1730, 2510),
        (0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9),
    ),
    "etu": ((0, 50, 120, 200, 230, 500, 1600, 2300, 5000), (-1, -1, -1, 0, 0, 0, -3, -5, -7)),
    "tdl-a30": (
        (0, 10, 15, 20, 25, 50, 65, 75, 105, 135, 150, 290),
        (-15.5, 0, -5.1, -5.1, -9.6, -8.2, -13.1, -11.5, -11, -16.2, -16.6, -26.2),
    ),
    "tdl-c300": (
        (0, 65, 70, 190, 195, 200, 240, 325, 520, 1045, 1510, 2595),
        (-6.9, 0, -7.7, -2.5, -2.4, -9.9, -8, -6.6, -7.1, -13, -14.2, -16),
    ),
}


def tap_factors(scenario: Scenario) -> Complexes:
    """``sqrt(p_k) exp(-2 pi j f_n t_k)``, (subbands, taps). No taps if subbands fade alone."""
    band = scenario.band
    if not band.is_correlated:
        return np.zeros((band.subbands, 0), complex)
    delay_ns, power_db = PROFILES[band.profile]
    power = from_db(power_db) / from_db(power_db).sum()
    centre_mhz = ((np.arange(band.subbands) + 0.5) / band.subbands - 0.5) * scenario.bandwidth_mhz
    return np.asarray(np.sqrt(power) * np.exp(-2e-3j * np.pi * np.outer(centre_mhz, delay_ns)))


def independent_subbands(scenario: Scenario) -> float:
    """How many independent subbands would average out the fading as much as these do."""
    factors = tap_factors(scenario)
    if not factors.size:
        return len(factors)
    return float(len(factors) ** 2 / np.sum(np.abs(factors.conj().T @ factors) ** 2))
