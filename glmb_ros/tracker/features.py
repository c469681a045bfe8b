"""What is known of a track beside its motion: running means of its height, size, yaw, score and class."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from glmb_ros.arrays import Bools, Floats, Ints, widened
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.settings.sections import FeatureSettings

# Each block of columns is the number of detections behind it, then their mean times that number. So what is unknown is
# all zeros, and mixing it with what is known changes no mean.
_HEIGHT, _SIZE, _YAW, _FRONT = slice(0, 2), slice(2, 6), slice(6, 9), slice(9, 11)
_SCORE, _CLASS = slice(11, 13), slice(20, None)
LOG_SIZE = slice(13, 20)
"""The probability that the size is known, then that times the first and second moments of its logarithm."""


def carries_features(scan: TransformedScan) -> bool:
    """Whether the scan says anything about its objects but where they are in the plane."""
    return scan.points.shape[1] > 2 or any(x is not None for x in (scan.sizes, scan.yaws, scan.classes, scan.log_odds))


def refined(
    features: Floats, rows: Ints, detections: Ints, scan: TransformedScan, settings: FeatureSettings, memories: Floats
) -> Floats:
    """The features, after each of the rows has taken its detection. `memories` are of each one's size and z."""
    features = widened(features, _width(scan)).copy()
    taken = features[rows]
    if scan.points.shape[1] > 2:
        _average(taken[:, _HEIGHT], scan.points[detections, 2:], memories[:, 1:])
    if scan.sizes is not None:
        weight = 1.0 if scan.noise_factors is None else scan.noise_factors[detections, None] ** -2
        _average(taken[:, _SIZE], scan.sizes[detections], memories[:, :1], weight)
    if scan.log_odds is not None:
        _average(taken[:, _SCORE], scan.log_odds[detections, None], settings.score_memory)
    if scan.classes is not None:
        _average(
            taken[:, _CLASS], widened(scan.classes[detections], taken[:, _CLASS].shape[1] - 1), settings.class_memory
        )
    if scan.yaws is not None:
        # Detectors often mistake front for back. So the axis is averaged, and which end is the front is put to a vote.
        agrees = np.where((taken[:, _YAW][:, 1:] * scan.yaws[detections]).sum(1, keepdims=True) < 0, -1.0, 1.0)
        _average(taken[:, _YAW], agrees * scan.yaws[detections], settings.yaw_memory)
        _average(taken[:, _FRONT], agrees + 0 * scan.yaws[detections, :1], settings.class_memory)
    features[rows] = taken
    return features


def classes_of(features: Floats, count: int) -> tuple[Floats, Floats]:
    """How surely each track has been given a class, and its distribution over at least `count` classes if it has."""
    block = widened(features, _CLASS.start + 1 + count)[:, _CLASS]
    return np.minimum(block[:, 0], 1), _mean(block)


def slots_of(features: Floats) -> Ints:
    """For each track, one more than the number of its likeliest class; 0 if it has none."""
    block = widened(features, _CLASS.start + 2)[:, _CLASS]
    return np.where(block[:, 0] > 0, block[:, 1:].argmax(1) + 1, 0)


def sizes_of(features: Floats) -> Floats:
    """(n, 3), zero where unknown."""
    return _mean(widened(features, _SIZE.stop)[:, _SIZE])


def units_of(sizes: Floats) -> Floats:
    """The largest extent of each, or 1 where that is unknown."""
    largest = sizes.max(1)
    return np.where(largest > 0, largest, 1.0)


def scores_of(features: Floats) -> Floats:
    """Each track's mean score, where the neutral one is 0.5. A track with no scores has 1."""
    block = widened(features, _SCORE.stop)[:, _SCORE]
    return np.where(block[:, 0] > 0, expit(_mean(block)[:, 0]), 1.0)


class TrackAttributes:
    """Features as users see them."""

    def __init__(self, features: Floats, names: Sequence[str]) -> None:
        features = widened(features, _CLASS.start + 1 + max(1, len(names)))
        self.heights, self.sizes = _mean(features[:, _HEIGHT])[:, 0], sizes_of(features)
        self.has_yaw: Bools = features[:, _YAW.start] > 0
        self.facing = features[:, _YAW][:, 1:] * np.copysign(1, features[:, _FRONT][:, 1:])
        classes = features[:, _CLASS][:, 1:]
        self.class_probabilities = classes.max(1) / np.maximum(classes.sum(1), 1e-300)
        likeliest = np.where(self.class_probabilities > 0, classes.argmax(1), -1)
        self.class_ids: list[str] = np.array([*names, ""], object)[likeliest].tolist()


def _width(scan: TransformedScan) -> int:
    return _CLASS.start + 1 + (0 if scan.classes is None else scan.classes.shape[1])


def _mean(block: Floats) -> Floats:
    return block[:, 1:] / np.maximum(block[:, :1], 1e-300)


def _average(block: Floats, values: Floats, memory: Floats | float, weight: Floats | float = 1.0) -> None:
    """Move each row's mean towards its value, unless that is NaN."""
    mean, total = _mean(block), np.minimum(block[:, :1], memory - 1) + weight
    count = np.maximum(total, 1)
    moved = np.concatenate([count, count * (mean + (values - mean) * (weight / total))], 1)
    np.copyto(block, moved, where=~np.isnan(values[:, :1]))
