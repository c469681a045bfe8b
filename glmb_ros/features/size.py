"""A track's size: on each axis, a Kalman filter for a logarithm that drifts.

The block has, for x, y and z each: the probability that the size is known, then that times the first and the second
moment of its logarithm.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints, of_classes
from glmb_ros.features.classes import class_indices
from glmb_ros.features.feature import CLUTTER_MEMORY, UNSEEN, FeatureModel, drift_for
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import TrackTable
from glmb_ros.kernels import _kernels
from glmb_ros.records import cached, record
from glmb_ros.scans.transformed import TransformedScan

SIZE = "size"
LASTING = 2.0
"""A box's error lasts for some scans. So it is this many times what the changes from scan to scan show."""
_ODD = 0.01  # the share of an object's detections whose size is like the clutter's, not like its own
_SPAN = 3.0  # in the log: a size unlike those seen so far may be anywhere within a factor of twenty


@record
class SizeNoise:
    """A sensor's, as tables by class with a column for each axis."""

    sigma: Floats
    """The relative error of a detection."""
    memory: Floats
    weighs: Bools
    """(3,) whether each axis has a say in association."""

    @cached
    def changes(self) -> Floats:
        """The variance of the part of a detection's error that is new in each scan."""
        return (self.sigma / LASTING) ** 2

    @cached
    def drift(self) -> Floats:
        """The variance that a log size gains in a scan."""
        return self.changes * drift_for(self.memory)


class LogSizes(NamedTuple):
    """A block, taken apart into (n, 3) arrays."""

    known: Floats
    mean: Floats
    variance: Floats

    @classmethod
    def of(cls, features: FeatureTable) -> LogSizes:
        """Of each track."""
        block = features.block(SIZE, 9)
        return cls(block[:, :3], *_kernels.log_sizes(block))

    def block(self) -> Floats:
        """Put together again."""
        known, mean, variance = self
        return np.concatenate([known, known * mean, known * (variance + mean * mean)], 1)


def sizes_of(features: FeatureTable) -> Floats:
    """(n, 3), zero where unknown."""
    return _kernels.sizes(features.block(SIZE, 9))


def predicted(features: FeatureTable, noise: SizeNoise) -> FeatureTable:
    """One of a sensor's scans later, whether or not that detects anything."""
    features, block = features.opened(SIZE, 9)
    block[:, 6:] += block[:, :3] * of_classes(noise.drift, class_indices(features))
    return features


def errors_of(features: FeatureTable, noise: SizeNoise) -> Floats:
    """(n, 3) the usual relative difference between a track's size and that of its next detection."""
    return np.sqrt(LogSizes.of(features).variance + of_classes(noise.changes, class_indices(features)))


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
    return _kernels.size_sums(sums, sizes, scan.class_indices, unexplained, CLUTTER_MEMORY)


class SizeModel(FeatureModel):
    """A size says nothing where false boxes are all like the true ones, and much where they vary or differ.

    The clutter's log size is Gaussian for each class, or else unlike any seen so far. An object's has Student's t with
    three degrees of freedom on each axis, since real boxes jump on one axis and not on another.
    """

    def __init__(self, scan: TransformedScan, sizes: Floats, clutter: Floats, noise: SizeNoise) -> None:
        self._seen, self._axes = _kernels.seen_sizes(
            sizes, scan.class_indices, scan.noise_factors, noise.sigma, noise.weighs, clutter, UNSEEN, _SPAN
        )

    def log_ratio(self, features: FeatureTable, rows: Ints, detections: Ints) -> Floats:
        return _kernels.size_log_ratios(features.block(SIZE, 9), rows, self._seen, detections, self._axes, _ODD)

    def updated(self, tracks: TrackTable, rows: Ints, detections: Ints) -> FeatureTable:
        features, block = tracks.features.opened(SIZE, 9)
        _kernels.update_sizes(block, rows, self._seen, detections, LASTING)
        return features
