"""One Newton step for the uplink powers.

At the optimum every member's gradient ``g`` equals one price. A gradient falls much like ``1/q``,
so Newton's method on ``g`` itself can only double a small power in each step. On ``1/g`` it is
exact for users who do not interfere, like water-filling. That *bold* step is tried first, and the
plain one, which always leads uphill, stands behind it. Both solve with the same matrix. Far from
the optimum the Hessian's cross terms mislead, and each user takes a bold step alone.
"""

from scheduler.allocation.dirty_paper.space import Newton, Uplink
from scheduler.arrays import Floats, Ints
from scheduler.compiled import inlined, not_inlined

_RIDGE = 1e-13  # of the diagonal, for users whom the channel cannot tell apart


@inlined
def choose_working_set(
    users: int, members: int, price: float, uplink: Uplink, newton: Newton
) -> int:
    """List the members and the most promising other users. Returns how many they are."""
    weight, gradient, score = uplink.weight, uplink.gradient, newton.score
    for j in range(users):
        excess = max(gradient[j] - price, 0.0) / max(gradient[j], price)
        score[j] = weight[j] * excess * excess
    for k in range(members):
        member = newton.user[k] = uplink.member[k]
        own = gradient[member]
        for j in range(users):  # rules out the member, and any copy of it
            score[j] = 0.0 if gradient[j] == own else score[j]
    size = admit(users, members, uplink.whitened.shape[1], weight, score, newton.user)
    for i in range(size):
        newton.start[i] = uplink.power[newton.user[i]]
    return size


@not_inlined
def admit(users: int, size: int, most: int, weight: Floats, score: Floats, listed: Ints) -> int:
    """Add the ``most`` best of positive score to a list by falling weight. Returns its new size."""
    for _ in range(min(most, listed.size - size)):
        best, highest = 0, 0.0
        for j in range(users):
            if score[j] > highest:
                best, highest = j, score[j]
        if highest == 0.0:
            break
        score[best] = 0.0
        place = size
        while place > 0 and weight[listed[place - 1]] < weight[best]:
            listed[place] = listed[place - 1]
            place -= 1
        listed[place] = best
        size += 1
    return size


@inlined
def fill_curvature(size: int, members: int, price: float, uplink: Uplink, newton: Newton) -> None:
    """The lower half of minus the Hessian, ``sum_k (w_k - w_k+1) |h_i S_k^-1 h_j^H|^2``.

    The products ``h_i S_k^-1 h_j^H`` start from the last ``k``, since going back only adds to them.
    ``price`` is added throughout: that changes no step whose powers add up to zero, and keeps the
    matrix regular where the rate is linear in the powers.
    """
    x, b, user = uplink.whitened, uplink.overlap, newton.user
    gram, curvature, column = newton.gram, newton.curvature, newton.sides
    for i in range(size):
        for j in range(i + 1):
            gram[0, i, j] = gram[1, i, j] = 0.0
            curvature[i, j] = price
    for m in range(x.shape[1]):
        for i in range(size):
            real = column[0, i] = x[0, m, user[i]]
            imag = column[1, i] = x[1, m, user[i]]
            for j in range(i + 1):
                gram[0, i, j] += real * column[0, j] + imag * column[1, j]
                gram[1, i, j] += imag * column[0, j] - real * column[1, j]
    layer, below = members, 0.0
    for k in range(size - 1, -1, -1):
        step, below = uplink.weight[user[k]] - below, uplink.weight[user[k]]
        power, harm = newton.start[k], 0.0
        if power > 0.0:
            layer -= 1
            harm = power / (1.0 + power * uplink.gain[layer])
        row = min(layer, members - 1)
        for i in range(k + 1):
            column[0, i], column[1, i] = b[row, 0, user[i]], b[row, 1, user[i]]
            real, imag = harm * column[0, i], harm * column[1, i]
            for j in range(i + 1):
                g_real, g_imag = gram[0, i, j], gram[1, i, j]
                curvature[i, j] += step * (g_real * g_real + g_imag * g_imag)
                gram[0, i, j] = g_real + (real * column[0, j] + imag * column[1, j])
                gram[1, i, j] = g_imag + (imag * column[0, j] - real * column[1, j])


