"""Try every user at once, a lane for each, as one more target.

A candidate's value is an estimate: the gains that it would leave to all targets in the dual uplink,
water-filled. For layers, it includes what a few likely riders would add on top of those beams.
"""

from scheduler.allocation.beams.problem import NO_CAP, ROUNDING, TINY, Cell, Curve, rate, two_layers
from scheduler.allocation.beams.targets import (
    ADDED,
    AMPLITUDE,
    BONUS,
    ENTRY,
    GAIN,
    LISTED,
    NOISE,
    RIDER_SINR,
    SCALE,
    SNR,
    VALUE,
    WEIGHT,
    Targets,
)
from scheduler.arrays import Floats
from scheduler.compiled import inlined, not_inlined
from scheduler.compiled.lanes import (
    WIDTH,
    Lanes,
    at_least,
    at_most,
    conjugate,
    highest,
    index_of,
    load,
    marked,
    spread,
    squared,
    store,
    where,
)

_CAP_PASSES = 2  # of water-filling, which each find more beams at the cap


@not_inlined
def best_addition(
    cell: Cell, users: int, curve: Curve, targets: Targets, count: int, riders: int
) -> tuple[int, float]:
    """The user to add to ``count`` projected targets, and an estimate of what all then earn."""
    trial, spare = targets.trial, targets.open.size - WIDTH
    for b in range(count):
        store(trial, (WEIGHT, b, 0), spread(cell.weight[targets.user[b]]))
    # Riders cost most, so with many users they are tried only on the best candidate of each lane.
    is_shortlisted = riders > 0 and users > WIDTH
    best = spread(0.0)
    for place in range(0, users + WIDTH * is_shortlisted, WIDTH):
        first, tried = place, 0 if is_shortlisted else riders
        if place >= users:
            _shortlist(cell, targets, count, riders, best)
            first, tried, best = spare, riders, spread(0.0)
        weight, total = load(cell.weight, (first,)), spread(0.0)
        store(trial, (WEIGHT, count, 0), weight)
        for part in range(len(cell.strength)):
            inverse = _try_candidates(cell, targets, count, part, first)
            _share_power(curve, trial, count + 1, riders > 0)
            for b in range(count + 1):
                value = load(trial, (WEIGHT, b, 0)) * rate(curve, load(trial, (SNR, b, 0)))
                store(trial, (VALUE, b, 0), value)
                total = total + value
            if tried < riders:
                total = total + _likely_bonus(cell, curve, targets, count, part)
            for rider in range(tried):
                _try_rider(cell, curve, targets, (count, part, first, rider), inverse)
        for b in range(count + 1 if tried else 0):
            bonus = spread(0.0)
            for rider in range(tried):
                bonus = at_least(load(trial, (BONUS + rider, b, 0)), bonus)
            total = total + bonus
        best = at_least(marked(total * load(targets.open, (first,)), first), best)
    value = highest(best)
    user = index_of(value)
    if is_shortlisted and spare <= user < spare + WIDTH:
        user = index_of(trial[LISTED, 0, user - spare])
    return min(user, users - 1), value


@inlined
def _likely_bonus(cell: Cell, curve: Curve, targets: Targets, count: int, part: int) -> Lanes:
    """What the best rider would add to a candidate's beam, if it heard that beam well."""
    trial, rider = targets.trial, targets.user[targets.heard.shape[1]]
    snr, weight = load(trial, (SNR, count, 0)), load(trial, (WEIGHT, count, 0))
    own = cell.strength[part, rider] / (count + 1)
    weak = at_most(snr, own / (1.0 + own * count / RIDER_SINR))
    value, _ = two_layers(curve, snr, weight, weak, spread(cell.weight[rider]))
    return value - load(trial, (VALUE, count, 0))


@inlined
def _shortlist(cell: Cell, targets: Targets, count: int, riders: int, best: Lanes) -> None:
    """Copy the users who are marked in ``best`` to the spare lanes."""
    store(targets.trial, (LISTED, 0, 0), best)
    spare, most = targets.open.size - WIDTH, targets.heard.shape[1]
    for lane in range(WIDTH):
        copy = spare + lane
        user = min(index_of(targets.trial[LISTED, 0, lane]), copy)
        cell.weight[copy], targets.open[copy] = cell.weight[user], targets.open[user]
        for part in range(len(cell.strength)):
            cell.strength[part, copy] = cell.strength[part, user]
            targets.left[part, copy] = targets.left[part, user]
            for b in range(count):
                targets.heard[part, b, copy] = targets.heard[part, b, user]
                targets.overlap[part, b, copy] = targets.overlap[part, b, user]
            for row in range(most, most + riders):
                targets.overlap[part, row, copy] = targets.overlap[part, row, user]


