"""Two users' outage against SNR, in layers and in turns: exact, with no simulation.

Writes outage.pdf, one column wide, and its data, outage.csv. Run it with: python outage.py
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import superpose

SNR_DB = np.arange(0, 41, 2)  # the far user's mean
NEARER_BY_DB = 10
POWER, RATE = [0.8, 0.2], 1.0  # far and near; each one's target in bit/s/Hz

pairs = np.column_stack([SNR_DB, SNR_DB + NEARER_BY_DB])
layers = superpose.fixed_split(pairs, POWER, rates=[RATE, RATE])
# In equal turns, each user has all the power for half the time, so it needs twice the rate.
turns = superpose.fixed_split(pairs.reshape(-1, 1), 1, rates=2 * RATE)

outage = pd.DataFrame(index=pd.Index(SNR_DB, name="Far user's mean SNR (dB)"))
for way, table in {"layers": layers, "equal turns": turns}.items():
    outage[[f"Far, {way}", f"Near, {way}"]] = table.outage.to_numpy().reshape(-1, 2)
outage.assign(version=superpose.__version__).to_csv("outage.csv")

plt.rcParams.update({"pdf.fonttype": 42, "font.size": 8})  # TrueType, as publishers ask
figure, axes = plt.subplots(figsize=(3.5, 2.6), layout="constrained")
looks = {"style": ["o-", "s-", "o--", "s--"], "color": ["#1f5fa8"] * 2 + ["#b35900"] * 2}
outage.plot(ax=axes, logy=True, ylabel="Outage probability", lw=1, ms=3.5, mfc="white", **looks)
axes.grid(color="#dddddd", linewidth=0.4)
figure.savefig("outage.pdf", metadata={"Creator": f"Superpose {superpose.__version__}"})
print(outage.loc[[10, 20, 30]].to_string(float_format="{:.3g}".format))
