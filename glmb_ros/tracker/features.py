"""What is known of a track beside its motion: height, size, yaw and class, each a running mean of its detections'."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints, widened
from glmb_ros.tracker.placing import Placed
from glmb_ros.tracker.sections import FeatureSettings

# Each block of columns starts with the number of detections behind it, which is 0 while nothing is known.
_HEIGHT, _SIZE, _YAW, _FRONT, _CLASS = slice(0, 2), slice(2, 6), slice(6, 9), slice(9, 11), slice(11, None)
_ODD_SIZE = 0.01  # how likely a detection is to have a size quite unlike its object's, beside one just like it


def carries_features(scan: Placed) -> bool:
    """Whether the scan says anything about its objects but where they are in the plane."""
    return scan.points.shape[1] > 2 or not (scan.sizes is None and scan.yaws is None and scan.classes is None)


def refined(features: Floats, rows: Ints, detections: Ints, scan: Placed, settings: FeatureSettings) -> Floats:
    """The features, after each of the rows has taken its detection."""
    features = widened(features, _width(scan)).copy()
    taken = features[rows]
    if scan.points.shape[1] > 2:
        _average(taken[:, _HEIGHT], scan.points[detections, 2:], settings.height_memory)
    if scan.sizes is not None:
        _average(taken[:, _SIZE], scan.sizes[detections], settings.size_memory)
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


def log_affinity(scan: Placed, settings: FeatureSettings, features: Floats, detections: Ints) -> Floats:
    """How well each track's size and class suit a detection: 0 if they are the same or unknown, else less."""
    features, log_factor = widened(features, _width(scan)), np.zeros(len(detections))
    if scan.classes is not None:
        own, seen = features[:, _CLASS], scan.classes[detections]
        shared = np.sqrt(own[:, 1 : 1 + seen.shape[1]] * seen).sum(1) ** 2 / np.maximum(own[:, 1:].sum(1), 1e-12)
        known = (own[:, 0] > 0.5) & ~np.isnan(shared)
        log_factor[known] += np.log(settings.class_confusion + (1 - settings.class_confusion) * shared[known])
    if scan.sizes is not None and settings.size_sigma:
        own, seen = features[:, _SIZE], scan.sizes[detections]
        both = (own[:, 1:] > 0) & (seen > 0) & (own[:, :1] > 0.5)
        error = np.log(np.where(both, seen, 1) / np.where(both, own[:, 1:], 1)) / settings.size_sigma
        log_factor += np.log(_ODD_SIZE + (1 - _ODD_SIZE) * np.exp(-0.5 * (error * error).sum(1)))
    return log_factor


class Described:
    """Features as users see them."""

    def __init__(self, features: Floats, names: Sequence[str]) -> None:
        features = widened(features, _CLASS.start + 1 + max(1, len(names)))
        self.heights, self.sizes = features[:, _HEIGHT][:, 1], features[:, _SIZE][:, 1:]
        self.has_yaw: Bools = features[:, _YAW.start] > 0
        self.facing = features[:, _YAW][:, 1:] * np.copysign(1, features[:, _FRONT][:, 1:])
        classes = features[:, _CLASS][:, 1:]
        self.class_probabilities = classes.max(1) / np.maximum(classes.sum(1), 1e-300)
        likeliest = np.where(self.class_probabilities > 0, classes.argmax(1), -1)
        self.class_ids: list[str] = np.array([*names, ""], object)[likeliest].tolist()


def _width(scan: Placed) -> int:
    return _CLASS.start + 1 + (0 if scan.classes is None else scan.classes.shape[1])


def _average(block: Floats, values: Floats, memory: float) -> None:
    """Move each row's mean towards its value, unless that is NaN. A count below 1 comes of mixing with the unknown."""
    known = ~np.isnan(values[:, :1])
    count = block[:, :1]
    count[:] = np.where(known, np.minimum(np.where(count < 0.999, 0, count) + 1, memory), count)
    block[:, 1:] += np.where(known, (values - block[:, 1:]) / np.maximum(count, 1), 0)