@inlined
def aim_apart(size: int, price: float, uplink: Uplink, newton: Newton) -> None:
    """A bold step for each user as if the others stood still. It always leads uphill."""
    total = 0.0
    for i in range(size):
        gradient = uplink.gradient[newton.user[i]]
        curvature = newton.curvature[i, i] - price * (1.0 - _RIDGE)
        change = gradient / price * (gradient - price) / curvature
        newton.target[i] = min(max(newton.start[i] + change, 0.0), 1.0)
        total += newton.target[i]
    for i in range(size):
        newton.target[i] /= total


@inlined
def aim_uphill(size: int, price: float, bold: bool, uplink: Uplink, newton: Newton) -> bool:
    """Try the bold step, if asked to, and then the plain one. Says whether one leads uphill."""
    attempt = 0 if bold else 1
    while attempt < 2 and not _aim(size, price, attempt == 0, uplink, newton):
        attempt += 1
    return attempt < 2


@inlined
def _aim(size: int, price: float, bold: bool, uplink: Uplink, newton: Newton) -> bool:
    """Put the step's end in ``newton.target``, and say whether it lies uphill.

    A power that reaches zero on the way stays there, and the step goes on with the others.
    """
    target, free, sides = newton.target, newton.free, newton.sides
    for i in range(size):
        gradient = uplink.gradient[newton.user[i]]
        ratio = gradient / price if bold else 1.0
        sides[0, i] = ratio * (gradient - price)
        sides[1, i] = ratio * ratio
        target[i], free[i] = newton.start[i], i
    count, factored, left = size, 0, 1.0
    while count > 1:
        _solve(count, factored, newton)
        surplus = response = 0.0
        for i in range(count):
            surplus += sides[2, i]
            response += sides[3, i]
        if not response > 0.0:
            return False
        price_change = surplus / response
        length, blocked = left, -1
        for i in range(count):
            change = sides[2, i] = sides[2, i] - price_change * sides[3, i]
            if target[free[i]] + length * change < 0.0:
                length, blocked = -target[free[i]] / change, i
        for i in range(count):
            target[free[i]] = max(target[free[i]] + length * sides[2, i], 0.0)
        if blocked < 0:
            break
        target[free[blocked]] = 0.0
        count, factored, left = count - 1, blocked, left - length
        for i in range(blocked, count):
            free[i] = free[i + 1]
    slope = 0.0
    for i in range(size):
        slope += (uplink.gradient[newton.user[i]] - price) * (target[i] - newton.start[i])
    return slope > 0.0


@inlined
def _solve(count: int, factored: int, newton: Newton) -> None:
    """Solve for both sides on the free places, by ``L D L^T``, whose first rows may be known.

    ``factor`` holds ``L`` below the diagonal, ``1/D`` on it, and ``D L^T`` above.
    """
    factor, free, sides = newton.factor, newton.free, newton.sides
    for i in range(count):
        row = free[i]
        if i >= factored:
            diagonal = pivot = newton.curvature[row, row]
            for j in range(i):
                entry = newton.curvature[row, free[j]]
                for k in range(j):
                    entry -= factor[i, k] * factor[k, j]
                factor[j, i] = entry
                factor[i, j] = entry * factor[j, j]
                pivot -= entry * factor[i, j]
            factor[i, i] = 1.0 / (max(pivot, 0.0) + _RIDGE * diagonal)
        first, second = sides[0, row], sides[1, row]
        for j in range(i):
            first -= factor[i, j] * sides[2, j]
            second -= factor[i, j] * sides[3, j]
        sides[2, i], sides[3, i] = first, second
    for i in range(count):
        sides[2, i] *= factor[i, i]
        sides[3, i] *= factor[i, i]
    for i in range(count - 1, 0, -1):
        first, second = sides[2, i], sides[3, i]
        for j in range(i):
            sides[2, j] -= factor[i, j] * first
            sides[3, j] -= factor[i, j] * second
