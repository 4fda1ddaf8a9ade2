"""A five-minute demo: each step sets the scene, and says what to look at."""

from typing import Any, NamedTuple

from flask import Flask

from layouts.controls.form import Form, opening_form, radio_form
from layouts.controls.scenes import OPENING_COUNT, scene_users


class Step(NamedTuple):
    """A step. Its text quotes no results, which come from the run, but says why they change."""

    title: str
    text: str
    look_at: str  # CSS selectors. A small screen scrolls to the first.
    scene: str
    ticks: tuple[str, ...]
    radio: str | None = None
    link: tuple[str, str] | None = None  # text and address

    def form(self) -> Form:
        """The controls' values for this step."""
        scene = {"users": scene_users(self.scene, OPENING_COUNT), "schedulers": list(self.ticks)}
        return opening_form(scene | (radio_form(self.radio) if self.radio else {}))


STEPS = (
    Step(
        "Why take turns?",
        "Today a mast gives each slot to one user: every power bar has one colour. Choosing users "
        "when their signal is good already beats a fixed rota. But a near user does not need all "
        "that power.",
        ".power-card",
        "near-far",
        ("rr", "ts"),
    ),
    Step(
        "Serve them at once",
        "Now each slot is a stack: most of the power for a far user, and a sliver for a near one, "
        "who subtracts the louder layers first. The cell is the same, but the gain is "
        "now that of layers over taking turns: blue against orange.",
        ".throughput-card, .power-card",
        "near-far",
        ("rr", "ts", "sc"),
    ),
    Step(
        "Two layers do most of it",
        "The gain differs from the last step's because the users are now scattered, not in a near "
        "and a far group. Each layer is one more for a phone to peel off, so compare no limit "
        "with two layers. Then drag a user towards the mast.",
        ".results-card, .cell-card",
        "scattered",
        ("ts", "sc", "exact"),
    ),
    Step(
        "Where the gain ends",
        "Again only the users have moved. Layers live on the difference between near and far: "
        "with everyone on the edge there is hardly any, and the gain goes with it.",
        ".finding, .cell-card",
        "edge-ring",
        ("ts", "sc", "exact"),
    ),
    Step(
        "Does it survive a real radio?",
        "Step 3's users, but the gain is smaller because the radio is now a city's: sectors, "
        "walls, rates in steps, aged reports, and 1% of each cancelled layer left behind. In the "
        "table the paper's PF-SC loses. LTE's MUST knows the link, and keeps a little.",
        ".results-card",
        "scattered",
        ("ts", "sc", "exact", "must"),
        "uma",
        ("Which assumption costs what?", "studies?study=reality&scene=mine"),
    ),
)


def install(server: Flask) -> None:
    """Add the route that the page's script reads."""

    @server.get("/_tour")
    def tour() -> list[dict[str, Any]]:
        return [step._asdict() | {"form": step.form()} for step in STEPS]
