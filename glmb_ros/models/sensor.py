"""What a sensor measures, and one scan of it as the filter sees it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.models.angles import wrapped
from glmb_ros.models.doppler import Doppler
from glmb_ros.models.probability import Probability
from glmb_ros.models.velocities import Velocities
from glmb_ros.models.view import FieldOfView
from glmb_ros.records import record

OUTLIER_VARIANCE = 12.0


class Sensor(Protocol):
    """z = measure(x) + noise. Positions are given from where the sensor is, along the tracking frame's axes."""

    @property
    def angles(self) -> Sequence[int]:
        """The entries of a measurement that wrap at ±π."""

    def measure(self, states: Floats) -> Floats:
        """The (n, d) measurements of (n, s) states without noise."""

    def observed(self, points: Floats, covariances: Floats) -> tuple[Floats, Floats]:
        """The measurements z and their covariances R, from detections given as points with covariances."""


@dataclass(frozen=True)
class PositionSensor:
    """Measures the position. It is linear, so Gaussians pass through it exactly."""

    dimensions: int
    angles = ()

    def measure(self, states: Floats) -> Floats:
        return states[:, : self.dimensions]

    def observed(self, points: Floats, covariances: Floats) -> tuple[Floats, Floats]:
        return points, covariances


@dataclass(frozen=True)
class RangeBearingSensor:
    """Measures range and bearing, and in three dimensions elevation too."""

    dimensions: int
    angles = (1,)

    def measure(self, states: Floats) -> Floats:
        x, y = states[:, 0], states[:, 1]
        ground, bearing = np.hypot(x, y), np.arctan2(y, x)
        if self.dimensions == 2:
            return np.stack([ground, bearing], 1)
        return np.stack([np.hypot(ground, states[:, 2]), bearing, np.arctan2(states[:, 2], ground)], 1)

    def observed(self, points: Floats, covariances: Floats) -> tuple[Floats, Floats]:
        z = self.measure(points)
        r, bearing, elevation = np.maximum(z[:, 0], 1e-6), z[:, 1], z[:, 2:].sum(1)
        cos, sin, level, up = np.cos(bearing), np.sin(bearing), np.cos(elevation), np.sin(elevation)
        ground = np.maximum(r * level, 1e-6)
        rows = [
            [cos * level, sin * level, up],
            [-sin / ground, cos / ground, 0 * r],
            [-cos * up / r, -sin * up / r, level / r],
        ]
        J = np.array(rows).transpose(2, 0, 1)[:, : self.dimensions, : self.dimensions]
        return z, J @ covariances @ J.swapaxes(1, 2)


@dataclass(frozen=True)
class PartSensor:
    """Measures only the bearing, with the elevation in three dimensions, or only the range."""

    dimensions: int
    of_range: bool

    @property
    def angles(self) -> Sequence[int]:
        return () if self.of_range else (0,)

    def measure(self, states: Floats) -> Floats:
        return RangeBearingSensor(self.dimensions).measure(states)[:, self._entries]

    def observed(self, points: Floats, covariances: Floats) -> tuple[Floats, Floats]:
        z, R = RangeBearingSensor(self.dimensions).observed(points, covariances)
        return z[:, self._entries], R[:, self._entries, self._entries]

    @property
    def _entries(self) -> slice:
        return slice(1) if self.of_range else slice(1, None)


@record
class Observation:
    """The m measurements Z of one scan, with the model that they came by."""

    sensor: Sensor
    z: Floats
    """(m, d)"""
    R: Floats
    """(m, d, d) noise covariances."""
    log_clutter: Floats
    """(m,) log κ(z)."""
    p_d: Probability
    origin: Floats | None = None
    """Where the sensor is, if its measurements depend on that."""
    doppler: Doppler | None = None
    velocities: Velocities | None = None
    view: FieldOfView | None = None
    """Outside it, p_D is zero."""
    in_view: Bools = field(default_factory=lambda: np.zeros(0, bool))
    """(m,) whether each detection lies inside the view, if there is one."""
    feature_likelihood: Callable[[Any, Ints, Ints], Floats] | None = None
    """For pairs of a row of the features and a detection: the log of the factor that they add to η_Z."""
    outliers: float = 0.0
    """The share of detections whose noise has OUTLIER_VARIANCE times the variance R. Only Gaussians allow for them."""
    lag: float = 0.0
    """The seconds by which the measurements are older than the states."""
    dimensions: int = 2
    most_each: int = 2**31
    """A Gaussian mixture with more positions than this in its gate is paired with only so many, the nearest."""

    @property
    def is_linear(self) -> bool:
        """Whether z is the position in a state as it stands."""
        return isinstance(self.sensor, PositionSensor) and not self.lag

    def measure(self, states: Floats) -> Floats:
        """The measurements of states in the tracking frame."""
        if self.origin is not None or self.lag:
            d, states = self.dimensions, states.copy()
            states[:, :d] -= self.lag * states[:, d : 2 * d] + (0.0 if self.origin is None else self.origin)
        return self.sensor.measure(states)

    def difference(self, a: Floats, b: Floats) -> Floats:
        """a - b for measurements along the last axis, with angles taken the short way round."""
        difference = a - b
        for i in self.sensor.angles:
            difference[..., i] = wrapped(difference[..., i])
        return difference
