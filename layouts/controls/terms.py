"""The sidebar's terms in plain words."""

from typing import Any

from dash import html
from dash.development.base_component import Component

from layouts.controls.components import attributes

SCHEDULERS = (
    "A scheduler decides who the mast sends to in each slot, a moment of about a millisecond. "
    "Its gain is how much better it does than the baseline, which uses no layers."
)
K_MAX = (
    "The most users served at once by the schedulers named “Up to”. Each is a layer of the signal, "
    "and each layer is more work for a phone."
)
FAIRNESS = (
    "How much total throughput is given up to help users with a weak signal. Proportional "
    "fairness (PF) favours whoever can get most now against what they have had "
    "lately. None gives the largest total, and max-min gives everyone the same. Longest wait "
    "is PF that also favours old data, for downloads and streams."
)
POWER = (
    "How the mast splits its power. Each bar is a slot, and each colour in it one user's layer. "
    "Mean is each user's share over the whole run. With subbands or antennas, One slot has a bar "
    "for each subband or beam. A hatched bar is the common stream of rate splitting, in the colour "
    "of the user whose data it carries. With traffic, a user whose queue runs empty leaves the "
    "rest of the slot to others, and these turns stand side by side."
)

ALPHA = "0 is the most throughput, 1 is proportional, and more is fairer."
DECAY = "How much more power the weaker signal gets under FTPA: 0 splits it evenly."
PIN = "Pin keeps these schedulers in the charts while you try another K_max or fairness."
RADIO = (
    "Ideal: any signal is used to the full, and a phone removes other users' layers perfectly. "
    "Realistic: bits travel on real constellations with real codes, the radios distort a little, "
    "and the mast's knowledge of each signal is a little old. Every scheduler pays for these."
)

# Background that a field's own description assumes, by the field's path.
BACKGROUND = {
    "link.curve": (
        "SINR is the signal's strength over noise and interference. Shannon is the limit in "
        "theory. Real constellations are QPSK to 256-QAM, also in two layers. The truncated bound "
        "is 60% of Shannon, with a floor and a ceiling. A CQI table has the 15 steps of a report."
    ),
    "link.evm": "No radio sends exactly what it means to, and the error grows with the signal.",
    "link.sic_residual": "A near phone cancels, or subtracts, the louder layers to read its own.",
    "fading.kind": "Fading is how a signal rises and falls from one slot to the next.",
    "band.profile": "EPA, EVA and ETU are LTE's test channels, and the TDL ones are 5G's.",
    "cell.kind": (
        "SNR is the signal's strength over noise. UMa and UMi are 3GPP's city models, with masts "
        "on roofs and in streets, and RMa is its model of the country."
    ),
    "traffic.offered_mbps": "Blank: the load chosen above.",
    "traffic.rate_mbps": "Blank: the load chosen above.",
    "cell.line_of_sight": "With line of sight, nothing stands between the user and the sender.",
}


def toggle(group: str) -> Component:
    """The button that shows and hides a group's explanations."""
    label = f"Explain the terms under {group}"
    return html.Button(
        "?",
        className="terms-toggle",
        title=label,
        **attributes(aria_label=label, aria_expanded="false"),
    )


def explanation(text: Any) -> Component:
    """Words that show while their group's toggle is on."""
    return html.Span(text, className="help term")


def explained(words: str, meaning: str) -> Component:
    """Words that show their meaning when they are pointed at. See terms.js."""
    more = attributes(data_meaning=meaning, aria_description=meaning)
    return html.Button(words, className="explained", type="button", **more)
