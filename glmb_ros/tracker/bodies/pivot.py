"""A step of the filter follows each image box by its pivot. Between steps, the states are those of the centres."""

from __future__ import annotations

import numpy as np

from glmb_ros.filters.intensity import Intensity
from glmb_ros.filters.state import Glmb
from glmb_ros.records import replace
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.features import sizes_of


def pivot_level(belief: Belief, scan: TransformedScan) -> float:
    """The learnt one, if all tracks and detections are upright boxes with a height. Otherwise 0, the centre's."""
    objects = belief.knowledge.objects
    if not (objects and objects.pivot.level) or scan.yaws is not None:
        return 0.0
    if len(scan.points) and (scan.sizes is None or not (scan.sizes[:, 1] > 0).all()):
        return 0.0
    return objects.pivot.level if sizes_of(belief.state.tracks.features)[:, 1].all() else 0.0


def boxes_at(level: float, scan: TransformedScan) -> TransformedScan:
    """The scan with each position moved down by that share of its box's height."""
    if not level or scan.sizes is None:
        return scan
    points = scan.points.copy()
    points[:, 1] += level * scan.sizes[:, 1]
    return replace(scan, points=points)


def tracks_at(level: float, state: Glmb | Intensity) -> Glmb | Intensity:
    """The same for a state."""
    tracks = state.tracks
    if not (level and len(tracks)):
        return state
    offset = np.zeros_like(tracks.densities.moments()[0])
    offset[:, 1] = level * sizes_of(tracks.features)[:, 1]
    moved = tracks.densities.transformed(np.eye(offset.shape[1]), offset)
    return replace(state, tracks=replace(tracks, densities=moved))
