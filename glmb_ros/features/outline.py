"""What lasts of a calibrated camera's outlines of a track: their error of range, and what they say of its width."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.features.feature import FeatureModel, averaged, mean_of
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import TrackTable
from glmb_ros.scans.transformed import TransformedScan

RANGE_ERROR, WIDTH = "range error", "width"
_MEMORY = 10.0  # detections


def range_errors_of(features: FeatureTable) -> Floats:
    """The lasting relative error of the ranges that cameras have given each track."""
    return mean_of(features.block(RANGE_ERROR, 2))[:, 0]


def width_factors_of(features: FeatureTable) -> Floats:
    """(n, 1) what cameras would multiply the sides of each track's footprint by."""
    block = features.block(WIDTH, 2)
    return np.exp(block[:, 1:] / np.maximum(block[:, :1], 1))


class OutlineModel(FeatureModel):
    """That of a camera's scan."""

    def __init__(self, scan: TransformedScan) -> None:
        self._scan = scan

    def updated(self, tracks: TrackTable, rows: Ints, detections: Ints) -> FeatureTable:
        features = tracks.features
        for name, values in (RANGE_ERROR, self._scan.range_errors), (WIDTH, self._scan.widths):
            if values is not None:
                block = averaged(features.block(name, 2)[rows], values[detections, None], _MEMORY)
                features = features.with_block(name, block, rows)
        return features
