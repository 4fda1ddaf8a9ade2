"""The best weighted rate of a slot, with a certificate.

With users in order of falling weight, the dual uplink earns the concave
``sum_k (w_k - w_k+1) log det(I + sum_j<=k q_j h_j^H h_j)``, for powers ``q`` that add up to 1.
Newton steps on a small working set find the best ``q``. By concavity no powers earn more than the
largest gradient less its ``q``-weighted mean, the *price*, above the current value.
"""

import math
import sys

from scheduler.allocation.dirty_paper.downlink import fill_downlink
from scheduler.allocation.dirty_paper.newton import (
    admit,
    aim_apart,
    aim_uphill,
    choose_working_set,
    fill_curvature,
)
from scheduler.allocation.dirty_paper.space import DirtyPaperSpace, Newton, Uplink
from scheduler.allocation.dirty_paper.uplink import evaluate
from scheduler.allocation.stack import Stack, serve_alone
from scheduler.arrays import Floats
from scheduler.compiled import inlined, not_inlined
from scheduler.compiled.maths import LN_2, shannon_rate
from scheduler.compiled.vectorised import higher

GAP = 1e-7  # the search stops when at most this fraction of the weighted rate is left to gain
_GAP_OF_ONE_ANTENNA = 1e-13  # so that the layers themselves are the envelope's
_ROUNDING = 8 * sys.float_info.epsilon  # of a gradient, for each unit of the largest amplitude
_BOLD_ROUNDS = 40  # after these, every other step is a plain one
_SPARE_ROUNDS = 300  # besides two for each layer that there is room for
_FAR = 3.0  # with a gradient of so many times the price, the users' coupling misleads
_WORTH_A_START = 0.05  # of what the best user earns alone
_FAINTEST = 1e-60  # a user of a lower SNR counts as unheard


@not_inlined
def dirty_paper(channel: Floats, weight: Floats, stack: Stack, space: DirtyPaperSpace) -> int:
    """Fill ``stack``, ``space.beams`` and ``space.gap``, and return the number of layers.

    ``channel`` has the axes (real and imaginary part, antenna, user), for a noise and a total power
    of 1. Only its first ``weight.size`` users count. User ``l`` receives ``sum_m h[l, m] v[m]`` of
    a beam ``v``.
    """
    uplink, newton, users = space.uplink, space.newton, weight.size
    top_snr = _scale_weights(channel, weight, uplink, newton.score)
    if not top_snr > _FAINTEST:
        return _serve_unheard(stack, space)
    rounding = _ROUNDING * math.sqrt(1.0 + top_snr)
    wanted = GAP if channel.shape[1] > 1 else _GAP_OF_ONE_ANTENNA
    last_round = _SPARE_ROUNDS + 2 * newton.user.size
    members = _spread_the_power(users, uplink, newton)
    size, reached, length, gap = 0, 0.0, 1.0, 0.0
    for round_ in range(last_round + 1):
        value = evaluate(channel, users, members, uplink)
        price, steepest_member, steepest = _price_and_steepest(users, members, uplink)
        gap = (steepest - price + rounding * steepest) / value
        if members == newton.user.size:  # there is no room for anyone else
            steepest = steepest_member
        if steepest - price <= max(wanted * value, rounding * steepest) or round_ == last_round:
            break
        if value < reached * (1.0 - rounding):
            length *= 0.5
        else:
            reached, length = value, 1.0
            size = choose_working_set(users, members, price, uplink, newton)
            fill_curvature(size, members, price, uplink, newton)
            bold = round_ < _BOLD_ROUNDS or round_ % 2 == 0
            if bold and steepest > _FAR * price:
                aim_apart(size, price, uplink, newton)
            elif not aim_uphill(size, price, bold, uplink, newton):
                break  # rounding leaves no way up, and the gap says how much may be left
        members = _move(size, length, uplink, newton)
    space.gap[0] = gap
    fill_downlink(members, uplink, stack, space.beams)
    return members


@inlined
def _scale_weights(channel: Floats, weight: Floats, uplink: Uplink, alone: Floats) -> float:
    """Scale them so that the most that a user earns ``alone`` is 1. Returns the highest SNR."""
    snr = uplink.gradient
    for j in range(weight.size):
        snr[j] = uplink.power[j] = 0.0
    for m in range(channel.shape[1]):
        for j in range(weight.size):
            snr[j] += channel[0, m, j] * channel[0, m, j] + channel[1, m, j] * channel[1, m, j]
    most = top_snr = 0.0
    for j in range(weight.size):
        alone[j] = weight[j] * shannon_rate(snr[j]) * LN_2 if snr[j] > _FAINTEST else 0.0
        most, top_snr = higher(most, alone[j]), higher(top_snr, snr[j])
    for j in range(weight.size):
        uplink.weight[j] = weight[j] / most if snr[j] > _FAINTEST else 0.0
        alone[j] = alone[j] / most if alone[j] > _WORTH_A_START * most else 0.0
    return top_snr


@inlined
def _spread_the_power(users: int, uplink: Uplink, newton: Newton) -> int:
    """Start with equal powers for those who earn most alone. Returns how many they are."""
    antennas = uplink.whitened.shape[1]
    most = 2 * antennas if antennas > 1 else 1  # one at a time keeps copies of a user out
    members = admit(users, 0, most, uplink.weight, newton.score, uplink.member)
    for k in range(members):
        uplink.power[uplink.member[k]] = 1.0 / members
    return members


@inlined
def _serve_unheard(stack: Stack, space: DirtyPaperSpace) -> int:
    """Nobody can be reached, so any beam is as good as another."""
    for m in range(space.beams.shape[2]):
        space.beams[0, 0, m] = 1.0 if m == 0 else 0.0
        space.beams[0, 1, m] = 0.0
    stack.rate[0] = space.gap[0] = 0.0
    return serve_alone(stack, 0)


@inlined
def _price_and_steepest(users: int, members: int, uplink: Uplink) -> tuple[float, float, float]:
    """The price, the largest gradient of a member, and that of any user."""
    price = steepest_member = 0.0
    for k in range(members):
        gradient = uplink.gradient[uplink.member[k]]
        price += uplink.power[uplink.member[k]] * gradient
        steepest_member = max(steepest_member, gradient)
    steepest = price
    for j in range(users):
        steepest = higher(steepest, uplink.gradient[j])
    return price, steepest_member, steepest


@inlined
def _move(size: int, length: float, uplink: Uplink, newton: Newton) -> int:
    """Go this part of the way from the step's start to its target. Returns how many hold power."""
    members, total = 0, 0.0
    for i in range(size):
        power = (1.0 - length) * newton.start[i] + length * newton.target[i]
        uplink.power[newton.user[i]] = power
        total += power
        if power > 0.0:
            uplink.member[members] = newton.user[i]
            members += 1
    for k in range(members):
        uplink.power[uplink.member[k]] /= total
    return members
