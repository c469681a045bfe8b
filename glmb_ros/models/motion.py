"""How one object moves. A state starts with the position, then the velocity."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, factorial
from typing import Protocol

import numpy as np

from glmb_ros.arrays import Floats

SUBSTEP = 0.125  # s
MOST_SUBSTEPS = 64
_AT_REST = 1e-6  # the variance of a velocity that is taken to be zero; none at all would make P singular


class Motion(Protocol):
    """x₊ = move(x) + noise, for states of size s."""

    def move(self, states: Floats, dt: float) -> Floats:
        """(n, s) states after `dt` seconds without noise."""

    def noise(self, dt: float) -> Floats:
        """The (s, s) process noise covariance Q over `dt` seconds."""


class LinearMotion:
    """A motion that is a matrix. Gaussians pass through it exactly, with no unscented transform."""

    def matrix(self, dt: float) -> Floats:
        """The (s, s) transition matrix F over `dt` seconds."""
        raise NotImplementedError

    def move(self, states: Floats, dt: float) -> Floats:
        """F x for each state."""
        return np.einsum("ij,nj->ni", self.matrix(dt), states)


@dataclass(frozen=True)
class ConstantPosition(LinearMotion):
    """A random walk that spreads by `drift_sigma` in a second. The state is position and a velocity of zero."""

    dimensions: int
    drift_sigma: float

    def matrix(self, dt: float) -> Floats:
        return _on_each_axis(((1, 0), (0, 0)), self.dimensions)

    def noise(self, dt: float) -> Floats:
        return _on_each_axis(((self.drift_sigma**2 * dt, 0), (0, _AT_REST)), self.dimensions)


@dataclass(frozen=True)
class ConstantVelocity(LinearMotion):
    """Straight lines, disturbed by random acceleration.

    The discrete form is the paper's, Q = σ² [[Δ⁴/4, Δ³/2], [Δ³/2, Δ²]]. The continuous form is white acceleration,
    Q = σ² · 1 s · [[Δ³/3, Δ²/2], [Δ²/2, Δ]], for which two short steps equal one long one. Over one second both
    change the velocity by σ. `jitter_sigma` adds a random walk of the position that leaves the velocity alone.
    """

    dimensions: int
    acceleration_sigma: float
    discrete: bool = False
    jitter_sigma: float = 0.0

    def matrix(self, dt: float) -> Floats:
        return _on_each_axis(((1, dt), (0, 1)), self.dimensions)

    def noise(self, dt: float) -> Floats:
        Q = self.acceleration_sigma**2 * _integrated_noise(2, dt, self.discrete, self.dimensions)
        return Q + self.jitter_sigma**2 * _on_each_axis(((dt, 0), (0, 0)), self.dimensions) if self.jitter_sigma else Q


@dataclass(frozen=True)
class ConstantAcceleration(LinearMotion):
    """Parabolas, disturbed by random jerk. The state is position, velocity and acceleration."""

    dimensions: int
    jerk_sigma: float
    discrete: bool = False

    def matrix(self, dt: float) -> Floats:
        return _on_each_axis(((1, dt, dt * dt / 2), (0, 1, dt), (0, 0, 1)), self.dimensions)

    def noise(self, dt: float) -> Floats:
        return self.jerk_sigma**2 * _integrated_noise(3, dt, self.discrete, self.dimensions)


@dataclass(frozen=True)
class CoordinatedTurn:
    """Circles in the x-y plane. The state is position, velocity and the turn rate, positive to the left."""

    dimensions: int
    acceleration_sigma: float
    turn_sigma: float
    discrete: bool = False

    def move(self, states: Floats, dt: float) -> Floats:
        d = self.dimensions
        velocity, half = states[:, d] + 1j * states[:, d + 1], states[:, 2 * d] * (dt / 2)
        chord = velocity * np.exp(1j * half) * dt * np.sinc(half / np.pi)  # exact, and sound as the rate nears zero
        velocity *= np.exp(2j * half)
        moved = states.copy()
        moved[:, :d] += np.column_stack([chord.real, chord.imag, dt * states[:, d + 2 : 2 * d]])
        moved[:, d], moved[:, d + 1] = velocity.real, velocity.imag
        return moved

    def noise(self, dt: float) -> Floats:
        Q = np.zeros((2 * self.dimensions + 1,) * 2)
        Q[:-1, :-1] = self.acceleration_sigma**2 * _integrated_noise(2, dt, self.discrete, self.dimensions)
        Q[-1, -1] = self.turn_sigma**2 * (dt * dt if self.discrete else dt)
        return Q

    def jacobian(self, states: Floats, dt: float) -> Floats:
        """(n, s, s) derivatives of `move`, by central differences. It is linear in all but the turn rate."""
        n, s = states.shape
        steps = np.diag([*[1.0] * (s - 1), 1e-4 / max(dt, 1.0)])
        centred = states * (np.arange(s) >= self.dimensions)
        ahead, behind = (self.move((centred[:, None] + sign * steps).reshape(-1, s), dt) for sign in (1, -1))
        return np.asarray((ahead - behind).reshape(n, s, s).swapaxes(1, 2) / (2 * steps.diagonal()))

    def early_noise(self, dt: float) -> Floats:
        """The part of `noise` to add before the move: half the turn rate's, which bends the path within the step."""
        Q = np.zeros((2 * self.dimensions + 1,) * 2)
        Q[-1, -1] = 0.0 if self.discrete else self.turn_sigma**2 * dt / 2
        return Q


def substeps(motion: Motion, dt: float) -> int:
    """How many equal steps a gap takes. A turn's noise depends on its path, so no single Q holds for a long one."""
    return steps_within(dt, SUBSTEP) if isinstance(motion, CoordinatedTurn) and not motion.discrete else 1


def steps_within(dt: float, longest: float) -> int:
    """The number of steps of at most `longest` seconds, but never more than MOST_SUBSTEPS."""
    return min(max(ceil(dt / longest), 1), MOST_SUBSTEPS)


@lru_cache(maxsize=64)
def _integrated_noise(order: int, dt: float, discrete: bool, dimensions: int) -> Floats:
    """The covariance of unit noise on the derivative `order` of the position: held over the gap, or white."""
    powers = range(order - 1, -1, -1)

    def entry(i: int, j: int) -> float:
        if discrete:
            return dt ** (i + j + 2) / (factorial(i + 1) * factorial(j + 1))
        return dt ** (i + j + 1) / (factorial(i) * factorial(j) * (i + j + 1))

    return _on_each_axis(tuple(tuple(entry(i, j) for j in powers) for i in powers), dimensions)


@lru_cache(maxsize=64)
def _on_each_axis(block: tuple[tuple[float, ...], ...], dimensions: int) -> Floats:
    size = len(block) * dimensions
    matrix = np.zeros((size, size))
    for axis in range(dimensions):
        matrix[axis::dimensions, axis::dimensions] = block
    matrix.flags.writeable = False
    return matrix
