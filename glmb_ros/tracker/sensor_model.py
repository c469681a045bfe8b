"""From a scan and its sensor's settings to the observation that the filter takes."""

from __future__ import annotations

from functools import partial

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.models.probability import Probability
from glmb_ros.models.sensor import Doppler, Observation, PositionSensor, RangeBearingSensor, Sensor
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.transformed import TransformedScan, lines_of_sight
from glmb_ros.settings.curves import along
from glmb_ros.settings.sensor import SensorSettings
from glmb_ros.settings.settings import Settings
from glmb_ros.tracker.custom import Models
from glmb_ros.tracker.features import log_likelihood_ratio, units_of


class SensorModel:
    """One sensor's model."""

    def __init__(self, sensor: SensorSettings, settings: Settings, models: Models) -> None:
        self.settings, self._features, self._models, self._d = sensor, settings.features, models, settings.dimensions
        self._relative = settings.relative_to_size
        self._polar = sensor.measurement == "range_bearing"
        self._sensor: Sensor = models.sensor or (RangeBearingSensor if self._polar else PositionSensor)(self._d)
        self._R = sensor.position_sigma**2 * np.eye(self._d)[None]

    def covariances(self, scan: TransformedScan) -> Floats:
        """Each point's own noise, or else that of `position_sigma` and `bearing_sigma`."""
        units = self.units(scan)
        R = self._R.repeat(len(scan.points), 0) if units is None else self._R * (units * units)[:, None, None]
        if self.settings.bearing_sigma:
            offsets = scan.points[:, : self._d] - scan.origin[: self._d]
            squared = np.maximum((offsets * offsets).sum(1), 1e-12)[:, None, None]
            along_sight = offsets[:, :, None] * offsets[:, None, :] / squared
            if self._polar:
                R = R[:, :1, :1] * along_sight + 1e-9 * R
            R += squared * self.settings.bearing_sigma**2 * (np.eye(self._d) - along_sight)
        if scan.noise_factors is not None:
            R *= (scan.noise_factors * scan.noise_factors)[:, None, None]
        return R if scan.covariances is None else np.where(np.isnan(scan.covariances), R, scan.covariances)

    def log_evidence(self, scan: TransformedScan) -> Floats | float:
        """The log likelihood ratio of each detection's score: object against clutter."""
        return 0.0 if scan.log_odds is None else self.settings.score_weight * np.nan_to_num(scan.log_odds)

    def units(self, scan: TransformedScan) -> Floats | None:
        """Each detection's unit of length, if that is not the frame's."""
        return units_of(scan.sizes) if self._relative and scan.sizes is not None else None

    def observation(self, scan: TransformedScan, covariances: Floats) -> Observation:
        """The scan as measurements."""
        points, origin = np.ascontiguousarray(scan.points[:, : self._d]), scan.origin[: self._d]
        relative = not isinstance(self._sensor, PositionSensor)
        z, R = self._sensor.observed(points - origin if relative else points, covariances)
        log_clutter = np.log(self._clutter(z, points, origin)) - self.log_evidence(scan)
        if (units := self.units(scan)) is not None:
            log_clutter -= self._d * np.log(units)
        if scan.radial_speeds is not None:
            log_clutter -= np.log(self.settings.doppler_span) * ~np.isnan(scan.radial_speeds)
        featureless = scan.classes is None and scan.sizes is None
        return Observation(
            self._sensor,
            z,
            R,
            log_clutter,
            self._p_d(origin, scan.stamp),
            origin if relative else None,
            self._doppler(scan),
            scan.view.covers if scan.view else None,
            None if featureless else partial(log_likelihood_ratio, scan, self._features),
        )

    def _doppler(self, scan: TransformedScan) -> Doppler | None:
        if scan.radial_speeds is None:
            return None
        known = ~np.isnan(scan.radial_speeds)
        direction = lines_of_sight(scan.points, scan.origin)[:, : self._d] * known[:, None]
        # With this variance, a detection without Doppler has a likelihood of exactly 1 for it.
        variance = np.where(known, self.settings.doppler_sigma**2, 1 / (2 * np.pi))
        return Doppler(direction, np.nan_to_num(scan.radial_speeds), variance)

    def _clutter(self, z: Floats, points: Floats, origin: Floats) -> Floats:
        settings = self.settings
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

    def _p_d(self, origin: Floats, stamp: int) -> Probability:
        settings = self.settings

        def varying(states: Floats, labels: Ints) -> Floats:
            p_d = settings.p_d * along(settings.p_d_by_absence, (stamp - labels[:, 2]) / NANOSECONDS)
            if settings.p_d_by_range:
                p_d *= along(settings.p_d_by_range, np.linalg.norm(states[:, : self._d] - origin, axis=1))
            return np.minimum(p_d, max(settings.p_d, 0.999))

        return self._models.p_d or (varying if settings.p_d_by_range or settings.p_d_by_absence else settings.p_d)
