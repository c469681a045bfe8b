"""A sensor's model for one scan, by what has been learnt of it. Whatever is held stays as the settings give it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from glmb_ros.arrays import Floats, Ints, known_or
from glmb_ros.learning.associations import label_keys, places_of
from glmb_ros.learning.clutter_features import ClutterFeatures
from glmb_ros.learning.reading import Reading
from glmb_ros.learning.tally import of_slots
from glmb_ros.models.probability import Probability
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.settings.curves import along
from glmb_ros.settings.settings import Settings
from glmb_ros.tracker.custom import Models
from glmb_ros.tracker.feature_likelihood import FeatureLikelihood
from glmb_ros.tracker.sensor_model import SensorModel

WEIGHT = 2.0
STEEP = 2.0
KNEE = 0.6
CAP = 6.0
FIRST = 1.5
OUT = 1.0
BIRTH = 0.0
KAPPA = 0.0


class LearntSensorModel(SensorModel):
    """Its methods take `scan`, which is the scan with scores, Doppler and covariances as they are to be believed."""

    def __init__(self, reading: Reading, settings: Settings, models: Models) -> None:
        name, known = reading.scan.sensor, reading.known
        super().__init__(settings.sensor_settings[name], settings, models)
        self._learnt, self._known, self._found, self._places = (
            settings.learnt_for[name],
            known,
            reading.found,
            reading.places,
        )
        self._relative, scan = known.start.relative, reading.scan
        changes: dict[str, Floats | None] = {
            "log_odds": None if np.isnan(self._found.log_odds).all() else self._found.log_odds
        }
        if scan.dopplers is not None and "doppler_sign" in self._learnt:
            changes["dopplers"] = known.doppler.sign * scan.dopplers if known.doppler.sign else None
        if "position_sigma" in self._learnt:
            self.outliers = OUT * known.noise.outliers
            changes["noise_factors"] = known.noise.factors(self._found)
            if scan.covariances is not None:
                changes["covariances"] = scan.covariances * known.noise.stated_factors(self._found)[:, None, None] ** 2
        self.scan: TransformedScan = replace(scan, **changes)  # type: ignore[arg-type]

    def covariances(self, scan: TransformedScan) -> Floats:
        if "position_sigma" not in self._learnt:
            return super().covariances(scan)
        found = self._found
        along_sight, across = (
            (self._known.noise.sigmas(found) * (self._known.noise.widening * found.unit[:, None])) ** 2
        ).T[:, :, None, None]
        R = across * np.eye(self._d)
        R[:, :2, :2] += (along_sight - across) * found.sight[:, :, None] * found.sight[:, None, :]
        return R if scan.covariances is None else np.where(np.isnan(scan.covariances), R, scan.covariances)

    def log_evidence(self, scan: TransformedScan) -> Floats | float:
        if "score_weight" not in self._learnt or scan.log_odds is None:
            return super().log_evidence(scan)
        return known_or(WEIGHT * scan.log_odds).clip(-2 * CAP, CAP)

    def birth_log_odds(self, gap: float) -> Floats | float:
        if "birth.existence" not in self._learnt:
            return super().birth_log_odds(gap)
        start = self._known.start.birth_odds(gap)
        log_odds = np.log(self._known.clutter.birth_odds(self._found.slots, start)) + STEEP * np.minimum(
            known_or(self._found.log_odds) - KNEE, 0
        ) * ~np.isnan(self._found.log_odds)
        return (
            log_odds + FIRST * (not self._known.scans) + BIRTH
        )  # a first scan meets all the objects that are there already

    def features(self, scan: TransformedScan, clutter: ClutterFeatures) -> FeatureLikelihood:
        if scan.sizes is None and scan.points.shape[1] < 3:
            return super().features(scan, clutter)
        settings = self._all.features
        noise = self._known.shapes.noise
        memory = of_slots(noise.memory, self._found.slots)
        memories = np.tile([settings.size_memory, settings.height_memory], (len(memory), 1))
        if "features.size_memory" in self._learnt and scan.sizes is not None:
            memories[:, 0] = 1 / (1 / memory[:, :3][:, (scan.sizes > 0).any(0)]).mean(1)
        if "features.height_memory" in self._learnt:
            memories[:, 1] = memory[:, 3]
        return FeatureLikelihood(
            scan, settings, clutter, noise if "features.size_sigma" in self._learnt else None, memories
        )

    def _log_clutter(self, scan: TransformedScan, z: Floats) -> tuple[Floats, Floats]:
        if "clutter_intensity" not in self._learnt or self._models.clutter_intensity or self._models.sensor:
            return super()._log_clutter(scan, z)
        known, found = self._known, self._found
        # In range and bearing, a cell of the measurement space grows with the range.
        log_cell = (self._d - 1) * np.log(np.maximum(found.distance, 1e-3)) if self._polar else 0.0
        start = np.log(known.start.clutter_intensity) - self._d * np.log(found.unit) - log_cell
        resolution = known.noise.typical * known.unit
        return known.clutter.log_intensity(self._places[:, : self._d], start, resolution) + log_cell + KAPPA, np.zeros(
            len(z)
        )

    def _p_d(self, origin: Floats, stamp: int) -> Probability:
        if "p_d" not in self._learnt or self._models.p_d:
            return super()._p_d(origin, stamp)
        chains, by_range = self._known.chains, self.settings.p_d_by_range
        of_chains = self._known.visibility.p_d(chains.links)

        def p_d(states: Floats, labels: Ints) -> Floats:
            chance = of_chains[places_of(label_keys(labels), chains.keys)]
            if by_range:
                chance = np.minimum(
                    chance * along(by_range, np.linalg.norm(states[:, : self._d] - origin, axis=1)), 0.999
                )
            return np.asarray(chance)

        return p_d
