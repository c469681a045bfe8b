"""A track's class: the running mean of its detections' distributions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.features.feature import CLUTTER_MEMORY, FeatureModel, averaged, mean_of
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import TrackTable
from glmb_ros.kernels import _kernels
from glmb_ros.settings.sections import FeatureSettings

CLASS = "class"


def distributions(features: FeatureTable, count: int = 0) -> Floats:
    """Each track's, over at least `count` classes; zeros if it has no class."""
    return mean_of(features.block(CLASS, 1 + count))


def weights_of(features: FeatureTable) -> Floats:
    """The same, each up to a factor."""
    return features.block(CLASS, 1)[:, 1:]


def class_indices(features: FeatureTable) -> Ints:
    """For each track, one more than the number of its likeliest class; 0 if it has none."""
    return _kernels.likeliest(weights_of(features))


def named(weights: Floats, names: Sequence[str]) -> tuple[list[str], Floats]:
    """The likeliest class of each row of weights, and its probability; no name and 0 for a row of zeros."""
    return np.array(["", *names], object)[_kernels.likeliest(weights)].tolist(), _kernels.greatest_shares(weights)


def alike(one: FeatureTable, other: FeatureTable) -> Bools:
    """For pairs of tracks: whether a later class would say next to nothing about which is which."""
    return np.asarray(np.abs(distributions(one) - distributions(other)).sum(1) < 0.5)


def with_clutter(sums: Floats, classes: Floats, unexplained: Floats) -> Floats:
    """Σ √s √sᵀ over the distributions s of recent false detections, with a scan's added. Its trace is their number."""
    return _kernels.class_sums(sums, classes, unexplained, CLUTTER_MEMORY)


class ClassModel(FeatureModel):
    """`classes` are the detections' distributions, and `clutter` is as `with_clutter` gives it."""

    def __init__(self, classes: Floats, clutter: Floats, settings: FeatureSettings) -> None:
        self._classes, self._clutter, self._settings = classes, clutter, settings

    def log_ratio(self, features: FeatureTable, rows: Ints, detections: Ints) -> Floats:
        """The agreement (√q · √s)² of a track's classes q with a detection's s, over its mean for the clutter's s.

        With the probability `class_confusion`, a detection's class agrees with any.
        """
        block, confusion = features.block(CLASS, 1 + self._classes.shape[1]), self._settings.class_confusion
        return _kernels.class_log_ratios(block, rows, self._classes, detections, self._clutter, confusion)

    def updated(self, tracks: TrackTable, rows: Ints, detections: Ints) -> FeatureTable:
        return averaged(tracks.features, CLASS, rows, self._classes, detections, self._settings.class_memory)
