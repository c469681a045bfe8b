"""What a camera and a sensor that measures bodies make of each other's tracks.

A vote is bounded evidence on whether a track is a phantom, which a steady detection outweighs. Each sensor votes only
within its view, and against only the `classes` that it has found before.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.features.classes import class_indices
from glmb_ros.features.feature import FeatureModel
from glmb_ros.features.score import voted
from glmb_ros.features.size import sizes_of
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import TrackTable
from glmb_ros.models.camera import NEAREST, Camera
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.lookup import index_of, label_keys
from glmb_ros.sensors.occlusion import HIDDEN, Occlusion

_PIXELS = 20.0, 150.0  # the height of an object that a detector may find, and that it is sure to
_FITS = 0.5, 0.7  # from which a box speaks for a body at all, and fully


@dataclass(frozen=True)
class VoteModel(FeatureModel):
    """A camera votes for a measured body as far as a box fits it in the open, and against one that it should have
    seen. A sensor that measures bodies votes against those that only cameras have seen."""

    scan: TransformedScan
    classes: Ints
    occlusion: Occlusion
    memory: float

    def updated(self, tracks: TrackTable, rows: Ints, detections: Ints) -> FeatureTable:
        view, places, height = self.scan.view, tracks.moments[0][:, :2], sizes_of(tracks.features)[:, 2]
        is_due = index_of(class_indices(tracks.features), self.classes) >= 0
        is_due &= view.depth(places) > 1 if view else True
        if not isinstance(view, Camera):
            return voted(
                tracks.features, np.where(is_due & ~sizes_of(tracks.features).any(1), -1.0, np.nan), self.memory
            )
        covered = self.occlusion.of_keys(label_keys(tracks.identities))
        pixels = view.calibration.fy * height / np.maximum(np.hypot(*(places - view.origin[:2]).T), NEAREST)
        is_due &= (covered < HIDDEN) & (pixels > _PIXELS[0])
        votes: Floats = np.where(is_due, -np.minimum(pixels / _PIXELS[1], 1) * (1 - covered / HIDDEN), np.nan)
        fits = np.zeros(len(rows)) if self.scan.fits is None else self.scan.fits[detections]
        votes[rows] = np.where(
            height[rows] > 0, np.interp(fits, _FITS, (0, 1)) * np.maximum(1 - covered[rows], 0), np.nan
        )
        return voted(tracks.features, votes, self.memory)
