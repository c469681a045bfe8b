"""What is near what: points in boxes, Gaussians that have converged, and connected sets."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.kernels import _kernels
from glmb_ros.kernels._kernels import TooLargeError
from glmb_ros.search.ragged import Lists, Runs

MAX_PAIRS = 5_000_000


def points_in_boxes(boxes: Floats, points: Floats, most_each: int = MAX_PAIRS) -> Lists:
    """For each of (n, 4) boxes (x, y, half width, half height), which of (m, 2) points are in it.

    If they are more than `most_each`, it has so many that are nearest to its centre.
    """
    start, items = _kernels.points_in_boxes(boxes, points, MAX_PAIRS, most_each)
    if len(items) > MAX_PAIRS:
        raise TooLargeError(f"more than {MAX_PAIRS} pairs of a track and a detection are within the gate")
    return Lists(Runs(start), items)


def pairs_within(centres: Floats, radius: Floats | float, points: Floats) -> tuple[Ints, Ints]:
    """The pairs of a centre and a point that is within its radius."""
    reach = np.broadcast_to(radius, len(centres))
    found = points_in_boxes(np.column_stack([centres[:, :2], reach, reach]), np.ascontiguousarray(points[:, :2]))
    i, j = found.runs.owner, found.items
    near = np.linalg.norm(centres[i] - points[j], axis=1) <= reach[i]
    return i[near], j[near]


def overlaps(ones: Floats, others: Floats) -> tuple[Ints, Ints, Floats]:
    """The pairs of rectangles that overlap, and by what area. Each is x, y, cos yaw, sin yaw, length and width."""
    return _kernels.overlaps(ones, others, MAX_PAIRS)


def clusters(
    sets: Lists, weight: Floats, mean: Floats, covariance: Floats, distance: float, most: int, least_share: float = 0.0
) -> tuple[Runs, Lists]:
    """Cluster each set of Gaussians greedily: the heaviest one left takes all within `distance` standard deviations.

    Unequal variances add to the distance. A Gaussian lighter than `least_share` of its set's heaviest is in none. Where
    `most` clusters are too few for the rest, the distance grows by half at a time, unless it is 0: then they are left
    out. Returns each set's clusters, and each cluster's members, heaviest first.
    """
    of_set, start, items = _kernels.clusters(
        sets.runs.start, sets.items, weight, mean, covariance, distance, most, least_share
    )
    return Runs(of_set), Lists(Runs(start), items)


def least_connected(count: int, one_end: Ints, other_end: Ints) -> Ints:
    """For each of `count` nodes, the least node that the given edges connect it to."""
    return _kernels.least_connected(count, one_end, other_end)


def nearest(points: Floats, others: Floats) -> tuple[Ints, Floats]:
    """For each point: the nearest of at least one other, and its distance."""
    return _kernels.nearest(points, others)
