"""Whether a track is an object, or a phantom: what a detector mistakes for one scan after scan, such as a bush.

The filter is as sure of a phantom as of an object, so this is the posterior between the two. Most objects score high,
and a camera confirms them. But some score low throughout, and those show by their steadiness: a phantom flickers,
unless it scores under a half and is a fixture, which stands still, or a part of a box that scores higher. So no score
can hide anything else that is detected steadily.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from glmb_ros.arrays import Bools, Floats, Ints, known_or, sums
from glmb_ros.features.feature import FeatureModel, averaged, mean_of
from glmb_ros.features.size import sizes_of
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import TrackTable
from glmb_ros.geometry.boxes import LEAST_AREA, Boxes
from glmb_ros.geometry.interface import Geometry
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
    block = features.block(SCORE, 2)
    score = mean_of(block)[:, 0]
    score = score if latest is None else np.where(np.isnan(latest), score, latest)
    score = score + _VOTE_WEIGHT * mean_of(features.block(VOTE, 2))[:, 0]
    steadiness = [features.block(name, 1)[:, 0] for name in features.columns if name.startswith(STEADINESS)]
    low_scorer = _LOW_SCORER + np.max(steadiness or 0.0, 0) * (1 - features.block(FIXTURE, 1)[:, 0])
    return np.where(
        block[:, 0] > 0, np.logaddexp(_SHARPNESS * score, np.minimum(low_scorer, most)) / _SHARPNESS, np.inf
    )


def chances_of_an_object(features: FeatureTable, report_score: float) -> Floats:
    """The probability that each track is no phantom."""
    if not report_score:
        return np.ones(len(features))
    least = logit(report_score)
    most = _SHARPNESS * min(least, 0) + _SUREST_IF_WEAK
    return np.asarray(expit(_SHARPNESS * (log_odds_of(features, most=most) - least)))


def voted(features: FeatureTable, votes: Floats, memory: float) -> FeatureTable:
    """With a camera's vote on each track, from -1 to 1, or NaN."""
    return features.with_block(VOTE, averaged(features.block(VOTE, 2), votes[:, None], memory))


@dataclass(frozen=True)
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

    def log_ratio(self, features: FeatureTable, detections: Ints) -> Floats | float:
        """A steady track expects scores like its own, so what the observation holds against those is given back."""
        if self.scan.log_odds is None:
            return 0.0
        seen = np.fmin(self.scan.log_odds[detections], -1e-9)
        own = seen + self.stretch * known_or(mean_of(features.block(SCORE, 3))[:, 1] - self.logits[detections])
        steady = np.minimum(features.block(STEADINESS + self.scan.sensor, 1)[:, 0] / _STEADY, 1.0)
        return np.asarray(-np.minimum(self.ratios[detections], 0) * steady * (own / seen).clip(0, 1))

    def updated(self, tracks: TrackTable, rows: Ints, detections: Ints) -> FeatureTable:
        features, scan = tracks.features, self.scan
        p_d, share = min(self.p_d, _BEST_P_D), min(self.interval / _MEMORY, 2.0)
        before = features.block(STEADINESS + scan.sensor, 1)
        steadiness = before + share * math.log((1 - p_d) / (1 - _FLICKER * p_d))
        if scan.log_odds is not None:
            seen = np.column_stack([scan.log_odds, self.logits])[detections]
            if scan.outlines is not None:  # On a measured body, a camera has its vote instead.
                seen[sizes_of(features)[rows].any(1)] = np.nan
            means = averaged(features.block(SCORE, 3)[rows], seen, self.memory)
            starts, is_fast, has_moved = self._motion(tracks, rows, detections)
            features = features.with_block(SCORE, means, rows).with_block(START, starts, rows)
            weak = means[:, 2] < 0
            features = features.with_block(FIXTURE, (weak & ~(is_fast | has_moved))[:, None].astype(float), rows)
            # Among solid bodies phantoms seldom move at all, but in an image they move with the camera.
            hit = -share * math.log(_FLICKER) * (1 + is_fast * self.geometry.solid)
            least = np.maximum(known_or(self.runs[detections]) * hit, self.without_phantoms * (1 - _LOW_SCORER))
            whole = ~(weak & self._are_parts()[detections]) if weak.any() else slice(None)
            steadiness[rows[whole], 0] = np.maximum(before[rows, 0] + hit, least)[whole]
        return features.with_block(STEADINESS + scan.sensor, steadiness.clip(0, _STEADIEST))

    def _are_parts(self) -> Bools:
        """Which detections lie mostly within a box of their own class that scores higher."""
        if self.scan.sizes is None:
            return np.zeros(len(self.logits), bool)
        boxes, classes = Boxes.of(self.scan, self.scan.sizes), self.scan.class_indices
        i, j, area = boxes.overlaps(boxes)
        within = (area > _PART * boxes.areas[i]) & (classes[i] == classes[j]) & (self.logits[j] > self.logits[i])
        return sums(i, within & (boxes.areas[i] > LEAST_AREA * boxes.areas[j]), len(classes)) > 0

    def _motion(self, tracks: TrackTable, rows: Ints, detections: Ints) -> tuple[Floats, Bools, Bools]:
        """For the rows that took a detection: the block of where each began, whether it moves, and whether it has."""
        (mean, P), d, points = tracks.moments, self.geometry.dimensions, self.scan.points[detections, :2]
        is_fast = mean[:, d] ** 2 + mean[:, d + 1] ** 2 > _MOVING**2 * (P[:, d, d] + P[:, d + 1, d + 1]) / 2
        starts, earlier = tracks.features.block(START, 3)[rows], self.earlier[detections]
        starts += (1 - starts[:, :1]) * np.insert(np.where(np.isnan(earlier), points, earlier), 0, 1, 1)
        reach = np.maximum(_MOVED * self.sigmas[detections], sizes_of(tracks.features)[rows].max(1, initial=0) / 2)
        return starts, is_fast[rows], np.hypot(*(points - starts[:, 1:]).T) > reach
