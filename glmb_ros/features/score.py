"""Whether a track is an object, or a phantom: what a detector mistakes for one scan after scan, such as a bush.

The filter is as sure of a phantom as of an object, so this is the posterior between the two. Three things bear on it.
A phantom scores low, but it does so again and again, so a track's mean score counts once and within bounds. A camera
may confirm what a lidar sees. And a phantom flickers unless it stands still, so each steady detection is evidence, which
in the end outweighs the other two.
"""

from __future__ import annotations

import numpy as np
from scipy.special import expit, logit

from glmb_ros.arrays import Floats, Ints
from glmb_ros.features.feature import FeatureModel, averaged, mean_of
from glmb_ros.features.size import sizes_of
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import TrackTable
from glmb_ros.scans.transformed import TransformedScan

SCORE, VOTE, STEADINESS = "score", "vote", "steadiness of "
_VOTE_WEIGHT = 2.5  # in log odds
_MOST_DOUBT = 2.0  # log odds: the most that scores and cameras together say against a track
_PER_SECOND, _PER_DETECTION = 1.6, 0.32  # the log odds that steady detections add: the lesser of the two
_MISS = 2.5  # detections that a miss takes back
_MOVING = 4.0  # standard deviations of its velocity, from which a track does not stand still
_SHARPNESS = 4.0


def log_odds_of(features: FeatureTable, latest: Floats | None = None) -> Floats:
    """That each track is an object; infinite with no scores. Those of its `latest` score may stand in for the mean."""
    block = features.block(SCORE, 2)
    score = mean_of(block)[:, 0]
    score = score if latest is None else np.where(np.isnan(latest), score, latest)
    score = np.maximum(score + _VOTE_WEIGHT * mean_of(features.block(VOTE, 2))[:, 0], -_MOST_DOUBT)
    steadiness = [features.block(name, 1)[:, 0] for name in features.columns if name.startswith(STEADINESS)]
    return np.where(block[:, 0] > 0, score + np.max(steadiness or 0.0, 0), np.inf)


def chances_of_an_object(features: FeatureTable, report_score: float) -> Floats:
    """The probability that each track is no phantom."""
    if not (report_score and SCORE in features):
        return np.ones(len(features))
    return np.asarray(expit(_SHARPNESS * (log_odds_of(features) - logit(report_score))))


def voted(features: FeatureTable, votes: Floats, memory: float) -> FeatureTable:
    """With a camera's vote on each track, from -1 to 1, or NaN."""
    return features.with_block(VOTE, averaged(features.block(VOTE, 2), votes[:, None], memory))


class ScoreModel(FeatureModel):
    """That of a scan with scores, `interval` seconds after its sensor's last. Each sensor has its own steadiness."""

    def __init__(self, scan: TransformedScan, logits: Floats, memory: float, interval: float, d: int) -> None:
        self._scan, self._logits, self._memory, self._d = scan, logits, memory, d
        self._gain = min(_PER_SECOND * interval, _PER_DETECTION)

    def updated(self, tracks: TrackTable, rows: Ints, detections: Ints) -> FeatureTable:
        features, scan, name = tracks.features, self._scan, STEADINESS + self._scan.sensor
        steadiness = features.block(name, 1) - _MISS * self._gain
        if scan.log_odds is not None:
            log_odds = scan.log_odds[detections, None]
            if scan.outlines is not None:  # On a measured body, a camera has its vote instead.
                log_odds[sizes_of(features)[rows].any(1)] = np.nan
            features = features.with_block(
                SCORE, averaged(features.block(SCORE, 2)[rows], log_odds, self._memory), rows
            )
            counts = (self._logits[detections] >= 0) | self._are_moving(tracks)[rows]
            steadiness[rows, 0] += (_MISS + np.where(counts, 1.0, -1.0)) * self._gain
        return features.with_block(name, steadiness.clip(0, 2 * _MOST_DOUBT))

    def _are_moving(self, tracks: TrackTable) -> Floats:
        (mean, P), d = tracks.moments, self._d
        return mean[:, d] ** 2 + mean[:, d + 1] ** 2 > _MOVING**2 * (P[:, d, d] + P[:, d + 1, d + 1]) / 2
