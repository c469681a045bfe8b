"""Whether a track is an object, or a phantom: what a detector mistakes for one scan after scan, such as a bush.

The filter is as sure of a phantom as of an object, so this is the posterior between the two. Most objects score high,
and a camera confirms them. But some score low throughout, and those show by their steadiness: a phantom flickers,
unless it scores under a half and is a fixture, which stands still, or a part of a box that scores higher. So no score
can hide anything else that is detected steadily.
"""

from __future__ import annotations

import math
from functools import reduce

import numpy as np
from scipy.special import expit, logit

from glmb_ros.arrays import NO_BOOLS, NO_FLOATS, NO_INTS, Bools, Floats, Ints, sums
from glmb_ros.features.feature import FeatureModel, averaged
from glmb_ros.features.size import sizes_of
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import TrackTable
from glmb_ros.geometry.boxes import LEAST_AREA, Boxes
from glmb_ros.geometry.interface import Geometry
from glmb_ros.kernels import _kernels
from glmb_ros.records import cached, record
from glmb_ros.scans.transformed import TransformedScan

SCORE, VOTE, STEADINESS, START, FIXTURE = "score", "vote", "steadiness of ", "start", "fixture"
"""The first is a running mean of two values: the log odds over the neutral score, and over a half."""
_VOTE_WEIGHT = 2.5  # in log odds of a score
_SHARPNESS = 4.0  # the log odds of an object, for each of its mean score's
_LOW_SCORER = -4.8  # the log odds of an object that scores low, against a phantom: 2 s of nine hits in ten outweigh it
_STEADIEST, _SUREST_IF_WEAK = 9.0, 1.7  # log odds: that a track may gather, and that steadiness alone gives it
_FLICKER, _BEST_P_D = 0.65, 0.9  # a phantom's p_D over an object's, which is taken to be at most so much
_MEMORY = 0.1  # s: a detector's misses go together for about this long, so faster scans say less each
_STEADY = 0.6  # the log odds by steadiness from which a track's weak scores are not held against it
_PART = 0.6  # the share of a box that lies within another
_MOVING, _MOVED = 4.0, 8.0
"""A track does not stand still if its velocity is so many standard deviations, or if it is so many errors and half its
size from where it began."""


def log_odds_of(features: FeatureTable, latest: Floats | None = None, most: float = np.inf) -> Floats:
    """Those of each track's mean score, or its `latest`, with its other evidence; infinite if it has no scores.

    Steadiness gives at most `most`.
    """
    by_sensor = [features.block(name, 1) for name in features.columns if name.startswith(STEADINESS)]
    steadiness = reduce(np.maximum, by_sensor) if by_sensor else np.zeros(len(features))
    blocks = features.block(SCORE, 2), latest, features.block(VOTE, 2), steadiness, features.block(FIXTURE, 1)
    return _kernels.object_log_odds(*blocks, most, _VOTE_WEIGHT, _LOW_SCORER, _SHARPNESS)


def chances_of_an_object(features: FeatureTable, report_score: float) -> Floats:
    """The probability that each track is no phantom."""
    if not report_score:
        return np.ones(len(features))
    least = float(logit(report_score))
    most = _SHARPNESS * min(least, 0) + _SUREST_IF_WEAK
    return np.asarray(expit(_SHARPNESS * (log_odds_of(features, most=most) - least)))


def voted(features: FeatureTable, votes: Floats, memory: float) -> FeatureTable:
    """With a camera's vote on each track, from -1 to 1, or NaN."""
    each = np.arange(len(votes))
    return averaged(features, VOTE, each, votes, each, memory)


