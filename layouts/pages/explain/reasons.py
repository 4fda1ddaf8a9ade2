"""One slot in words and tables."""

from layouts.figures.envelope import needs_log_axes
from layouts.pages.explain.slots import NamedSlot, listed
from scheduler import Allocation, allocate
from scheduler.allocation.ideal.paper_algorithms import NOTHING_TO_GAIN
from scheduler.wording import counted, number

LAST_STEP = 4
STEP_NAMES = ("All users", "Algorithm 1", "Algorithm 2", "Algorithm 3", "Result")
EARNS_NOTHING = "Out: with an SNR or weight of 0, it can earn nothing"
NOBODY_IS_SERVED = "Nobody is served: each user has an SNR or a weight of 0."

_MOST_LIMITS = 10
_STEPS = (
    "Picture the power as a column, filled from 0 to 1. At each level a user has a price for "
    "weighted rate, (level + 1/SNR) / weight, and the cheapest user gets that level. So only the "
    "lowest lines matter. Three quick passes drop the others.",
    "From the strongest user down: drop anyone who is no cheaper than a stronger user even at the "
    "top of the column, where weak users do best.",
    "From the weakest user up: drop anyone who is no cheaper than a weaker user even at the bottom "
    "of the column, where strong users do best.",
    "Drop anyone whose two neighbours cross below its line, which leaves it no level at all. After "
    "each drop, look again at the user before: the paper leaves that out.",
    "Each level of the power goes to the user who turns it into weighted rate most cheaply, at the "
    "price (level + 1/SNR) / weight. So a user's power is the width of its thick stretch of the "
    "lowest line. Go through the steps to see how the others fall.",
)


def dropped_by(slot: NamedSlot, step: int) -> list[int]:
    """The users who are out once ``step`` is done."""
    return [user for user, fall in slot.steps.falls.items() if fall.algorithm <= step]


def step_in_words(slot: NamedSlot, step: int) -> str:
    """What a step does, and what it did here."""
    text = _STEPS[step]
    if 0 < step < LAST_STEP:
        fallen = sorted(user for user, fall in slot.steps.falls.items() if fall.algorithm == step)
        who = _listed(slot, fallen) if len(fallen) < 8 else counted(len(fallen), "user")
        text += f" Here it drops {who}."
    if step == LAST_STEP and needs_log_axes(slot):
        text += " Here the axis is logarithmic, which makes the thin layers look wide."
    printed = slot.steps.printed_power
    if step >= 3 and min(printed) < 0:
        user = printed.index(min(printed))
        power = f"{printed[user]:.3g}".replace("-", "−")
        text += f" As printed, Algorithm 3 would give {_listed(slot, [user])} a power of {power}."
    return text


def fate(slot: NamedSlot, user: int, step: int) -> str:
    """What has become of a user by ``step``, and why."""
    fall = slot.steps.falls.get(user)
    if fall is None and step == LAST_STEP:
        return f"Served, with {100 * slot.steps.power[user]:.3g}% of the power"
    if fall is None or fall.algorithm > step:
        return "Still in"
    if fall.algorithm == NOTHING_TO_GAIN:
        return EARNS_NOTHING
    rivals = _listed(slot, sorted(fall.beaten_by))
    why = {
        1: f"{rivals} is no weaker, yet wins even at level 1",
        2: f"{rivals} is weaker, yet wins even at level 0",
        3: f"{rivals} leave it no level between them",
    }[fall.algorithm]
    when = ", on the step back" if fall.on_step_back else ""
    return f"Dropped by Algorithm {fall.algorithm}{when}: {why}"


def receivers(slot: NamedSlot) -> tuple[list[str], list[list[str]]]:
    """Who cancels whom, from the top layer down."""
    served, rates = slot.steps.served, allocate(slot.snr, slot.weights).rates
    rows = [
        [
            slot.name(user),
            _listed(slot, served[:place]),
            _listed(slot, served[place + 1 :]),
            number(rates[user]),
        ]
        for place, user in enumerate(served)
    ]
    return ["Receiver", "First cancels", "Hears as noise", "Rate (bit/s/Hz)"], rows


def limits(slot: NamedSlot) -> tuple[list[str], list[list[str]]]:
    """What each K_max costs."""
    whole = allocate(slot.snr, slot.weights).objective

    def cells(best: Allocation) -> list[str]:
        loss = 1 - best.objective / whole if whole else 0.0
        users = _listed(slot, best.power.nonzero()[0].tolist())
        return [users, "nothing" if loss < 1e-12 else f"{100 * loss:.3g}%"]

    rows = [
        [
            str(k_max),
            *cells(allocate(slot.snr, slot.weights, k_max)),
            *cells(allocate(slot.snr, slot.weights, k_max, "greedy")),
        ]
        for k_max in range(1, min(len(slot.steps.served), _MOST_LIMITS) + 1)
    ]
    heads = ["Most layers", "The best choice", "loses", "The greedy choice", "loses"]
    return heads, rows


def _listed(slot: NamedSlot, users: list[int]) -> str:
    return listed([(slot.numbers[user], slot.names[user]) for user in users])
