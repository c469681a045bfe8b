"""How one object moves. A state starts with the position, then the velocity."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np

from glmb_ros.arrays import Floats


class Motion(Protocol):
    """x₊ = move(x) + noise."""

    def matrix(self, dt: float) -> Floats:
        """The (s, s) transition matrix F over `dt` seconds."""

    def noise(self, dt: float) -> Floats:
        """The (s, s) process noise covariance Q over `dt` seconds."""


@dataclass(frozen=True)
class ConstantVelocity:
    """Straight lines, disturbed by random acceleration.

    The discrete form is the paper's, Q = σ² [[Δ⁴/4, Δ³/2], [Δ³/2, Δ²]]. The continuous form is white acceleration,
    Q = σ² · 1 s · [[Δ³/3, Δ²/2], [Δ²/2, Δ]], for which two short steps equal one long one. Over one second both
    change the velocity by σ.
    """

    dimensions: int
    acceleration_sigma: float
    discrete: bool = False

    def matrix(self, dt: float) -> Floats:
        return _on_each_axis(((1, dt), (0, 1)), self.dimensions)

    def noise(self, dt: float) -> Floats:
        if self.discrete:
            block = ((dt**4 / 4, dt**3 / 2), (dt**3 / 2, dt**2))
        else:
            block = ((dt**3 / 3, dt**2 / 2), (dt**2 / 2, dt))
        return self.acceleration_sigma**2 * _on_each_axis(block, self.dimensions)


@lru_cache(maxsize=64)
def _on_each_axis(block: tuple[tuple[float, ...], ...], dimensions: int) -> Floats:
    matrix = np.kron(np.array(block, float), np.eye(dimensions))
    matrix.flags.writeable = False
    return matrix
