"""Copy as Python, for each part of the Explain page."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from layouts.controls.components import attributes
from layouts.export.scripts import literal
from scheduler.version import build

_RECEIVER = """import numpy as np
from scipy.optimize import minimize_scalar

from superpose import fixed_split

snr_db, power = {snr_db}, np.array({percent}) / 100  # the far user, then the near one
without_fading = fixed_split(snr_db, power, modulation="qpsk", fading="none")
print(without_fading)

# The charts, in Rayleigh fading: a row for each SNR, and a column for each user.
along = np.column_stack([np.arange(41.0)] * 2)
layers = fixed_split(along, power, rates=[1, 1], modulation="qpsk")
outage, bit_errors = (layers[c].to_numpy().reshape(-1, 2) for c in ("outage", "bit_error_rate"))

# In turns: 16-QAM for half the time, with the same energy per bit.
turns = fixed_split((along + 10 * np.log10(2 * power)).reshape(-1, 1), 1, modulation="16qam")
bit_errors_in_turns = turns.bit_error_rate.to_numpy().reshape(-1, 2)

# The SNR that each user needs for 1 bit/s/Hz in layers, and the power with which turns match it.
far = 1 / (power[0] - power[1]) if power[0] > power[1] else None
need = np.array([far, max(far, 1 / power[1])] if far else [1, 1])


def mean_power(far_time):
    time = np.array([far_time, 1 - far_time])
    return np.sum(time * (2 ** (1 / time) - 1) / need)


power_for_turns = minimize_scalar(mean_power, bounds=(0.02, 0.98)).fun
outage_in_turns = -np.expm1(-need * power_for_turns / 10 ** (along / 10))
dots = snr_db, [0, 1]
print("Outage at the dots:", outage[dots], "and in turns", outage_in_turns[dots])
print("Bit errors at the dots:", bit_errors[dots], "and in turns", bit_errors_in_turns[dots])
"""
_REGION = """import numpy as np
from scipy.optimize import brentq

snr, time = 10 ** (np.array({snr_db}) / 10), np.array({time})  # the near phone, then the far one
turns = {bandwidth_mhz:g} * time * np.log2(1 + snr)  # in Mbit/s


def in_layers(near_power):
    # The near phone cancels the far one's layer. The far phone hears the near one's as noise.
    sinr = [near_power * snr[0], (1 - near_power) * snr[1] / (1 + near_power * snr[1])]
    return {bandwidth_mhz:g} * np.log2(1 + np.array(sinr))


layers = in_layers(brentq(lambda power: np.subtract(*in_layers(power) / turns), 0, 1))
print("Time sharing:", turns, "and superposition:", layers)
print(f"Both are {{layers[0] / turns[0] - 1:.0%}} faster")
"""
_PAIR = """import numpy as np

from superpose import allocate

snr, weights = 10 ** (np.array({snr_db}) / 10), {weights}  # the far phone, then the near one
layers, turns = allocate(snr, weights), allocate(snr, weights, k_max=1)
print("Superposition: power", layers.power, "and rates", layers.rates)
print("Time sharing: power", turns.power, "and rates", turns.rates)
"""
_SLOT = """from superpose import allocate

{columns}
best = allocate(snr, weights)  # SNRs are linear
for user, power, rate in zip(users, best.power, best.rates):
    print(f"{{user}}: {{power:.2%}} of the power, {{rate:.4g}} bit/s/Hz")
for k_max in range(1, (best.power > 0).sum() + 1):
    for method in ("exact", "greedy"):
        limited = allocate(snr, weights, k_max, method)
        loss = 1 - limited.objective / best.objective if best.objective else 0
        print(f"K_max {{k_max}}, {{method}}: loses {{100 * loss:.3g}}%")
"""


def script_holder(id: str, title: str) -> Component:
    """A hidden element that holds a part's script, where the Export button finds it."""
    return html.Pre(id=id, hidden=True, **attributes(data_script=title))


def receiver_script(far_percent: float, far_db: float, near_db: float) -> str:
    """Bit errors without fading, and the curves of both charts."""
    percent = literal([far_percent, 100 - far_percent])
    snr_db = literal([round(far_db), round(near_db)])  # the sliders' steps are whole
    return _signed(_RECEIVER.format(percent=percent, snr_db=snr_db))


def region_script(snr_db: Sequence[float], time: Sequence[float], bandwidth_mhz: float) -> str:
    """Both phones' speeds in turns and in layers."""
    values = {"snr_db": literal(snr_db), "time": literal(time), "bandwidth_mhz": bandwidth_mhz}
    return _signed(_REGION.format(**values))


def pair_script(snr_db: Sequence[float], weights: Sequence[float]) -> str:
    """The script that gives each scheme's operating point for two users."""
    return _signed(_PAIR.format(snr_db=literal(snr_db), weights=literal(weights)))


def slot_script(users: Sequence[str], snr: Sequence[float], weights: Sequence[float]) -> str:
    """A slot's powers and rates, and what each limit on the layers costs."""
    named = {"users": users, "snr": snr, "weights": weights}
    columns = "\n".join(literal(values, f"{name} = ") for name, values in named.items())
    return _signed(_SLOT.format(columns=columns))


def _signed(script: str) -> str:
    return f"# Made with Superpose {build()}.\n{script}"
