"""A sensor's model for one scan, by what has been learnt of it. Whatever is held stays as the settings give it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.special import logit

from glmb_ros.arrays import NO_FLOATS, Bools, Floats, Ints, known_or
from glmb_ros.densities.kalman import identity
from glmb_ros.learning.associations import label_keys, places_of
from glmb_ros.learning.clutter_features import ClutterFeatures
from glmb_ros.learning.persistence import SCORE_WEIGHT
from glmb_ros.learning.reading import Reading
from glmb_ros.learning.start import BIRTH_ODDS
from glmb_ros.learning.tally import of_slots
from glmb_ros.models.probability import ByLabel, Probability
from glmb_ros.records import replace
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.settings.curves import along
from glmb_ros.settings.settings import Settings
from glmb_ros.tracker.bodies.occlusion import Occlusion
from glmb_ros.tracker.custom import Models
from glmb_ros.tracker.feature_likelihood import FeatureLikelihood, given_memories
from glmb_ros.tracker.sensor_model import SensorModel

_EVIDENCE = -12.0, 6.0  # the range of a score's log likelihood ratio
BIRTH_KNEE, BIRTH_KNEE_IN_AN_IMAGE = 0.6, 1.3
"""In log odds over neutral. Below it the odds of a birth fall twice as fast: weak boxes that start tracks are mostly
the last ones of an object that has one already. In an image, a middling score is often a part of one."""
_FIRST_SCAN = 1.5
"""Added to the log odds of its births, since it meets all the objects that are there already. A start that expects
frequent births says nothing more of those, so it counts towards this and not on top of it."""


class LearntSensorModel(SensorModel):
    """Its methods take `scan`, which is the scan with scores, Doppler and covariances as they are to be believed."""

    def __init__(self, reading: Reading, settings: Settings, models: Models, occlusion: Occlusion) -> None:
        scan, known, found = reading.scan, reading.known, reading.found
        super().__init__(settings.sensor_settings[scan.sensor], settings, models)
        self._learnt, self._known, self._found = settings.learnt_for[scan.sensor], known, found
        self._places, self._slots, self._relative = reading.places, reading.slots, known.start.relative
        self._occlusion = occlusion
        changes: dict[str, Any] = {}
        if scan.scores is not None:
            changes["log_odds"] = found.log_odds
        if scan.dopplers is not None and "doppler_sign" in self._learnt:
            changes["dopplers"] = known.doppler.sign * scan.dopplers if known.doppler.sign else None
        if "position_sigma" in self._learnt:
            self.outliers = known.noise.outliers
            if scan.sizes is not None:
                changes["noise_factors"] = known.noise.factors(found)
            if scan.covariances is not None:
                changes["covariances"] = scan.covariances * known.noise.stated_factors(found)[:, None, None] ** 2
        self.scan: TransformedScan = replace(scan, **changes) if changes else scan

    def covariances(self, scan: TransformedScan) -> Floats:
        if "position_sigma" not in self._learnt:
            return super().covariances(scan)
        R = self._known.noise.covariances(self._found, self._d)
        R = R if scan.covariances is None else np.where(np.isnan(scan.covariances), R, scan.covariances)
        if added := [each.variances_of(self._found) for each in self._known.disagreements.values() if each.pairs]:
            R = R + np.maximum.reduce(added)[:, None, None] * identity(self._d)
        return R

    def log_evidence(self, scan: TransformedScan) -> Floats | float:
        if "score_weight" not in self._learnt or scan.log_odds is None:
            return super().log_evidence(scan)
        return known_or(SCORE_WEIGHT * scan.log_odds).clip(*_EVIDENCE)

    def birth_log_odds(self, gap: float) -> Floats | float:
        if "birth.existence" not in self._learnt:
            return super().birth_log_odds(gap)
        known, found = self._known, self._found
        log_odds = np.log(of_slots(known.birth_odds(gap), self._slots))
        if not known.scans:
            log_odds = log_odds + np.clip(_FIRST_SCAN + math.log(BIRTH_ODDS) - log_odds, 0, _FIRST_SCAN)
        if self.scan.log_odds is not None and "score_weight" in self._learnt:
            log_odds = log_odds + SCORE_WEIGHT * np.fmin(
                found.log_odds - (BIRTH_KNEE_IN_AN_IMAGE if self._relative else BIRTH_KNEE), 0
            )
        return log_odds + math.log(self.settings.birth_factor)

    def too_weak_to_start(self, scan: TransformedScan) -> Bools | None:
        """A learnt `birth_score` keeps its distance from the neutral score, wherever that has moved."""
        if "birth_score" not in self._learnt or scan.log_odds is None or not self.settings.birth_score:
            return super().too_weak_to_start(scan)
        return np.asarray(
            scan.log_odds + self._found.logit - self._found.given_log_odds < logit(self.settings.birth_score)
        )

    def features(self, scan: TransformedScan, clutter: ClutterFeatures) -> FeatureLikelihood:
        settings, shapes = self._all.features, self._known.shapes
        if not len(scan.points) and "features.size_sigma" in self._learnt and len(axes := shapes.measured_axes):
            return FeatureLikelihood(scan, settings, clutter, shapes.noise, usual_axes=axes)
        if scan.sizes is None and scan.points.shape[1] < 3:
            return super().features(scan, clutter)
        noise = shapes.noise
        memory = of_slots(noise.memory, self._found.slots)
        memories = given_memories(settings, len(memory))
        if "features.size_memory" in self._learnt and scan.sizes is not None:
            memories.size[:] = 1 / (1 / memory[:, :3][:, (scan.sizes > 0).any(0)]).mean(1)
        if "features.height_memory" in self._learnt:
            memories.height[:] = memory[:, 3]
        return FeatureLikelihood(
            scan, settings, clutter, noise if "features.size_sigma" in self._learnt else None, memories
        )

    def behind_others(self, p_d: Probability, occlusion: Occlusion) -> Probability:
        return p_d if "p_d" in self._learnt and not self._models.p_d else super().behind_others(p_d, occlusion)

    def _log_clutter(self, scan: TransformedScan, z: Floats) -> tuple[Floats, Floats]:
        if "clutter_intensity" not in self._learnt or self._models.clutter_intensity or self._models.sensor:
            return super()._log_clutter(scan, z)
        known, found = self._known, self._found
        # In range and bearing, a cell of the measurement space grows with the range.
        log_cell = (self._d - 1) * np.log(np.maximum(found.distance, 1e-3)) if self._polar else 0.0
        log_unit = np.log(found.unit) if self._relative else 0.0
        start = math.log(known.start.clutter_intensity) - self._d * log_unit - log_cell
        log_intensity, log_excess = known.clutter.log_intensity(self._places, start)
        return log_intensity + log_cell if self._polar else log_intensity, log_excess

    def _p_d(self, origin: Floats, stamp: int) -> Probability:
        if "p_d" not in self._learnt or self._models.p_d:
            return super()._p_d(origin, stamp)
        chains, by_range = self._known.chains, self.settings.p_d_by_range
        covered = self._occlusion.of_keys(chains.keys) if self._occlusion.hides else NO_FLOATS
        of_chains = self._known.visibility.p_d(chains.links, covered)

        def of_labels(labels: Ints) -> Floats:
            return of_chains[places_of(label_keys(labels), chains.keys)]

        def p_d(states: Floats, labels: Ints) -> Floats:
            distance = np.linalg.norm(states[:, : self._d] - origin, axis=1)
            return np.asarray(np.minimum(of_labels(labels) * along(by_range, distance), 0.999))

        return p_d if by_range else ByLabel(of_labels)
