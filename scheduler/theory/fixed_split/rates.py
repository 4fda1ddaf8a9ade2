"""Mean rates and outage. The last axis is the layers, in the order of decoding.

Layer ``j`` has the SINR ``p_j s / (1 + s I_j)``, where ``I_j`` is the power of the later layers,
and a residual of the earlier ones.
"""

import numpy as np

from scheduler.arrays import Floats

_LN_2 = float(np.log(2.0))
_ROUNDING = 1e-12

# The trapezoid rule over ln g, for an exponential gain g, is right to the last digits. The closed
# form is a difference of exponential integrals, which cancels for a faint layer.
_STEP = 0.25
_GAINS = np.exp(np.arange(-37.0, 4.0, _STEP))
_ODDS = _STEP * _GAINS * np.exp(-_GAINS)
_POINTS_AT_ONCE = 256


def interference(power: Floats, residual: float) -> Floats:
    """The power that each layer hears besides its own."""
    heard = np.zeros(power.shape)
    heard[..., :-1] = power[..., :0:-1].cumsum(axis=-1)[..., ::-1]
    if residual:
        heard[..., 1:] += residual * power[..., :-1].cumsum(axis=-1)
    return heard


def mean_rate(snr: Floats, power: Floats, heard: Floats, fades: bool) -> Floats:
    """Each user's rate on its own layer, in bit/s/Hz."""
    signal, others = power * snr, heard * snr
    if not fades:
        return np.log1p(signal / (1.0 + others)) / _LN_2
    nats = np.empty(signal.size)
    for first in range(0, signal.size, _POINTS_AT_ONCE):
        part = slice(first, first + _POINTS_AT_ONCE)
        sinr = signal.reshape(-1, 1)[part] / (1.0 / _GAINS + others.reshape(-1, 1)[part])
        nats[part] = (np.log1p(sinr) * _ODDS).sum(axis=1)
    return nats.reshape(signal.shape) / _LN_2


def layer_need(power: Floats, heard: Floats, rates: Floats) -> Floats:
    """The SNR from which each layer carries its target rate: infinite if none suffices."""
    sinr = np.expm1(_LN_2 * rates)
    margin = power - sinr * heard
    need = np.where(sinr > 0.0, np.inf, np.zeros(margin.shape))
    with np.errstate(over="ignore"):
        return np.divide(sinr, margin, out=need, where=margin > _ROUNDING * power)


def user_need(layer_needs: Floats) -> Floats:
    """The SNR from which a user decodes its own layer and all before it."""
    return np.maximum.accumulate(layer_needs, axis=-1)


def outage(snr: Floats, need: Floats, fades: bool) -> Floats:
    """The odds that the SNR falls short of the need."""
    if not fades:
        return (snr < need * (1.0 - _ROUNDING)).astype(float)
    return -np.expm1(-np.minimum(need, 1e3 * snr) / snr)