@record
class ScoreModel(FeatureModel):
    """That of one scan. Each sensor has its own steadiness of a track, so that a blind one takes nothing away."""

    scan: TransformedScan
    logits: Floats
    stretch: float
    """The log odds over the neutral score, for each of those."""
    ratios: Floats
    """The log likelihood ratio of each score against clutter."""
    runs: Floats
    """The detections in a row that lead to each one. They are NaN until after the update, and so count for newborns."""
    earlier: Floats
    """(n, 2) where each such run was two scans before, or NaN."""
    sigmas: Floats
    """The error of each position."""
    without_phantoms: float
    """How sure it is that the detector has none, which spares its tracks the proof of their steadiness."""
    p_d: float
    interval: float
    """The seconds since the sensor's last scan."""
    memory: float
    geometry: Geometry

    def log_ratio(self, features: FeatureTable, rows: Ints, detections: Ints) -> Floats | float:
        """A steady track expects scores like its own, so what the observation holds against those is given back."""
        if self.scan.log_odds is None:
            return 0.0
        scores, steadiness = features.block(SCORE, 3), features.block(STEADINESS + self.scan.sensor, 1)
        model = self.ratios, steadiness, self.stretch, _STEADY
        return _kernels.score_log_ratios(scores, rows, self._seen, detections, *model)

    def updated(self, tracks: TrackTable, rows: Ints, detections: Ints) -> FeatureTable:
        features, scan = tracks.features, self.scan
        p_d, share = min(self.p_d, _BEST_P_D), min(self.interval / _MEMORY, 2.0)
        hit, miss = -share * math.log(_FLICKER), share * math.log((1 - p_d) / (1 - _FLICKER * p_d))
        if scan.log_odds is None:
            rows, detections, weak, hits = NO_INTS, NO_INTS, NO_BOOLS, NO_FLOATS
        else:
            sizes = sizes_of(features)
            # On a measured body, a camera has its vote instead.
            scored = slice(None) if scan.outlines is None else ~sizes[rows].any(1)
            features = averaged(features, SCORE, rows[scored], self._seen, detections[scored], self.memory)
            features, is_fast, has_moved = self._with_starts(features, tracks, sizes, rows, detections)
            weak = features.block(SCORE, 3)[:, 2][rows] < 0
            features, fixture = features.opened(FIXTURE, 1)
            fixture[:, 0][rows] = weak & ~(is_fast | has_moved)
            # Among solid bodies phantoms seldom move at all, but in an image they move with the camera.
            hits = np.where(is_fast, hit * (1 + self.geometry.solid), hit)
        features, steadiness = features.opened(STEADINESS + scan.sensor, 1)
        parts, least = self._are_parts(detections[weak]), self.without_phantoms * (1 - _LOW_SCORER)
        _kernels.update_steadiness(steadiness, rows, self.runs, detections, parts, weak, hits, miss, least, _STEADIEST)
        return features

    @cached
    def _seen(self) -> Floats:
        return np.array([self.scan.log_odds, self.logits]).T

    def _are_parts(self, detections: Ints) -> Bools | None:
        """Which of all detections are among these, and lie mostly within a box of their class that scores higher."""
        if self.scan.sizes is None or not len(detections):
            return None
        boxes, classes = Boxes.of(self.scan, self.scan.sizes), self.scan.class_indices
        j, i, area = boxes.overlaps(boxes.take(detections))
        i = detections[i]
        if not np.count_nonzero(higher := self.logits[j] > self.logits[i]):
            return None
        own, others = boxes.areas[i], boxes.areas[j]
        within = higher & (area > _PART * own) & (own > LEAST_AREA * others) & (classes[i] == classes[j])
        return sums(i, within, len(classes)) > 0

    def _with_starts(
        self, features: FeatureTable, tracks: TrackTable, sizes: Floats, rows: Ints, detections: Ints
    ) -> tuple[FeatureTable, Bools, Bools]:
        """With where each track began. For the rows that took a detection: whether each moves, and whether it has."""
        (features, starts), (mean, P), d = features.opened(START, 3), tracks.moments, self.geometry.dimensions
        seen, motion = (self.scan.points, detections, self.earlier, self.sigmas), (mean[:, d:], P[:, d:, d:])
        return features, *_kernels.update_starts(starts, rows, *seen, sizes, *motion, _MOVING, _MOVED)
