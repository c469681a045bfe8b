"""From a scan and its sensor's settings to the observation that the filter takes."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.models.probability import Probability
from glmb_ros.models.sensor import Observation, PositionSensor, RangeBearingSensor, Sensor
from glmb_ros.tracker.curves import along
from glmb_ros.tracker.custom import Models
from glmb_ros.tracker.settings import Settings


class Sensing:
    """One sensor's model."""

    def __init__(self, settings: Settings, dimensions: int, models: Models) -> None:
        self._settings, self._models, self._d = settings, models, dimensions
        self._polar = settings.measurement == "range_bearing"
        self._sensor: Sensor = models.sensor or (RangeBearingSensor if self._polar else PositionSensor)(dimensions)
        self._R = settings.position_sigma**2 * np.eye(dimensions)[None]
        self.origin = np.array((*settings.origin, 0, 0, 0), float)[:dimensions]

    def covariances(self, points: Floats, origin: Floats) -> Floats:
        """Each point's noise: `position_sigma` on each axis, and `bearing_sigma` across the line of sight."""
        if not self._settings.bearing_sigma:
            return self._R.repeat(len(points), 0)
        offsets = points - origin
        squared = np.maximum((offsets * offsets).sum(1), 1e-12)[:, None, None]
        along_sight = offsets[:, :, None] * offsets[:, None, :] / squared
        across = squared * self._settings.bearing_sigma**2 * (np.eye(self._d) - along_sight)
        return across + (
            self._settings.position_sigma**2 * (along_sight + 1e-9 * np.eye(self._d)) if self._polar else self._R
        )

    def observation(self, points: Floats, covariances: Floats, origin: Floats) -> Observation:
        """The points as measurements."""
        relative = not isinstance(self._sensor, PositionSensor)
        z, R = self._sensor.observed(points - origin if relative else points, covariances)
        log_clutter = np.log(self._clutter(z, points, origin))
        return Observation(self._sensor, z, R, log_clutter, self._p_d(origin), origin if relative else None)

    def _clutter(self, z: Floats, points: Floats, origin: Floats) -> Floats:
        settings = self._settings
        if self._models.clutter_intensity:
            intensity = np.broadcast_to(np.asarray(self._models.clutter_intensity(z), float), len(z))
            wrong = ~(np.isfinite(intensity) & (intensity > 0))
            if wrong.any():
                raise ValueError(f"the model gives clutter_intensity = {intensity[wrong][0]}, but it must be above 0")
            return intensity
        if settings.clutter_by_range:
            return settings.clutter_intensity * along(
                settings.clutter_by_range, np.linalg.norm(points - origin, axis=1)
            )
        return np.full(len(z), settings.clutter_intensity)

    def _p_d(self, origin: Floats) -> Probability:
        settings = self._settings

        def by_range(states: Floats, _: Ints) -> Floats:
            distance = np.linalg.norm(states[:, : self._d] - origin, axis=1)
            return np.minimum(settings.p_d * along(settings.p_d_by_range, distance), 1.0)

        return self._models.p_d or (by_range if settings.p_d_by_range else settings.p_d)
