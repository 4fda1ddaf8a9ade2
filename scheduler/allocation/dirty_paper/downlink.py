"""From the dual uplink to the downlink beams that give the same rates with the same total power.

A member's beam is its uplink MMSE filter. The order turns round: the member of least weight lies at
the bottom of the stack and hears nobody, and each layer hears only the layers below it.
"""

import math

from scheduler.allocation.dirty_paper.space import Uplink
from scheduler.allocation.dirty_paper.uplink import shrinkage
from scheduler.allocation.stack import Stack
from scheduler.arrays import Floats
from scheduler.compiled import inlined
from scheduler.compiled.maths import shannon_rate


@inlined
def fill_downlink(members: int, uplink: Uplink, stack: Stack, beams: Floats) -> None:
    """Fill the stack and the beams from an evaluated uplink."""
    b, antennas = uplink.overlap, beams.shape[2]
    scale = stack.rate  # for now, the squared factor from each layer's filter to its beam
    stack.level[0] = 0.0
    for layer in range(members):
        k = members - 1 - layer
        user = stack.user[layer] = uplink.member[k]
        heard = 1.0
        for below in range(layer):
            real, imag = b[members - 1 - below, 0, user], b[members - 1 - below, 1, user]
            heard += scale[below] * (real * real + imag * imag)
        scale[layer] = uplink.power[user] * heard / uplink.gain[k]
        power = scale[layer] * _fill_filter(k, uplink, beams, layer)
        stack.level[layer + 1] = stack.level[layer] + power
    total = stack.level[members]  # 1, but for rounding
    for layer in range(members):
        amplitude = math.sqrt(scale[layer] / total)
        for m in range(antennas):
            beams[layer, 0, m] *= amplitude
            beams[layer, 1, m] *= -amplitude
        stack.level[layer + 1] /= total
        sinr = uplink.power[stack.user[layer]] * uplink.gain[members - 1 - layer]
        stack.rate[layer] = shannon_rate(sinr)


@inlined
def _fill_filter(k: int, uplink: Uplink, beams: Floats, layer: int) -> float:
    """Take member ``k``'s direction back through the whitenings. Returns its squared length."""
    u, antennas = uplink.direction, beams.shape[2]
    for m in range(antennas):
        beams[layer, 0, m], beams[layer, 1, m] = u[k, 0, m], u[k, 1, m]
    for i in range(k - 1, -1, -1):
        real = imag = 0.0
        for m in range(antennas):
            real += u[i, 0, m] * beams[layer, 0, m] + u[i, 1, m] * beams[layer, 1, m]
            imag += u[i, 0, m] * beams[layer, 1, m] - u[i, 1, m] * beams[layer, 0, m]
        shrink = shrinkage(uplink.power[uplink.member[i]], uplink.gain[i])
        for m in range(antennas):
            beams[layer, 0, m] -= shrink * (real * u[i, 0, m] - imag * u[i, 1, m])
            beams[layer, 1, m] -= shrink * (real * u[i, 1, m] + imag * u[i, 0, m])
    length = 0.0
    for m in range(antennas):
        length += beams[layer, 0, m] * beams[layer, 0, m] + beams[layer, 1, m] * beams[layer, 1, m]
    return length
