"""A track's size: on each axis, a Kalman filter for a logarithm that drifts.

The block has, for x, y and z each: the probability that the size is known, then that times the first and the second
moment of its logarithm.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints, of_classes, with_classes
from glmb_ros.features.classes import class_indices
from glmb_ros.features.feature import FeatureModel, drift_for
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import TrackTable
from glmb_ros.scans.transformed import TransformedScan

SIZE = "size"
LASTING = 2.0
"""A box's error lasts for some scans. So it is this many times what the changes from scan to scan show."""
_ODD = 0.01  # the share of an object's detections whose size is like the clutter's, not like its own
_FREEDOM = 3.0  # degrees, of Student's t: real boxes jump on one axis and not on another
_UNSEEN = 1.0  # the variance of log sizes before any is seen, which counts as one false detection
_MEMORY = 300.0  # false detections


class SizeNoise(NamedTuple):
    """A sensor's, as tables by class with a column for each axis."""

    sigma: Floats
    """The relative error of a detection."""
    memory: Floats
    weighs: Bools
    """(3,) whether each axis has a say in association."""


class LogSizes(NamedTuple):
    """A block, taken apart into (n, 3) arrays."""

    known: Floats
    mean: Floats
    variance: Floats

    @classmethod
    def of(cls, features: FeatureTable) -> LogSizes:
        """Of each track."""
        block = features.block(SIZE, 9)
        total = np.maximum(block[:, :3], 1e-300)
        mean = block[:, 3:6] / total
        return cls(block[:, :3], mean, np.maximum(block[:, 6:] / total - mean * mean, 0))

    def block(self) -> Floats:
        """Put together again."""
        known, mean, variance = self
        return np.concatenate([known, known * mean, known * (variance + mean * mean)], 1)


def sizes_of(features: FeatureTable) -> Floats:
    """(n, 3), zero where unknown."""
    block = features.block(SIZE, 9)
    return np.exp(block[:, 3:6] / np.maximum(block[:, :3], 1e-300)) * (block[:, :3] > 0)


def predicted(features: FeatureTable, noise: SizeNoise) -> FeatureTable:
    """One of a sensor's scans later, whether or not that detects anything."""
    block, drift = features.block(SIZE, 9).copy(), (noise.sigma / LASTING) ** 2 * drift_for(noise.memory)
    block[:, 6:] += block[:, :3] * of_classes(drift, class_indices(features))
    return features.with_block(SIZE, block)


def errors_of(features: FeatureTable, noise: SizeNoise) -> Floats:
    """(n, 3) the usual relative difference between a track's size and that of its next detection."""
    return np.sqrt(LogSizes.of(features).variance + of_classes(noise.sigma / LASTING, class_indices(features)) ** 2)


def resized(features: FeatureTable, rows: Ints, sizes: Floats) -> FeatureTable:
    """With other sizes in some rows, where those are not zero."""
    own = LogSizes.of(features.take(rows))
    mean = np.log(sizes, out=own.mean, where=sizes > 0)
    return features.with_block(SIZE, own._replace(mean=mean).block(), rows)


def alike(one: FeatureTable, other: FeatureTable) -> Bools:
    """For pairs of tracks: whether a later size would say next to nothing about which is which."""
    ones, others = LogSizes.of(one), LogSizes.of(other)
    return np.asarray(((ones.mean - others.mean) ** 2 <= LASTING**2 * (ones.variance + others.variance)).all(1))


def smoothed(size: Floats, later: Floats, gain: Floats) -> Floats:
    """The Rauch-Tung-Striebel step from a later size. One that is not yet measured takes it whole."""
    return size + np.where(size.any(1), gain, 1.0)[:, None] * (later - size)


def with_clutter(sums: Floats, scan: TransformedScan, sizes: Floats, unexplained: Floats) -> Floats:
    """For each class, a block of sums over the sizes of recent false detections, with a scan's added."""
    given, classes = sizes > 0, scan.class_indices
    added = LogSizes(given * unexplained[:, None], np.log(np.where(given, sizes, 1.0)), 0 * given).block()
    sums = with_classes(sums, classes.max() + 1).copy()
    np.add.at(sums, classes, added)
    return np.asarray(sums * (_MEMORY / np.maximum(sums[:, :1], _MEMORY)))


class SizeModel(FeatureModel):
    """A size says nothing where false boxes are all like the true ones, and much where they vary or differ."""

    def __init__(self, scan: TransformedScan, sizes: Floats, clutter: Floats, noise: SizeNoise) -> None:
        classes, self._given, self._weighs = scan.class_indices, sizes > 0, noise.weighs
        self._z, self._R = np.log(np.where(self._given, sizes, 1.0)), of_classes(noise.sigma, classes) ** 2
        if scan.noise_factors is not None:
            self._R = self._R * scan.noise_factors[:, None] ** 2
        sums = with_classes(clutter, classes.max() + 1)[classes]
        count, total, squares = sums[:, :3] + 1, sums[:, 3:6] + self._z, sums[:, 6:] + self._z**2 + _UNSEEN
        mean = total / count
        self._log_clutter = _log_t(self._z - mean, np.maximum(squares / count - mean * mean, self._R))

    def log_ratio(self, features: FeatureTable, detections: Ints) -> Floats:
        known, mean, variance = LogSizes.of(features)
        log_ratios = _log_t(self._z[detections] - mean, variance + self._R[detections]) - self._log_clutter[detections]
        log_ratio = (log_ratios * (self._given[detections] & (known > 0) & self._weighs)).sum(1)
        own = (1 - _ODD) * known.max(1)
        return np.log(1 - own + own * np.exp(log_ratio))

    def updated(self, tracks: TrackTable, rows: Ints, detections: Ints) -> FeatureTable:
        before = LogSizes.of(tracks.features.take(rows))
        (known, mean, variance), given, R = before, self._given[detections], self._R[detections] / LASTING**2
        gain = (1 - known + known * variance / (variance + R)) * given
        after = LogSizes(np.maximum(known, given), mean + gain * (self._z[detections] - mean), gain * R)
        return tracks.features.with_block(SIZE, np.where(np.tile(given, 3), after.block(), before.block()), rows)


def _log_t(error: Floats, squared_scale: Floats) -> Floats:
    """Up to a constant."""
    return -(np.log(squared_scale) + (_FREEDOM + 1) * np.log1p(error * error / (_FREEDOM * squared_scale))) / 2
