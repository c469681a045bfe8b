"""A track's size: on each axis, a Kalman filter for a logarithm that drifts.

The block has, for x, y and z each: the probability that the size is known, then that times the first and the second
moment of its logarithm.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints, of_classes, with_classes
from glmb_ros.features.classes import class_indices
from glmb_ros.features.feature import CLUTTER_MEMORY, UNSEEN, FeatureModel, drift_for
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import TrackTable
from glmb_ros.scans.transformed import TransformedScan

SIZE = "size"
LASTING = 2.0
"""A box's error lasts for some scans. So it is this many times what the changes from scan to scan show."""
_ODD = 0.01  # the share of an object's detections whose size is like the clutter's, not like its own
_FREEDOM = 3.0  # degrees, of Student's t: real boxes jump on one axis and not on another
_LOG_PEAK = math.lgamma((_FREEDOM + 1) / 2) - math.lgamma(_FREEDOM / 2) - math.log(_FREEDOM * math.pi) / 2
_SPAN = 3.0  # in the log: a size unlike those seen so far may be anywhere within a factor of twenty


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
    """For each class, Σ y yᵀ over y = (1, log size) of recent false detections, with a scan's added."""
    given, classes = sizes > 0, scan.class_indices
    y = np.column_stack([np.ones(len(sizes)), np.log(np.where(given, sizes, 1.0))])
    weight, sums = unexplained * (given == given.any(0)).all(1), with_classes(sums, classes.max() + 1).copy()
    np.add.at(sums, classes, weight[:, None, None] * y[:, :, None] * y[:, None, :])
    return np.asarray(sums * (CLUTTER_MEMORY / np.maximum(sums[:, :1, :1], CLUTTER_MEMORY)))


class SizeModel(FeatureModel):
    """A size says nothing where false boxes are all like the true ones, and much where they vary or differ.

    The clutter's log size is Gaussian for each class, or else unlike any seen so far.
    """

    def __init__(self, scan: TransformedScan, sizes: Floats, clutter: Floats, noise: SizeNoise) -> None:
        classes, self._given = scan.class_indices, sizes > 0
        self._axes = (self._given.any(0) & noise.weighs).nonzero()[0]
        self._z, self._R = np.log(np.where(self._given, sizes, 1.0)), of_classes(noise.sigma, classes) ** 2
        if scan.noise_factors is not None:
            self._R = self._R * scan.noise_factors[:, None] ** 2
        sums, axes = with_classes(clutter, classes.max() + 1), self._axes
        count, moments = sums[:, 0, 0], sums / np.maximum(sums[:, :1, :1], 1e-12)
        mean = moments[:, 0, axes + 1]
        least = of_classes(noise.sigma, np.arange(len(sums)))[:, axes] ** 2 * (1 + 2 / np.maximum(count, 0.1))[:, None]
        spread = moments[:, axes[:, None] + 1, axes + 1] - mean[:, :, None] * mean[:, None, :]
        spread += least[:, :, None] * np.eye(len(axes))
        error, unseen = self._z[:, axes] - mean[classes], (UNSEEN / (count + UNSEEN))[classes]
        distance = np.einsum("ni,nij,nj->n", error, np.linalg.inv(spread)[classes], error)
        usual = np.exp(-distance / 2) / np.sqrt(np.linalg.det(2 * np.pi * spread))[classes]
        self._log_clutter = np.log((1 - unseen) * usual + unseen / _SPAN ** len(axes))

    def log_ratio(self, features: FeatureTable, detections: Ints) -> Floats:
        known, mean, variance = LogSizes.of(features)
        axes, scale = self._axes, (variance + self._R[detections])[:, self._axes]
        squared = (self._z[detections] - mean)[:, axes] ** 2 / scale
        log_t = _LOG_PEAK - (np.log(scale) + (_FREEDOM + 1) * np.log1p(squared / _FREEDOM)) / 2
        own = (1 - _ODD) * (known * self._given[detections])[:, axes].min(1, initial=1.0)
        return np.log(1 - own + own * np.exp(log_t.sum(1) - self._log_clutter[detections]))

    def updated(self, tracks: TrackTable, rows: Ints, detections: Ints) -> FeatureTable:
        before = LogSizes.of(tracks.features.take(rows))
        (known, mean, variance), given, R = before, self._given[detections], self._R[detections] / LASTING**2
        gain = (1 - known + known * variance / (variance + R)) * given
        after = LogSizes(np.maximum(known, given), mean + gain * (self._z[detections] - mean), gain * R)
        return tracks.features.with_block(SIZE, np.where(np.tile(given, 3), after.block(), before.block()), rows)
