"""How full a cell's queues will be, estimated without simulating, for the cost of its slots.

The cell is taken as one processor-sharing queue, whose service rate grows with the number of users
who wait: they bring multi-user diversity, and fill more beams. The stationary distribution of that
birth-death chain gives the share of busy slots, and the users who wait in one.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from scheduler.arrays import Floats, Ints, from_db
from scheduler.channel.fading.statistics import margin_for_loss, report_error, unforeseen_share
from scheduler.channel.geometry.drop import drop_users
from scheduler.channel.reach import array_gain, share_in_reach
from scheduler.link.rates import sinr_range
from scheduler.scenario import Scenario

_DROPS, _MOST_USERS_RATED = 4, 200
_LEAST_SHARE_IN_REACH = 0.01
_ITEMS_A_USER_IN_OVERLOAD = 4  # with so many, nearly every user waits
_USUAL_LOSS = 0.1
# Fitted to the busy shares of simulated cells.
_DIVERSITY, _FADING_LOSS, _REAL_CURVE_GAP, _LEAKAGE = 1.5, 0.35, 0.65, 3.0


class Occupancy(NamedTuple):
    """The queues of one drop of users."""

    busy: float  # the share of slots with anything to send
    waiting: float  # users with data, in a busy slot
    backlog: float  # in overload, the time that clears the queues, over the time that filled them


@lru_cache(maxsize=512)
def occupancies(scenario: Scenario, beams: int, is_blind: bool = False) -> tuple[Occupancy, ...]:
    """The occupancy in each of the first drops, under a scheduler with so many beams.

    A scheduler that ``is_blind`` to the channel, like round robin, gains no diversity.
    """
    drops = (drop_users(scenario, i) for i in range(_DROPS if scenario.snr_varies else 1))
    return tuple(_occupancy(scenario, drop.mean_snr_db, beams, is_blind) for drop in drops)


def _occupancy(scenario: Scenario, mean_snr_db: Floats, beams: int, is_blind: bool) -> Occupancy:
    users, demand = scenario.users.count, scenario.demand
    arrivals = 1 / demand.slots_between_items()
    most_items = min(arrivals * demand.deadline_slots(), _ITEMS_A_USER_IN_OVERLOAD * users)
    reached_db = mean_snr_db[share_in_reach(scenario, mean_snr_db) >= _LEAST_SHARE_IN_REACH]
    never_served = (users - reached_db.size) * min(1.0, most_items / users)
    if not reached_db.size:
        return Occupancy(1.0, max(1.0, never_served), math.inf)

    counts = _doublings(users)
    rated_db = np.sort(reached_db)[:: math.ceil(reached_db.size / _MOST_USERS_RATED)]
    offered = demand.total_mbps * reached_db.size / users
    offered /= scenario.bandwidth_mhz * scenario.link.data_share
    rivals = np.ones_like(counts) if is_blind else counts
    loads = offered * _time_for_a_bit(scenario, from_db(rated_db), rivals, beams)

    items = np.arange(1, math.ceil(most_items) + 1)
    owners = users * (1 - (1 - 1 / users) ** items)  # how many users so many items belong to
    log_odds = np.cumsum(np.interp(np.log(owners), np.log(counts), np.log(loads)))  # against idle
    scale = max(log_odds.max(), 0.0)
    odds = np.exp(log_odds - scale)
    busy, waiting = odds.sum() / (odds.sum() + math.exp(-scale)), odds @ owners / odds.sum()
    backlog = max(float(loads[-1]) - 1, 0.0)
    if never_served:
        busy, waiting, backlog = 1.0, never_served + busy * waiting, math.inf
    # An item also takes up the rest of its last slot.
    busy, waiting = min(1.0, busy + arrivals / 2), min(users, waiting + arrivals)
    return Occupancy(float(busy), float(waiting), backlog)


def _time_for_a_bit(scenario: Scenario, mean_snr: Floats, waiting: Ints, beams: int) -> Floats:
    """One over the cell's rate in bit/s/Hz, for each number of users who wait."""
    link, antennas = scenario.link, scenario.antennas
    # The axes are the user, the number who wait, and the number of beams, of which the best counts.
    snr, rivals = mean_snr[:, None, None], waiting[:, None]
    streams = np.minimum(_doublings(beams), rivals * antennas.modes)
    gain = array_gain(scenario) * (antennas.count - streams + 1) / antennas.count
    gain += unforeseen_share(scenario) * (antennas.receive - gain)  # a stale beam misses
    if scenario.has_random_fading:
        gain = np.maximum(gain + _DIVERSITY * np.log(rivals) - _FADING_LOSS, gain / 2)
    leakage = _LEAKAGE * (antennas.count * report_error(antennas) + unforeseen_share(scenario))
    sinr = snr * gain / (streams + snr * (leakage * (streams - 1) + link.evm**2 * gain))
    sinr /= from_db(link.margin_db)
    least, top = sinr_range(link)
    backoff = from_db(margin_for_loss(scenario, link.target_loss or _USUAL_LOSS, 1))
    sinr = np.maximum(sinr / backoff, np.minimum(sinr, least))  # the lowest rate is still sent
    if not link.has_shannon_rates:
        sinr = _REAL_CURVE_GAP * np.minimum(sinr, top)
    rate = streams * np.log1p(sinr) / math.log(2) * (1 - (link.target_loss or 0))
    return np.asarray(np.mean(1 / rate, axis=0).min(axis=1))


def _doublings(most: int) -> Ints:
    """1, 2, 4 and so on, and ``most`` as the last."""
    return np.unique(np.minimum(2 ** np.arange(most.bit_length() + 1), most))
