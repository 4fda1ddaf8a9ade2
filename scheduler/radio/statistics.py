"""What is known of the fading beforehand: its direct part, and how fast a report ages."""

import math

from scipy.constants import speed_of_light
from scipy.special import chndtrix, j0

from scheduler.arrays import Floats, from_db, to_db
from scheduler.radio.drop import Drop
from scheduler.scenario import Scenario
from scheduler.scenario.link import Fading, Link


def reported_mean_snr(scenario: Scenario, drop: Drop) -> Floats:
    """Each user's mean SNR, less the fixed margin."""
    return from_db(drop.mean_snr_db - scenario.link.margin_db)


def ages(scenario: Scenario) -> bool:
    """Whether the channel in a slot differs from its report."""
    return scenario.link.is_stale and scenario.fading.kind != "none"


def correlation(link: Link) -> float:
    """Jakes' ``J0(2 pi f_d delay)``, with the Doppler shift ``f_d = speed * carrier / c``."""
    doppler_hz = link.speed_kmh / 3.6 * link.carrier_ghz * 1e9 / speed_of_light
    return float(j0(2 * math.pi * doppler_hz * link.feedback_delay_ms / 1000))


def direct_share(fading: Fading) -> float:
    """The direct path's part of the power."""
    k_factor = float(from_db(fading.k_factor_db))
    return {"rayleigh": 0.0, "rician": k_factor / (1 + k_factor), "none": 1.0}[fading.kind]


def unforeseen_share(scenario: Scenario) -> float:
    """The part of the channel's power that is new since its report."""
    return (1 - direct_share(scenario.fading)) * (1 - correlation(scenario.link) ** 2)


def margin_for_loss(scenario: Scenario, loss: float, rivals: int) -> float:
    """About the margin in dB at which a scheduler loses this share of its layers to stale reports.

    It serves whoever reports the best echoes: of L ``rivals``, about ln L + 0.6 times their mean.
    """
    if not scenario.link.is_stale:
        return 0.0
    direct, rho = direct_share(scenario.fading), correlation(scenario.link)
    new = max(unforeseen_share(scenario), 1e-6)
    best = max(math.log(rivals) + 0.6, 1.0)
    reported = (math.sqrt(direct) + math.sqrt((1 - direct) * best)) ** 2
    steady = (math.sqrt(direct) + rho * math.sqrt((1 - direct) * best)) ** 2
    return float(to_db(reported / (chndtrix(loss, 2, 2 * steady / new) * new / 2)))
