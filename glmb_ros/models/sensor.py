"""What a sensor measures, and one scan of it as the filter sees it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from glmb_ros.arrays import Floats


class Sensor(Protocol):
    """z = H x + noise."""

    def matrix(self, state_size: int) -> Floats:
        """The (d, s) observation matrix H."""


@dataclass(frozen=True)
class PositionSensor:
    """Measures the position."""

    dimensions: int

    def matrix(self, state_size: int) -> Floats:
        return np.eye(self.dimensions, state_size)


@dataclass(frozen=True, eq=False)
class Observation:
    """The m measurements Z of one scan, with the model that they came by."""

    sensor: Sensor
    z: Floats
    """(m, d)"""
    R: Floats
    """(m, d, d) noise covariances."""
    log_clutter: Floats
    """(m,) log κ(z)."""
    p_d: float
