"""Where the users of one repeat are, and what mean SNR that gives them."""

from typing import NamedTuple

import numpy as np

from scheduler.arrays import Floats, to_db
from scheduler.radio.sites import site_sinr_db
from scheduler.radio.streams import Source, seed_of
from scheduler.scenario import Scenario
from scheduler.scenario.cell import PowerLaw, Site
from scheduler.scenario.users import MeanSnr, Placed, TwoGroups


class Drop(NamedTuple):
    """The users of one repeat. Those given by SNR have NaN for a position."""

    positions: Floats  # (users, 2), in cell radii
    mean_snr_db: Floats

    @property
    def distance(self) -> Floats:
        """From the mast, in cell radii."""
        return np.asarray(np.hypot(self.positions[:, 0], self.positions[:, 1]))


def drop_users(scenario: Scenario, repeat: int) -> Drop:
    """The users of repeat number ``repeat``."""
    users = scenario.users
    if isinstance(users, MeanSnr | TwoGroups):
        return Drop(np.full((users.count, 2), np.nan), np.array(users.snr_db))
    if isinstance(users, Placed):
        positions = np.array(users.positions)
    else:
        generator = np.random.default_rng(seed_of(scenario.seed, repeat, Source.POSITIONS))
        positions = uniform_positions(generator, users.count)
    if isinstance(scenario.cell, Site):
        generator = np.random.default_rng(seed_of(scenario.seed, repeat, Source.SHADOWING))
        carrier_ghz = scenario.link.carrier_ghz
        return Drop(positions, site_sinr_db(scenario.cell, carrier_ghz, positions, generator))
    return Drop(positions, power_law_snr_db(scenario.cell, np.hypot(*positions.T)))


def uniform_positions(generator: np.random.Generator, count: int) -> Floats:
    """Points spread evenly over the unit disc, (count, 2)."""
    area, turn = generator.random((count, 2)).T
    angle = 2 * np.pi * turn
    return np.asarray(np.sqrt(area)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)]))


def power_law_snr_db(cell: PowerLaw, distance: Floats) -> Floats:
    """``edge SNR * max(distance, min_distance) ** -exponent``, in dB."""
    loss_db = cell.path_loss_exponent * to_db(np.maximum(distance, cell.min_distance))
    return cell.edge_snr_db - loss_db
