"""The paper's rule with at most K_max layers, by its own greedy search."""

from dataclasses import replace

from scheduler.rules.built_in.superposition import UNLIMITED
from scheduler.rules.registry import Look, register

register(
    replace(
        UNLIMITED,
        key="greedy",
        title="SC up to K_max, greedy",
        hint="The paper's search, which adds one user at a time",
        look=Look("#cf6ba9", "dashdot", "triangle-up"),
        place=5,
        fields={"kind": "sc", "method": "greedy"},
        takes=("utility", "k_max"),
    )
)