@inlined
def _try_candidates(cell: Cell, targets: Targets, count: int, part: int, first: int) -> Lanes:
    """Fill in each beam's gain, the inverse of that, and the inverse of its squared norm."""
    trial, diagonal = targets.trial, targets.diagonal
    left = at_least(load(targets.left, (part, first)), 1e-100)
    pivot = left + (count + 1.0) + ROUNDING * load(cell.strength, (part, first))
    inverse = 1.0 / pivot
    for b in range(count):
        growth = squared(load(targets.heard, (part, b, first))) * inverse
        entry = diagonal[part, b, ENTRY] + growth
        own = at_least(diagonal[part, b, AMPLITUDE] - diagonal[part, b, ADDED] * growth, 1e-100)
        scale = 1.0 / (entry * own)
        store(trial, (SCALE, b, 0), scale)
        store(trial, (NOISE, b, 0), entry * entry * scale)
        store(trial, (GAIN, b, 0), own * own * scale)
    noise = 1.0 / left
    store(trial, (SCALE, count, 0), pivot * pivot * noise)
    store(trial, (NOISE, count, 0), noise)
    store(trial, (GAIN, count, 0), left)
    return inverse


@inlined
def _share_power(curve: Curve, trial: Floats, beams: int, equally: bool) -> None:
    """Fill in the SNRs. Riders are not known yet, so beams that may get one share equally."""
    if equally or beams == 1:
        for b in range(beams):
            store(trial, (SNR, b, 0), (1.0 / beams) * load(trial, (GAIN, b, 0)))
        return
    water = spread(0.0)
    for _ in range(1 + _CAP_PASSES * (curve.cap < NO_CAP)):
        volume, width = spread(1.0), spread(TINY)
        for b in range(beams):
            noise, weight = load(trial, (NOISE, b, 0)), load(trial, (WEIGHT, b, 0))
            is_full = weight * water > (1.0 + curve.cap) * noise
            volume = volume + where(is_full, -curve.cap, 1.0) * noise
            width = width + where(is_full, 0.0, weight)
        water = at_least(volume / width, water)
    used = spread(TINY)
    for b in range(beams):
        snr = load(trial, (WEIGHT, b, 0)) * load(trial, (GAIN, b, 0)) * water - 1.0
        snr = at_most(at_least(snr, 0.0), curve.cap)
        store(trial, (SNR, b, 0), snr)
        used = used + snr * load(trial, (NOISE, b, 0))
    stretch = 1.0 / used
    for b in range(beams):
        store(trial, (SNR, b, 0), load(trial, (SNR, b, 0)) * stretch)


@inlined
def _try_rider(
    cell: Cell, curve: Curve, targets: Targets, place: tuple[int, int, int, int], inverse: Lanes
) -> None:
    """Add up what a rider would add to the beam that it hears best."""
    count, part, first, rider = place
    trial, heard, row = targets.trial, targets.heard, targets.heard.shape[1] + rider
    user = targets.user[row]
    rest = load(targets.overlap, (part, row, first))
    for b in range(count):
        rest = rest - load(targets.overlap, (part, b, first)) * conjugate(heard[part, b, user])
    in_new = conjugate(rest) * inverse
    loudest = squared(in_new) * load(trial, (SCALE, count, 0))
    others, beam = spread(count + 1.0), spread(count)
    snr, weight = load(trial, (SNR, count, 0)), load(trial, (WEIGHT, count, 0))
    for b in range(count):
        amplitude = heard[part, b, user] - in_new * load(heard, (part, b, first))
        gain = squared(amplitude) * load(trial, (SCALE, b, 0))
        is_louder = gain > loudest
        beam = where(is_louder, b, beam)
        snr = where(is_louder, load(trial, (SNR, b, 0)), snr)
        weight = where(is_louder, load(trial, (WEIGHT, b, 0)), weight)
        others = others + at_most(gain, loudest)
        loudest = at_least(gain, loudest)
    weak = at_most(loudest / others, snr)
    value, _ = two_layers(curve, snr, weight, weak, spread(cell.weight[user]))
    for b in range(count + 1):
        bonus = where(beam == b, value - load(trial, (VALUE, b, 0)), 0.0)
        if part:
            bonus = bonus + load(trial, (BONUS + rider, b, 0))
        store(trial, (BONUS + rider, b, 0), bonus)
