"""The weighted rate of the dual uplink, in nats, and its gradient.

No covariance is formed or inverted, which at 150 dB would lose every digit. Each member in turn
whitens all channels by ``(I + q u u^H)^(-1/2)``, where ``u`` is its own channel as whitened so far.
With ``x`` a channel at the end and ``b_k = u_k^H x`` on the way, a user's gradient is the sum of
positive terms ``w |x|^2 + sum_k max(w - w_k, 0) |b_k|^2 q_k / (1 + q_k |u_k|^2)``.
"""

import math

from scheduler.allocation.dirty_paper.space import Uplink
from scheduler.arrays import Floats
from scheduler.compiled import inlined
from scheduler.compiled.maths import LN_2, shannon_rate


@inlined
def evaluate(channel: Floats, users: int, members: int, uplink: Uplink) -> float:
    """The weighted rate at ``uplink.power``. Fills the rest of ``uplink``."""
    x, weight, gradient = uplink.whitened, uplink.weight, uplink.gradient
    u, b = uplink.direction, uplink.overlap
    antennas = channel.shape[1]
    for m in range(antennas):
        for j in range(users):
            x[0, m, j] = channel[0, m, j]
            x[1, m, j] = channel[1, m, j]
    for j in range(users):
        gradient[j] = 0.0
    value = 0.0
    for k in range(members):
        member = uplink.member[k]
        power, own_weight = uplink.power[member], weight[member]
        gain = 0.0
        for j in range(users):
            b[k, 0, j] = b[k, 1, j] = 0.0
        for m in range(antennas):
            real = u[k, 0, m] = x[0, m, member]
            imag = u[k, 1, m] = x[1, m, member]
            gain += real * real + imag * imag
            for j in range(users):
                x_real, x_imag = x[0, m, j], x[1, m, j]
                b[k, 0, j] += real * x_real + imag * x_imag
                b[k, 1, j] += real * x_imag - imag * x_real
        uplink.gain[k] = gain
        value += own_weight * shannon_rate(power * gain)
        shrink = shrinkage(power, gain)
        for m in range(antennas):
            real, imag = shrink * u[k, 0, m], shrink * u[k, 1, m]
            for j in range(users):
                b_real, b_imag = b[k, 0, j], b[k, 1, j]
                x[0, m, j] -= real * b_real - imag * b_imag
                x[1, m, j] -= real * b_imag + imag * b_real
        harm = power / (1.0 + power * gain)
        for j in range(users):
            overlap = b[k, 0, j] * b[k, 0, j] + b[k, 1, j] * b[k, 1, j]
            gradient[j] += max(weight[j] - own_weight, 0.0) * (harm * overlap)
    for m in range(antennas):
        for j in range(users):
            gradient[j] += weight[j] * (x[0, m, j] * x[0, m, j] + x[1, m, j] * x[1, m, j])
    return value * LN_2


@inlined
def shrinkage(power: float, gain: float) -> float:
    """The ``c`` for which ``(I + power u u^H)^(-1/2) = I - c u u^H``, where ``gain = |u|^2``."""
    total = 1.0 + power * gain
    return power / (total + math.sqrt(total))
