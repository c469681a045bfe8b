"""All the features at once, as the filter takes them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.densities.interface import MISSED
from glmb_ros.features import classes, height, size
from glmb_ros.features.feature import FeatureModel
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import TrackTable
from glmb_ros.scans.transformed import TransformedScan

_ALIKE = {classes.CLASS: classes.alike, size.SIZE: size.alike, height.HEIGHT: height.alike}


class ClutterFeatures(NamedTuple):
    """One sensor's sums over its recent unexplained detections, of which new objects' first ones are a part.

    No parameter could state what a detector's false boxes look like, so every configuration takes that from the scans.
    """

    sizes: Floats = np.zeros((1, 4, 4))
    classes: Floats = np.zeros((0, 0))
    heights: Floats = np.zeros(3)

    def after(self, scan: TransformedScan, explained: Floats) -> ClutterFeatures:
        """With a scan's detections, given the probability that a track made each."""
        has_heights = scan.has_heights
        if scan.sizes is None and scan.classes is None and not has_heights:
            return self
        weight = np.maximum(1 - explained, 0)
        return ClutterFeatures(
            self.sizes if scan.sizes is None else size.with_clutter(self.sizes, scan, scan.sizes, weight),
            self.classes if scan.classes is None else classes.with_clutter(self.classes, scan.classes, weight),
            height.with_clutter(self.heights, scan, weight) if has_heights else self.heights,
        )


def log_ratio(models: Sequence[FeatureModel], features: FeatureTable, rows: Ints, detections: Ints) -> Floats:
    """`FeatureModel.log_ratio` of them all."""
    total = np.zeros(len(detections))
    for model in models:
        total += model.log_ratio(features, rows, detections)
    return total


def updated(models: Sequence[FeatureModel], tracks: TrackTable, detection: Ints) -> TrackTable:
    """The tracks with their features updated, given the detection that each row took."""
    rows = (detection != MISSED).nonzero()[0]
    detections, tracks = detection[rows], tracks.with_features(tracks.features.draft())
    for model in models:
        if (features := model.updated(tracks, rows, detections)) is not tracks.features:
            tracks = tracks.with_features(features)
    return tracks.with_features(tracks.features.finished())


def alike(one: FeatureTable, other: FeatureTable) -> Bools:
    """For pairs of tracks: whether no later detection's features could tell them apart."""
    same = np.ones(len(one), bool)
    for name in _ALIKE.keys() & one.columns.keys():
        same &= _ALIKE[name](one, other)
    return same
