"""What the filter asks of a feature, and the running mean that several of them are made of."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import TrackTable
from glmb_ros.kernels import _kernels

CLUTTER_MEMORY, UNSEEN = 300.0, 10.0
"""False detections: whose features are remembered, and that features unlike all of those count as."""


class FeatureModel:
    """What one scan says about one feature of the tracks."""

    def log_ratio(self, features: FeatureTable, rows: Ints, detections: Ints) -> Floats | float:
        """For pairs of a track and a detection: the density that the track predicts, over that of the clutter.

        It has the mean 1 over the clutter, and a new object is taken to look like the clutter.
        """
        return 0.0

    def updated(self, tracks: TrackTable, rows: Ints, detections: Ints) -> FeatureTable:
        """The tracks' features, after each of the rows has taken its detection and all others have been missed."""
        raise NotImplementedError


def averaged(
    features: FeatureTable, name: str, rows: Ints, values: Floats, detections: Ints, memory: float
) -> FeatureTable:
    """With the running means of some rows moved towards their detections' values, unless those are NaN.

    A row of such a block is a count, then the means times that count.
    """
    features, block = features.opened(name, 1 + (values.shape[1] if values.ndim > 1 else 1))
    _kernels.average_rows(block, rows, values, detections, memory)
    return features


def mean_of(block: Floats) -> Floats:
    """The means in such a block; zeros where unknown."""
    return block[:, 1:] / np.maximum(block[:, :1], 1e-300)


def drift_for(memory: Floats) -> Floats:
    """The variance in one step, over a detection's, of the random walk whose Kalman filter averages so many."""
    return 1 / np.maximum(memory * (memory - 1), 1e-3)
