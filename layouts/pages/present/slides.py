"""The story: each slide's words and its one control. The words quote no results."""

from collections.abc import Callable
from typing import Any, NamedTuple

from layouts.controls.loads import LOADS, USUAL_LOAD, share_of_capacity
from layouts.pages.present import simulated, two_phones
from layouts.pages.present.seconds import View
from scheduler.scenario.link import STANDARD_EVM
from scheduler.traffic.kinds import Downloads


class Slide(NamedTuple):
    """One idea. Its control has a few fixed stops, so that every answer can be kept."""

    name: str  # in the address, and of its picture in ``assets/js/present/``
    title: str
    text: str
    prompt: str = ""  # above the control
    stops: tuple[tuple[Any, str], ...] = ()  # each a value, and that value in words
    first_stop: int = 0
    ends: tuple[str, str] | None = None  # of a slider. Without them, the stops are buttons
    view: Callable[[Any], View] | None = None  # at a stop's value
    is_simulated: bool = False  # and so computed one stop at a time

    def for_script(self) -> dict[str, Any]:
        """The slide under the names that the script uses."""
        return {
            "name": self.name,
            "title": self.title,
            "text": self.text,
            "prompt": self.prompt,
            "stops": [{"value": value, "words": words} for value, words in self.stops],
            "firstStop": self.first_stop,
            "ends": self.ends,
        }


_DISTANCES = [round(two_phones.NEAR_DISTANCE + 0.025 * step, 3) for step in range(35)]
_QUIET_SHARES = [round((0.03 * step) ** 2, 4) for step in range(1, 23)]
_ANGLES = range(0, 31, 3)
_NIGHT = 0.1  # of the cell's capacity

SLIDES = (
    Slide(
        "race",
        "Why take turns?",
        "A mast serves its phones one after another. It could send to two at once, in two layers "
        "of one signal. That is called superposition.",
        "Drag the far phone",
        tuple((d, f"{d / two_phones.NEAR_DISTANCE:.1f} times as far away") for d in _DISTANCES),
        first_stop=_DISTANCES.index(0.9),
        ends=("Beside the near one", "At the edge"),
        view=two_phones.race,
    ),
    Slide(
        "layers",
        "A shout and a whisper",
        "The mast shouts to the far phone, which barely notices a whisper underneath. The near "
        "phone hears so well that it can take the shout away. That takes new phones.",
        "How loud is the whisper?",
        tuple((share, f"{100 * share:.2g}% of the power") for share in _QUIET_SHARES),
        first_stop=7,
        ends=("Faint", "Nearly a shout"),
        view=two_phones.lesson,
    ),
    Slide(
        "crowd",
        "Now a crowd",
        "The area around a mast is its cell. A thousand times a second, the mast chooses whom to "
        "serve there. Layers pair a near phone with a far one, so they need some of each.",
        "Where do people stand?",
        (("scattered", "All over"), ("near-far", "Near and far"), ("edge-ring", "All far")),
        view=simulated.crowd,
        is_simulated=True,
    ),
    Slide(
        "radio",
        "Real radios blur",
        "A mast's radio sends by picking one spot in a pattern, and never hits it exactly. The "
        "shout survives a little blur. The whisper lies in the fine detail, and is lost first.",
        "How good is the radio?",
        ((None, "Perfect"), (STANDARD_EVM, "Standard"), (0.08, "Basic"), (0.175, "Poor")),
        first_stop=1,
        view=simulated.radio,
        is_simulated=True,
    ),
    Slide(
        "load",
        "It takes two",
        "So far, everyone wanted data all the time. Real people fetch a little, and near phones "
        "are done in a flash. Layers need a near and a far one to wait together.",
        "How busy is the cell?",
        ((_NIGHT, "Night"), *((share_of_capacity(Downloads, n), n.capitalize()) for n in LOADS)),
        first_stop=1 + LOADS.index(USUAL_LOAD),
        view=simulated.load,
        is_simulated=True,
    ),
    Slide(
        "antennas",
        "Beams do it too",
        "A mast with several antennas can aim a beam at each phone, and serve both at once without "
        "layers. That fails when one phone stands behind the other.",
        "Drag the far phone into line",
        tuple((angle, f"{angle} degrees apart") for angle in _ANGLES),
        first_stop=len(_ANGLES) - 1,
        ends=("In line", "Well apart"),
        view=simulated.antennas,
        is_simulated=True,
    ),
    Slide(
        "verdict",
        "Worth it in your cell?",
        "Superposition serves a near and a far phone at once. It can pay in a cell that is full "
        "enough, but not when phones are equally far, seldom wait together, or can be parted by "
        "beams.",
    ),
)
