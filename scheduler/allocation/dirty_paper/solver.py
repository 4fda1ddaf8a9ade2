"""The best weighted rate of a slot, with a certificate.

With users in order of falling weight, the dual uplink earns the concave
``sum_k (w_k - w_k+1) log det(I + sum_j<=k q_j h_j^H h_j)``, for powers ``q`` that add up to 1.
Newton steps on a small working set find the best ``q``. By concavity no powers earn more than the
largest gradient less its ``q``-weighted mean, the *price*, above the current value.
"""

import math
import sys

from scheduler.allocation.dirty_paper.downlink import fill_downlink
from scheduler.allocation.dirty_paper.newton import aim, choose_working_set, fill_curvature
from scheduler.allocation.dirty_paper.space import DirtyPaperSpace, Newton, Uplink
from scheduler.allocation.dirty_paper.uplink import evaluate
from scheduler.allocation.stack import Stack, serve_alone
from scheduler.arrays import Floats
from scheduler.compiled import inlined, not_inlined
from scheduler.compiled.maths import LN_2, shannon_rate

GAP = 1e-7  # the search stops when at most this fraction of the weighted rate is left to gain
_GAP_OF_ONE_ANTENNA = 1e-13  # so that the layers themselves are the envelope's
_ROUNDING = 8 * sys.float_info.epsilon  # of a gradient, for each unit of the largest amplitude
_BOLD_ROUNDS = 40  # after these, every other step is a plain one
_SPARE_ROUNDS = 300  # besides two for each layer that there is room for
_FAINTEST = 1e-60  # a user of a lower SNR counts as unheard


@not_inlined
def dirty_paper(channel: Floats, weight: Floats, stack: Stack, space: DirtyPaperSpace) -> int:
    """Fill ``stack``, ``space.beams`` and ``space.gap``, and return the number of layers.

    ``channel`` has the axes (real and imaginary part, antenna, user), for a noise and a total power
    of 1. Only its first ``weight.size`` users count. User ``l`` receives ``sum_m h[l, m] v[m]`` of
    a beam ``v``.
    """
    uplink, newton, users = space.uplink, space.newton, weight.size
    top_snr = _start_with_the_best_user(channel, weight, uplink)
    if not top_snr > _FAINTEST:
        return _serve_unheard(stack, space)
    rounding = _ROUNDING * math.sqrt(1.0 + top_snr)
    wanted = GAP if channel.shape[1] > 1 else _GAP_OF_ONE_ANTENNA
    last_round = _SPARE_ROUNDS + 2 * newton.user.size
    members, size, reached, length, gap = 1, 0, 0.0, 1.0, 0.0
    for round_ in range(last_round + 1):
        value = evaluate(channel, users, members, uplink)
        price, steepest = _price_and_steepest(users, members, uplink)
        gap = (steepest - price + rounding * steepest) / value
        if steepest - price <= max(wanted * value, rounding * steepest) or round_ == last_round:
            break
        if value < reached * (1.0 - rounding):
            length *= 0.5
        else:
            reached, length = value, 1.0
            size = choose_working_set(users, members, price, uplink, newton)
            fill_curvature(size, members, price, uplink, newton)
            bold = round_ < _BOLD_ROUNDS or round_ % 2 == 0
            uphill = aim(size, price, bold, uplink, newton)
            if bold and not uphill:
                uphill = aim(size, price, False, uplink, newton)
            if not uphill:
                break
        members = _move(size, length, uplink, newton)
    space.gap[0] = gap
    fill_downlink(members, uplink, stack, space.beams)
    return members


@inlined
def _start_with_the_best_user(channel: Floats, weight: Floats, uplink: Uplink) -> float:
    """Give all power to the user who earns most alone, and scale weights. Returns the top SNR."""
    snr, earned = uplink.gradient, uplink.weight
    for j in range(weight.size):
        snr[j] = uplink.power[j] = 0.0
    for m in range(channel.shape[1]):
        for j in range(weight.size):
            snr[j] += channel[0, m, j] * channel[0, m, j] + channel[1, m, j] * channel[1, m, j]
    for j in range(weight.size):
        earned[j] = weight[j] * shannon_rate(snr[j]) if snr[j] > _FAINTEST else 0.0
    best, top_snr = 0, 0.0
    for j in range(weight.size):
        top_snr = max(top_snr, snr[j])
        if earned[j] > earned[best]:
            best = j
    most = earned[best] * LN_2
    for j in range(weight.size):
        uplink.weight[j] = weight[j] / most if snr[j] > _FAINTEST else 0.0
    uplink.member[0], uplink.power[best] = best, 1.0
    return top_snr


@inlined
def _serve_unheard(stack: Stack, space: DirtyPaperSpace) -> int:
    """Nobody can be reached, so any beam is as good as another."""
    for m in range(space.beams.shape[2]):
        space.beams[0, 0, m] = 1.0 if m == 0 else 0.0
        space.beams[0, 1, m] = 0.0
    stack.rate[0] = space.gap[0] = 0.0
    return serve_alone(stack, 0)


@inlined
def _price_and_steepest(users: int, members: int, uplink: Uplink) -> tuple[float, float]:
    price = 0.0
    for k in range(members):
        price += uplink.power[uplink.member[k]] * uplink.gradient[uplink.member[k]]
    steepest = price
    for j in range(users):
        steepest = max(steepest, uplink.gradient[j])
    return price, steepest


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
