"""A scan's points as the observation that the filter takes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from glmb_ros.arrays import NO_BOOLS, Floats, Ints, filled
from glmb_ros.models.doppler import Doppler
from glmb_ros.models.probability import NEARLY_ONE, Probability, evaluated
from glmb_ros.models.sensor import Observation, PartSensor, PositionSensor, RangeBearingSensor, Sensor
from glmb_ros.records import replace
from glmb_ros.scans.stamps import LastScan
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.settings.curves import along
from glmb_ros.settings.custom_models import Models
from glmb_ros.settings.sensor import SensorSettings

_SIGMAS = 10.0
_SUREST = 0.999  # that a curve can make a detection


class PointSensor:
    """What one sensor's settings, and a user's own models, add to the values that its estimators give."""

    def __init__(self, settings: SensorSettings, dimensions: int, models: Models, unplaced: int) -> None:
        """A state has so many `unplaced` entries after its position."""
        self.settings, self._models, self._d, kind = settings, models, dimensions, settings.measurement
        self._polar = kind in ("range_bearing", "bearing")
        whole = (RangeBearingSensor if self._polar else PositionSensor)(dimensions)
        usual = PartSensor(dimensions, kind == "range") if kind in ("bearing", "range") else whole
        self._sensor: Sensor = models.sensor or usual
        self._places = np.shape(self._sensor.measure(np.ones((1, dimensions + unplaced))))[-1] >= dimensions

    def as_measured(self, scan: TransformedScan, is_alone: bool) -> TransformedScan:
        """A bearing is put at 1 m and a range straight ahead, so that their errors can be learnt as those of points.

        The heights of a lone sensor are all that there is to show, even if they are 0.
        """
        if self._places:
            return replace(scan, is_flat=False) if scan.is_flat and is_alone else scan
        d, points = self._d, scan.points[:, : self._d]
        if isinstance(self._sensor, PartSensor):
            offsets = points - scan.origin[:d]
            lengths = np.maximum(np.linalg.norm(offsets, axis=1, keepdims=True), 1e-9)
            points = scan.origin[:d] + (lengths * np.eye(d)[0] if self._sensor.of_range else offsets / lengths)
            scan = replace(scan, covariances=None, is_flat=scan.is_flat and not self._sensor.of_range)
        return replace(scan, points=points, sizes=None, yaws=None, velocities=None, has_places=False)

    def covariances(self, scan: TransformedScan, R: Floats) -> Floats:
        """Each point's own noise, or else R with the errors that `bearing_sigma` and `noise_by_score` describe."""
        settings = self.settings
        if settings.bearing_sigma:
            offsets = scan.points[:, : self._d] - scan.origin[: self._d]
            squared = np.maximum((offsets * offsets).sum(1), 1e-12)[:, None, None]
            along_sight = offsets[:, :, None] * offsets[:, None, :] / squared
            if self._polar:
                R = (R * along_sight).sum((1, 2), keepdims=True) * along_sight + 1e-9 * R
            R = R + squared * settings.bearing_sigma**2 * (np.eye(self._d) - along_sight)
        if (factors := self.roughness(scan)) is not None:
            R = R * (factors * factors)[:, None, None]
        return R if scan.covariances is None else np.where(np.isnan(scan.covariances), R, scan.covariances)

    def roughness(self, scan: TransformedScan) -> Floats | None:
        """The factor on each detection's errors by `noise_by_score`, if that is set."""
        if scan.scores is None or not self.settings.noise_by_score:
            return None
        return np.nan_to_num(along(self.settings.noise_by_score, scan.scores), nan=1.0)

    def p_d(self, usual: Probability, origin: Floats) -> Probability:
        """The `usual` one, by range."""

        def by_range(states: Floats, labels: Ints) -> Floats:
            p_d, distance = evaluated(usual, states, labels, "p_d"), states[:, : self._d] - origin[: self._d]
            factors = along(self.settings.p_d_by_range, np.linalg.norm(distance, axis=1))
            return np.minimum(p_d * factors, np.maximum(p_d, _SUREST))

        return self._models.p_d or (by_range if self.settings.p_d_by_range else usual)

    def chance_of_a_miss(self, usual: float, last: LastScan, states: Floats) -> Floats:
        """The probability that this sensor's last scan missed new objects with these states."""
        labels = np.tile([last.stamp, 0, last.stamp], (len(states), 1))
        p_d = evaluated(self.p_d(usual, last.origin), states, labels, "p_d")
        seen = last.view.contains(states) if last.view else np.ones(len(states), bool)
        return np.where(seen, 1 - np.minimum(p_d, NEARLY_ONE), 1.0)

    def observation(
        self,
        scan: TransformedScan,
        covariances: Floats,
        clutter: tuple[Floats, Floats],
        false_count: float | None,
        p_d: Probability,
        features: Callable[[Any, Ints, Ints], Floats] | None,
        outliers: float,
    ) -> tuple[Observation, Floats]:
        """The scan as measurements. `clutter` is log κ at each, and the log of how much denser than usual that is,
        which is also returned, since a user's model changes it. Parts of places have only a `false_count`."""
        points, origin = np.ascontiguousarray(scan.points[:, : self._d]), scan.origin[: self._d]
        relative = not isinstance(self._sensor, PositionSensor)
        z, R = self._sensor.observed(points - origin if relative else points, covariances)
        log_clutter, log_excess = clutter
        if not scan.has_places and false_count:
            log_clutter, log_excess = filled(len(z), np.log(false_count / self._span(z, R))), np.zeros(len(z))
        if self._models.clutter_intensity:
            # A function that is far below the unused parameter must not make a new object of every false alarm.
            own = np.log(_checked_intensity(self._models.clutter_intensity(z), len(z)))
            log_clutter, log_excess = own, np.maximum(own - log_clutter + log_excess, 0)
        if scan.dopplers is not None:
            log_clutter = log_clutter - np.log(self.settings.doppler_span) * ~np.isnan(scan.dopplers)
        observation = Observation(
            sensor=self._sensor,
            z=z,
            R=R,
            log_clutter=log_clutter,
            p_d=p_d,
            origin=origin if relative else None,
            doppler=self._doppler(scan),
            view=scan.view,
            in_view=scan.view.contains(points) | (not scan.has_places) if scan.view else NO_BOOLS,
            feature_likelihood=features,
            outliers=outliers,
            dimensions=self._d,
        )
        return observation, log_excess

    def _span(self, z: Floats, R: Floats) -> float:
        """The size of the space that false measurements fall in."""
        spans = 2 * (np.abs(z) + _SIGMAS * np.sqrt(R.diagonal(0, 1, 2))).max(0, initial=1e-9)
        spans[list(self._sensor.angles)] = self.settings.view.angle or 2 * np.pi
        return float(spans.prod())

    def _doppler(self, scan: TransformedScan) -> Doppler | None:
        if scan.dopplers is None:
            return None
        rise = (scan.points[:, self._d :] - scan.origin[self._d : scan.points.shape[1]]).sum(1)
        return Doppler(scan.dopplers, self.settings.doppler_sigma, scan.origin[: self._d], scan.velocity, rise)


def _checked_intensity(given: Floats, count: int) -> Floats:
    intensity = np.broadcast_to(np.asarray(given, float), count)
    if (wrong := ~(np.isfinite(intensity) & (intensity > 0))).any():
        raise ValueError(f"the model gives clutter_intensity = {intensity[wrong][0]}, but it must be above 0")
    return intensity
