"""Objects that manoeuvre gently at one time and hard at another: one linear motion with several levels of noise."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.models.motion import ConstantPosition, ConstantVelocity
from glmb_ros.records import cached, record, replace

NEWBORN, UNDECIDED = -1, 0
LEVEL_VARIANCE = 1e-12  # sets levels a million standard deviations apart, beyond any distance that merges Gaussians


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
    d = motion.dimensions
    F, Q = np.zeros((2, len(levels), 2 * d + 1, 2 * d + 1))
    for k, (sigma, drag) in enumerate(zip(levels, drags, strict=True)):
        own = replace(motion, acceleration_sigma=sigma)
        F[k, :-1, :-1], Q[k, :-1, :-1] = own.matrix(dt), own.noise(dt)
        if drag * dt > 1e-2:  # the integrated Ornstein-Uhlenbeck process; below that, its formulas are all rounding
            lost, lost_twice = -np.expm1(-drag * dt), -np.expm1(-2 * drag * dt)
            cross = lost * lost / (2 * drag**2)
            noise = [[(dt - (2 * lost - lost_twice / 2) / drag) / drag**2, cross], [cross, lost_twice / (2 * drag)]]
            F[k, :-1, :-1] = np.kron([[1, lost / drag], [0, 1 - lost]], np.eye(d))
            Q[k, :-1, :-1] = sigma**2 * np.kron(noise, np.eye(d)) + replace(motion, acceleration_sigma=0.0).noise(dt)
    scale = np.ones(2 * d + 1)
    scale[[1, d + 1]] = upright
    Q *= np.outer(scale, scale)
    if drift is not None:
        still, stays = ConstantPosition(d, drift), np.zeros((2, 1, 2 * d + 1, 2 * d + 1))
        stays[:, 0, :-1, :-1] = still.matrix(dt), still.noise(dt)
        F, Q = np.concatenate([[F, Q], stays], 1)
    return F, Q
