"""Water-filling with a floor and a ceiling on each power."""

from scheduler.arrays import Floats
from scheduler.compiled import inlined
from scheduler.compiled.lanes import short_loops

WEIGHT, NOISE, FLOOR, CEILING = range(4)


@inlined
def water_fill(vessels: Floats, count: int, power: Floats, needed: Floats) -> None:
    """Set ``power`` to ``weight * water - noise`` within its bounds, with a sum of 1.

    Each pass pins the powers on the side that is violated most. Power that nobody has room for is
    spread in proportion. ``needed`` gets the share of its weight that would leave a power at its
    ceiling, or 1. The bounds in ``vessels`` are overwritten.
    """
    short_loops()
    water = 0.0
    for _ in range(count):
        volume, width = 1.0, 0.0
        for b in range(count):
            is_free = vessels[FLOOR, b] < vessels[CEILING, b]
            volume += vessels[NOISE, b] if is_free else -vessels[FLOOR, b]
            width += vessels[WEIGHT, b] if is_free else 0.0
        if not width > 0.0:
            break
        water, excess = volume / width, 0.0
        for b in range(count):
            wanted = vessels[WEIGHT, b] * water - vessels[NOISE, b]
            if vessels[FLOOR, b] < vessels[CEILING, b]:
                excess += wanted - min(max(wanted, vessels[FLOOR, b]), vessels[CEILING, b])
        if excess == 0.0:
            break
        for b in range(count):
            wanted = vessels[WEIGHT, b] * water - vessels[NOISE, b]
            if excess > 0.0 and wanted > vessels[CEILING, b]:
                vessels[FLOOR, b] = vessels[CEILING, b]
            elif excess < 0.0 and wanted < vessels[FLOOR, b]:
                vessels[CEILING, b] = vessels[FLOOR, b]
    total = 0.0
    for b in range(count):
        height = vessels[WEIGHT, b] * water
        given = min(max(height - vessels[NOISE, b], vessels[FLOOR, b]), vessels[CEILING, b])
        needed[b] = (
            (given + vessels[NOISE, b]) / height if height > given + vessels[NOISE, b] else 1.0
        )
        vessels[FLOOR, b] = given
        total += given
    if total > 0.0:  # else the noise is so high that rounding has lost the power
        for b in range(count):
            power[b] = vessels[FLOOR, b] / total
