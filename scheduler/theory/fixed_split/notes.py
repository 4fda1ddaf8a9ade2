"""Why a row of `fixed_split` is not what one would hope for, in words."""

import math
from collections.abc import Iterator

from scheduler.arrays import Floats
from scheduler.theory.fixed_split.arguments import Split


def notes_of(
    split: Split, power: Floats, heard: Floats, need: Floats | None, floor: Floats | None
) -> list[str]:
    """Each user's note for one set of powers. ``need`` is each layer's, ``floor`` each user's."""
    shares, notes, blocked = power.tolist(), [], ""
    for user, share in enumerate(shares):
        if not blocked and need is not None and split.rates is not None and need[user] == math.inf:
            blocked = _never_decoded(user, share, heard[user], split.rates[user])
        sentences = [blocked] if blocked else []
        if floor is not None:
            sentences += _on_bit_errors(share, floor[user], bool(user and split.residual))
        if 0 < share < max(shares[user:]):
            sentences.append("This layer is decoded before a louder one: list the loudest first.")
        notes.append(" ".join(sentences))
    return notes


def _never_decoded(user: int, share: float, heard: float, rate: float) -> str:
    if share > 0 and heard > 0:
        why = f"carries less than {math.log2(1 + share / heard):.4g} bit/s/Hz at any SNR"
    else:
        why = "has no power"
    return f"Can never be decoded: the layer of user {user} {why}, and its target is {rate:.4g}."


def _on_bit_errors(share: float, floor: float, has_residual: bool) -> Iterator[str]:
    if share == 0:
        yield "With no power, its bits can never be decoded: they are guesses."
    elif floor > 0:
        yield (
            "Can never be decoded without errors: the layers overlap, so "
            f"{100 * floor:.3g}% of its bits are wrong even with no noise."
        )
    if has_residual:
        yield "The bit error rate leaves out sic_residual: there only wrong decisions remain."
