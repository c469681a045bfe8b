"""A track's yaw. Detectors often mistake front for back, so the axis is averaged, and the front is put to a vote."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints, widened
from glmb_ros.features.feature import FeatureModel
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import TrackTable
from glmb_ros.kernels import _kernels
from glmb_ros.models.angles import wrapped
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.settings.sections import FeatureSettings

HEADING = "heading"
_AXIS, _FRONT = slice(0, 3), slice(3, 6)
"""Running means of the axis, and of where the detections face along it and across it. Those of the error and its square
follow."""
_FIRST_ERROR, _ERROR_MEMORY = 0.1, 10.0  # rad, and detections
_STANDING_SPEED, _STANDING_MEMORY = 0.5, 30.0  # m/s, below which the axis is averaged over so many detections
_COURSE_VOTE, _SURE_SPEED = 0.6, 3.0  # the direction of travel's, beside 1 for all detections, from so many m/s on


class Headings(NamedTuple):
    """As they are reported."""

    known: Bools
    has_front: Bools
    yaws: Floats
    variances: Floats
    turned: Bools
    """Whether the front is on a side of the track's box, whose length and width are then to be swapped."""

    @classmethod
    def of(cls, features: FeatureTable, velocity: Floats) -> Headings:
        """Where the detections disagree on a track's front, its (n, 2) velocity decides."""
        return cls(*_kernels.reported_headings(features.block(HEADING, 9), velocity, _COURSE_VOTE, _SURE_SPEED))


def axes_of(features: FeatureTable) -> Floats:
    """(n, 2) the direction of the x of each track's size, or its opposite. Where that is unknown, the frame's x."""
    return _kernels.axes(features.block(HEADING, 3))


def have_fronts(features: FeatureTable) -> Bools:
    """Which tracks have had a detection with a heading."""
    return features.block(HEADING, 9)[:, _FRONT.start] > 0


def turned(features: FeatureTable, yaw: float) -> FeatureTable:
    """With all tracks turned about z."""
    if HEADING not in features:
        return features
    axis, cos, sin = features.block(HEADING, 3)[:, _AXIS], math.cos(yaw), math.sin(yaw)
    return features.with_block(HEADING, axis @ [[1, 0, 0], [0, cos, sin], [0, -sin, cos]])


def laid_along(features: FeatureTable, rows: Ints, axes: Floats) -> FeatureTable:
    """With all that some rows knew of their yaws replaced by these (n, 2) axes."""
    return features.with_block(HEADING, widened(np.column_stack([np.ones(len(rows)), axes]), 9), rows)


def smoothed(yaw: Floats, later: Floats, turn: Floats, gain: Floats) -> tuple[Floats, Floats]:
    """The Rauch-Tung-Striebel step from a later yaw, and how many times the box was turned by `turn` to match that."""
    turns = np.round(wrapped(later - yaw) / turn)
    return wrapped(later - (1 - gain) * wrapped(later - yaw - turns * turn)), turns


class HeadingModel(FeatureModel):
    """`yaws` are the scan's, and a state has `dimensions` coordinates before its velocity."""

    def __init__(self, scan: TransformedScan, yaws: Floats, settings: FeatureSettings, dimensions: int) -> None:
        self._scan, self._yaws, self._settings, self._d = scan, yaws, settings, dimensions

    def updated(self, tracks: TrackTable, rows: Ints, detections: Ints) -> FeatureTable:
        """What stands has a long memory, unless its errors keep to one side, which shows that it turns on the spot
        (Trigg and Leach, 1967)."""
        (features, block), scan, settings = tracks.features.opened(HEADING, 9), self._scan, self._settings
        seen = self._yaws, detections, scan.axes_only, scan.turned, tracks.moments[0][:, self._d :]
        memories = _ERROR_MEMORY, _STANDING_SPEED, _STANDING_MEMORY, settings.yaw_memory, settings.class_memory
        _kernels.update_headings(block, rows, *seen, _FIRST_ERROR, *memories)
        return features
