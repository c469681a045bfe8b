"""A step of the filter follows each image box by its pivot. Between steps, the states are those of the centres."""

from __future__ import annotations

from typing import TypeVar

import numpy as np

from glmb_ros.features.size import sizes_of
from glmb_ros.filters.intensity import Intensity
from glmb_ros.filters.state import Glmb, TrackTable
from glmb_ros.records import replace
from glmb_ros.scans.transformed import TransformedScan

State = TypeVar("State", bound=Glmb | Intensity)


def usable_pivot(level: float, tracks: TrackTable, scan: TransformedScan) -> float:
    """The level, if all tracks and detections are upright boxes with a height. Otherwise 0, the centre's."""
    if not level or scan.yaws is not None:
        return 0.0
    has_heights = not len(scan.points) or (scan.sizes is not None and (scan.sizes[:, 1] > 0).all())
    return level if has_heights and sizes_of(tracks.features)[:, 1].all() else 0.0


def boxes_at(level: float, scan: TransformedScan) -> TransformedScan:
    """The scan with each position moved down by that share of its box's height."""
    if not level or scan.sizes is None:
        return scan
    points = scan.points.copy()
    points[:, 1] += level * scan.sizes[:, 1]
    return replace(scan, points=points)


def tracks_at(level: float, state: State) -> State:
    """The same for a state."""
    tracks = state.tracks
    if not (level and len(tracks)):
        return state
    return replace(state, tracks=tracks.shifted(np.outer(sizes_of(tracks.features)[:, 1], [0, level])))
