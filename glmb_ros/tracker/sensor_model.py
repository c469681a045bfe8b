"""From a scan and its sensor's settings to the observation that the filter takes."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from scipy.special import logit

from glmb_ros.arrays import NO_BOOLS, Bools, Floats, Ints, filled, known_or
from glmb_ros.densities.kalman import identity
from glmb_ros.learning.clutter_features import ClutterFeatures
from glmb_ros.models.birth import existence_over
from glmb_ros.models.doppler import Doppler
from glmb_ros.models.probability import NEARLY_ONE, Probability, evaluated
from glmb_ros.models.sensor import Observation, PositionSensor, RangeBearingSensor, Sensor
from glmb_ros.records import cached
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.stamps import LastScan
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.settings.curves import along
from glmb_ros.settings.sensor import SensorSettings
from glmb_ros.settings.settings import Settings
from glmb_ros.tracker.bodies.occlusion import Occlusion
from glmb_ros.tracker.custom import Models
from glmb_ros.tracker.feature_likelihood import FeatureLikelihood
from glmb_ros.tracker.features import units_of


class SensorModel:
    """One sensor's model, as the settings give it."""

    outliers = 0.0

    def __init__(self, sensor: SensorSettings, settings: Settings, models: Models) -> None:
        self.settings, self._all, self._models, self._d = sensor, settings, models, settings.dimensions
        self._relative = settings.relative_to_size
        self._polar = sensor.measurement == "range_bearing"
        self._sensor: Sensor = models.sensor or (RangeBearingSensor if self._polar else PositionSensor)(self._d)

    def covariances(self, scan: TransformedScan) -> Floats:
        """Each point's own noise, or else that of `position_sigma` and `bearing_sigma`."""
        units = self.units(scan)
        R = self._usual_covariance.repeat(len(scan.points), 0)
        if units is not None:
            R *= (units * units)[:, None, None]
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

    @cached
    def _usual_covariance(self) -> Floats:
        return self.settings.position_sigma**2 * identity(self._d)[None]

    def log_evidence(self, scan: TransformedScan) -> Floats | float:
        """The log likelihood ratio of each detection's score: object against clutter."""
        return 0.0 if scan.log_odds is None else self.settings.score_weight * known_or(scan.log_odds)

    def units(self, scan: TransformedScan) -> Floats | None:
        """Each detection's unit of length, if that is not the frame's."""
        return units_of(scan.sizes) if self._relative and scan.sizes is not None else None

    def birth_log_odds(self, gap: float) -> Floats | float:
        """Of a new object against clutter that is as usual, for a detection that carries nothing but a position."""
        per_second = min(self._all.birth.existence[0] * self.settings.birth_factor, 0.999999)
        return _log_odds_over(per_second, gap)

    def too_weak_to_start(self, scan: TransformedScan) -> Bools | None:
        """Which detections score below `birth_score`; None if there is no such limit."""
        if scan.scores is None or not self.settings.birth_score:
            return None
        return scan.scores < self.settings.birth_score

    def features(self, scan: TransformedScan, clutter: ClutterFeatures) -> FeatureLikelihood:
        """What the scan's sizes and classes say."""
        return FeatureLikelihood(scan, self._all.features, clutter)

    def observation(
        self, scan: TransformedScan, covariances: Floats, features: FeatureLikelihood
    ) -> tuple[Observation, Floats]:
        """The scan as measurements, and the log of how much denser than usual the clutter is at each."""
        points, origin = np.ascontiguousarray(scan.points[:, : self._d]), scan.origin[: self._d]
        relative = not isinstance(self._sensor, PositionSensor)
        z, R = self._sensor.observed(points - origin if relative else points, covariances)
        log_clutter, log_excess = self._log_clutter(scan, z)
        if scan.log_odds is not None:
            log_clutter = log_clutter - self.log_evidence(scan)
        if scan.dopplers is not None:
            log_clutter -= np.log(self.settings.doppler_span) * ~np.isnan(scan.dopplers)
        featureless = scan.classes is None and scan.sizes is None
        observation = Observation(
            self._sensor,
            z,
            R,
            log_clutter,
            self._p_d(origin, scan.stamp),
            origin if relative else None,
            self._doppler(scan),
            scan.view,
            scan.view.contains(points) if scan.view else NO_BOOLS,
            None if featureless else features.log_ratio,
            self.outliers,
        )
        return observation, log_excess

    def behind_others(self, p_d: Probability, occlusion: Occlusion) -> Probability:
        """The p_D of its observation, for objects that others may hide."""
        return occlusion.lowered(p_d)

    def chance_of_a_miss(self, last: LastScan, states: Floats) -> Floats:
        """The probability that this sensor's last scan missed new objects with these states."""
        model = self._p_d(last.origin[: self._d], last.stamp)
        labels = np.tile([last.stamp, 0, last.stamp], (len(states), 1))
        p_d = evaluated(model, states, labels, "p_d")
        seen = last.view.contains(states) if last.view else np.ones(len(states), bool)
        return np.where(seen, 1 - np.minimum(p_d, NEARLY_ONE), 1.0)

    def _doppler(self, scan: TransformedScan) -> Doppler | None:
        if scan.dopplers is None:
            return None
        rise = (scan.points[:, self._d :] - scan.origin[self._d : scan.points.shape[1]]).sum(1)
        return Doppler(scan.dopplers, self.settings.doppler_sigma, scan.origin[: self._d], scan.velocity, rise)

    def _log_clutter(self, scan: TransformedScan, z: Floats) -> tuple[Floats, Floats]:
        """log κ at each measurement, and the log of how much denser than usual that is."""
        usual = math.log(self.settings.clutter_intensity)
        if self._models.clutter_intensity or self.settings.clutter_by_range:
            log_clutter = np.log(self._clutter(z, scan.points[:, : self._d], scan.origin[: self._d]))
            log_excess = log_clutter - usual
        else:
            log_clutter, log_excess = filled(len(z), usual), np.zeros(len(z))
        if self._models.clutter_intensity:
            # A function that is far below the unused parameter must not make a new object of every false alarm.
            log_excess = np.maximum(log_excess, 0)
        units = self.units(scan)
        return log_clutter if units is None else log_clutter - self._d * np.log(units), log_excess

    def _clutter(self, z: Floats, points: Floats, origin: Floats) -> Floats:
        settings = self.settings
        if self._models.clutter_intensity:
            intensity = np.broadcast_to(np.asarray(self._models.clutter_intensity(z), float), len(z))
            wrong = ~(np.isfinite(intensity) & (intensity > 0))
            if wrong.any():
                raise ValueError(f"the model gives clutter_intensity = {intensity[wrong][0]}, but it must be above 0")
            return intensity
        return settings.clutter_intensity * along(settings.clutter_by_range, np.linalg.norm(points - origin, axis=1))

    def _p_d(self, origin: Floats, stamp: int) -> Probability:
        settings = self.settings

        def varying(states: Floats, labels: Ints) -> Floats:
            p_d = settings.p_d * along(settings.p_d_by_absence, (stamp - labels[:, 2]) / NANOSECONDS)
            if settings.p_d_by_range:
                p_d *= along(settings.p_d_by_range, np.linalg.norm(states[:, : self._d] - origin, axis=1))
            return np.minimum(p_d, max(settings.p_d, 0.999))

        return self._models.p_d or (varying if settings.p_d_by_range or settings.p_d_by_absence else settings.p_d)


@lru_cache(maxsize=16)
def _log_odds_over(per_second: float, gap: float) -> float:
    return float(logit(existence_over(np.array(per_second), gap)))
