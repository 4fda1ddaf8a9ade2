"""The dirty-paper problem for CVXPY, compiled once, in two forms.

Both take users in order of falling weight, and bound ``log det(I + sum_j<=k q_j h_j^H h_j)``.
Clarabel solves them: SCS took longer, for fewer digits.
"""

from collections.abc import Callable

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

from scheduler.arrays import Floats

Channel = NDArray[np.complex128]  # (antennas, users)
Solver = Callable[[Channel, Floats], float]  # gives the weighted rate, in bit/s/Hz, or NaN


def by_log_det(antennas: int, users: int) -> Solver:
    """The problem as it is written, on real matrices of twice the size."""
    size = 2 * antennas
    power, log_det = cp.Variable(users, nonneg=True), cp.Variable(users)
    steps, outer = cp.Parameter(users, nonneg=True), cp.Parameter((size * size, users))
    bounds = [cp.sum(power) == 1]
    for k in range(users):
        heard = cp.reshape(outer[:, : k + 1] @ power[: k + 1], (size, size), order="C")
        bounds.append(2 * log_det[k] <= cp.log_det(np.eye(size) + heard))
    problem = cp.Problem(cp.Maximize(steps @ log_det), bounds)

    def solve(channel: Channel, weights: Floats) -> float:
        channel, steps.value = _by_falling_weight(channel, weights)
        parts = _as_real(channel), _as_real(1j * channel)
        outer.value = sum(part[:, None] * part for part in parts).reshape(-1, users)
        return _bits(problem)

    return solve


def by_cones(antennas: int, users: int) -> Solver:
    """With second-order cones in place of matrix inequalities, as for a D-optimal design.

    The determinant is the largest product of the diagonal ``d`` of a triangular ``J`` whose every
    column has a ``z`` with ``|J_m - sum_j z_j h_j|^2 + sum_j |z_j|^2 / q_j <= d_m``.
    """
    power, steps = cp.Variable(users, nonneg=True), cp.Parameter(users, nonneg=True)
    h_real, h_imag = cp.Parameter((antennas, users)), cp.Parameter((antennas, users))
    diagonal = cp.Variable((users, antennas))
    bounds = [cp.sum(power) == 1]
    for k in range(users):
        real, imag, cost = (cp.Variable((k + 1, antennas)) for _ in range(3))
        q = power[: k + 1, None] @ np.ones((1, antennas))
        rows = [cp.vec(part, order="C") for part in (2 * real, 2 * imag, cost - q)]
        bounds.append(cp.SOC(cp.vec(cost + q, order="C"), cp.vstack(rows)))
        a, b = h_real[:, : k + 1], h_imag[:, : k + 1]
        upper = np.triu(np.ones((antennas, antennas)))  # below it, J is free to match the sum
        rest_real = cp.multiply(upper, a @ real - b @ imag) - cp.diag(diagonal[k])
        rest_imag = cp.multiply(upper, a @ imag + b @ real)
        room = diagonal[k] - cp.sum(cost, axis=0)
        bounds.append(cp.SOC(room + 1, cp.vstack([2 * rest_real, 2 * rest_imag, room[None] - 1])))
    problem = cp.Problem(cp.Maximize(steps @ cp.sum(cp.log(diagonal), axis=1)), bounds)

    def solve(channel: Channel, weights: Floats) -> float:
        channel, steps.value = _by_falling_weight(channel, weights)
        h_real.value, h_imag.value = channel.real, channel.imag
        return _bits(problem)

    return solve


def _bits(problem: cp.Problem) -> float:
    try:
        return float(problem.solve(cp.CLARABEL) / np.log(2))
    except cp.SolverError:
        return np.nan


def _by_falling_weight(channel: Channel, weights: Floats) -> tuple[Channel, Floats]:
    """The channel in that order, and the step from each weight down to the next."""
    order = np.argsort(-weights)
    return channel[:, order], -np.diff(weights[order], append=0.0)


def _as_real(channel: Channel) -> Floats:
    return np.vstack([channel.real, channel.imag])
