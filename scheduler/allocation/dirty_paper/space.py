"""The working space of the dirty-paper solver. A first axis of 2 is real and imaginary parts."""

from typing import NamedTuple

import numpy as np

from scheduler.arrays import Floats, Ints

MOST_LAYERS = 512  # bounds the memory. A slot that would serve more users says so in its gap


class Uplink(NamedTuple):
    """The dual uplink at the current powers. Its *members* are the users who hold power."""

    member: Ints  # (layers,), by falling weight
    power: Floats  # (users,)
    weight: Floats  # (users,), scaled so that the best user alone earns 1
    gradient: Floats  # (users,)
    whitened: Floats  # (2, antennas, users): channels, against the noise and all members
    direction: Floats  # (layers, 2, antennas): a member's, against the noise and those before it
    overlap: Floats  # (layers, 2, users): of that direction with each channel, whitened as far
    gain: Floats  # (layers,): a direction's squared length, so SINR per unit of power


class Newton(NamedTuple):
    """A step on the working set: the members, and the users who may join them."""

    user: Ints  # (layers,), by falling weight
    start: Floats  # (layers,): powers
    target: Floats  # (layers,)
    score: Floats  # (users,)
    free: Ints  # (layers,): the places in the set that have not reached zero power
    gram: Floats  # (2, layers, layers)
    curvature: Floats  # (layers, layers)
    factor: Floats  # (layers, layers)
    sides: Floats  # (4, layers): two right-hand sides, and their solutions


class DirtyPaperSpace(NamedTuple):
    """Two results of a slot, and scratch arrays."""

    beams: Floats  # (layers, 2, antennas), in the stack's order, amplitudes included
    gap: Floats  # (1,): at most this fraction of the weighted rate is left to gain
    uplink: Uplink
    newton: Newton


def new_dirty_paper_space(antennas: int, users: int) -> DirtyPaperSpace:
    """Room for slots of up to ``users`` users."""
    layers = min(users, MOST_LAYERS)
    uplink = Uplink(
        member=np.zeros(layers, np.int64),
        power=np.zeros(users),
        weight=np.zeros(users),
        gradient=np.zeros(users),
        whitened=np.zeros((2, antennas, users)),
        direction=np.zeros((layers, 2, antennas)),
        overlap=np.zeros((layers, 2, users)),
        gain=np.zeros(layers),
    )
    newton = Newton(
        user=np.zeros(layers, np.int64),
        start=np.zeros(layers),
        target=np.zeros(layers),
        score=np.zeros(users),
        free=np.zeros(layers, np.int64),
        gram=np.zeros((2, layers, layers)),
        curvature=np.zeros((layers, layers)),
        factor=np.zeros((layers, layers)),
        sides=np.zeros((4, layers)),
    )
    return DirtyPaperSpace(np.zeros((layers, 2, antennas)), np.zeros(1), uplink, newton)
