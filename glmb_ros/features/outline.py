"""What lasts of a calibrated camera's outlines of a track: their error of range, and what they say of its size."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.features.feature import FeatureModel, averaged, mean_of
from glmb_ros.features.size import sizes_of
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import TrackTable
from glmb_ros.scans.transformed import TransformedScan

RANGE_ERROR, CORE, WIDTH = "range error", "core", "width"
_MEMORY = 10.0  # detections


def range_errors_of(features: FeatureTable) -> Floats:
    """The lasting relative error of the ranges that cameras have given each track."""
    return mean_of(features.block(RANGE_ERROR, 2))[:, 0]


def extents_of(features: FeatureTable) -> Floats:
    """(n, 3) each track's measured sizes, or else the least that its outlines show."""
    sizes = sizes_of(features)
    if CORE not in features:
        return sizes
    return np.where(sizes.any(1, keepdims=True), sizes, mean_of(features.block(CORE, 4)))


def width_factors_of(features: FeatureTable) -> Floats:
    """(n, 1) what cameras would multiply the sides of each track's footprint by."""
    block = features.block(WIDTH, 2)
    return np.exp(block[:, 1:] / np.maximum(block[:, :1], 1))


class OutlineModel(FeatureModel):
    """That of a camera's scan."""

    def __init__(self, scan: TransformedScan) -> None:
        self._scan = scan

    def updated(self, tracks: TrackTable, rows: Ints, detections: Ints) -> FeatureTable:
        features, scan = tracks.features, self._scan
        for name, values in (RANGE_ERROR, scan.range_errors), (CORE, scan.cores), (WIDTH, scan.widths):
            if values is not None:
                features = averaged(features, name, rows, values, detections, _MEMORY)
        return features
