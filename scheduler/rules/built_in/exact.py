"""The paper's rule with at most K_max layers: the best set of so many users."""

from dataclasses import replace

from scheduler.rules.built_in.superposition import UNLIMITED
from scheduler.rules.registry import Look, register

register(
    replace(
        UNLIMITED,
        key="exact",
        title="SC up to K_max, exact",
        hint="The best set of so many users",
        look=Look("#0aa37f", "dash", "diamond"),
        place=4,
        fields={"kind": "sc"},
        takes=("utility", "k_max"),
    )
)
