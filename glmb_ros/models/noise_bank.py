"""Objects that manoeuvre gently at one time and hard at another: one linear motion with several levels of noise."""

from __future__ import annotations

import math
from functools import cache, lru_cache

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.models.motion import ConstantPosition, ConstantVelocity
from glmb_ros.records import cached, record

NEWBORN, UNDECIDED = -1, 0
LEVEL_VARIANCE = 1e-12  # sets levels a million standard deviations apart, beyond any distance that merges Gaussians
DOMINANCE = 3.0
"""Gaussians that outweigh the share which newly draws their level by this factor just take on its weight. They have
kept up with the detections, so a new one would be merged into them."""
NEGLIGIBLE = 1e-6
"""A share of a track below this starts no Gaussian, as when a car at speed would stand still at once."""
_LEAST_DRAG = 1e-2  # over a gap; below that, the formulas with drag are all rounding


@record
class NoiseBank:
    """A state's last entry numbers its level from 1. Now and then an object draws a new one from its class's shares.

    A new object's level would not show beside its unknown velocity. So it is NEWBORN, then UNDECIDED until its second
    detection, and only then takes each level in turn.
    """

    motion: ConstantVelocity
    """With an `acceleration_sigma` of 1."""
    levels: Floats
    """(K,) values of `acceleration_sigma`."""
    drags: tuple[float, ...]
    """(K,) per second: how fast the velocity at each level forgets itself."""
    shares: Floats
    """(n, K) for each row of the track table, or (1, K) for all."""
    rate: float
    """Draws per second."""
    drift: float | None = None
    """If given, a further level stands still but for this much in a second, and `shares` has a column for it."""
    kick: int = 0
    """The number of a level that lasts for one gap, after which its object is UNDECIDED again; or 0."""
    upright: float = 1.0
    """The factor on all process noise along y, which in an image is up and down."""

    def chance_of_a_draw(self, dt: float) -> float:
        """Within a gap."""
        return -math.expm1(-self.rate * dt)

    def matrices(self, dt: float) -> tuple[Floats, Floats]:
        """(K + 1, s, s) F and Q, by the level's number. Those of UNDECIDED are the lowest level's."""
        return _matrices(*self._key, dt)

    @cached
    def _key(self) -> tuple[ConstantVelocity, tuple[float, ...], tuple[float, ...], float | None, float]:
        return self.motion, (float(self.levels[0]), *self.levels.tolist()), (0.0, *self.drags), self.drift, self.upright


@lru_cache(maxsize=16)
def _matrices(
    motion: ConstantVelocity,
    levels: tuple[float, ...],
    drags: tuple[float, ...],
    drift: float | None,
    upright: float,
    dt: float,
) -> tuple[Floats, Floats]:
    """Real stamps seldom repeat a gap, so this runs at most scans. It works on one axis, and copies that to all."""
    line, jitter = ConstantVelocity(1, 1.0, motion.discrete), motion.jitter_sigma**2 * dt
    free = line.matrix(dt).ravel().tolist(), line.noise(dt).ravel().tolist()
    F, Q = [], []
    for level, drag in zip(levels, drags, strict=True):
        step, (position, cross, _, velocity) = _dragged(drag, dt) if drag * dt > _LEAST_DRAG else free
        F.append(step)
        Q.append([level**2 * position + jitter, level**2 * cross, level**2 * cross, level**2 * velocity])
    if drift is not None:
        still = ConstantPosition(1, drift)
        F.append(still.matrix(dt).ravel().tolist())
        Q.append(still.noise(dt).ravel().tolist())
    size = 2 * motion.dimensions + 1
    both = (np.array(F + Q) @ _on_every_axis(motion.dimensions)).reshape(2, -1, size, size)
    if upright != 1:
        both[1, : len(levels), 1 : -1 : motion.dimensions, 1 : -1 : motion.dimensions] *= upright * upright
    return both[0], both[1]


@cache
def _on_every_axis(d: int) -> Floats:
    """From the four entries of one axis's matrix to those of the whole state's."""
    return np.array([np.pad(np.kron(entry.reshape(2, 2), np.eye(d)), (0, 1)).ravel() for entry in np.eye(4)])


def _dragged(drag: float, dt: float) -> tuple[list[float], list[float]]:
    """The entries of F and Q on one axis of the integrated Ornstein-Uhlenbeck process, with a noise of 1."""
    lost, lost_twice = -math.expm1(-drag * dt), -math.expm1(-2 * drag * dt)
    cross = lost * lost / (2 * drag**2)
    noise = [(dt - (2 * lost - lost_twice / 2) / drag) / drag**2, cross, cross, lost_twice / (2 * drag)]
    return [1, lost / drag, 0, 1 - lost], noise
