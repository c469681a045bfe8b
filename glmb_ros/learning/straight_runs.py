"""Objects that move further in a scan than they are apart. No tracklet links their detections, which lie in lines."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from glmb_ros.arrays import Floats

SCANS = 4
_MOST_POINTS = 40  # in a scan: the search costs their square, and among more, lines form by chance
_CHANCE = 1e-4  # that a detection is taken to end a line though it does not


def straight_steps(scans: Sequence[Floats]) -> Floats:
    """For each point of the last of four scans that ends an evenly spaced line through all of them: its (2,) step.

    Each step back to the third scan predicts a point in the two before. Among scattered points, the nearest one is
    nearer than the next by the ratio ρ with the probability ρ², whatever their density. Of several lines, the slowest
    counts.
    """
    if not all(1 < len(points) <= _MOST_POINTS for points in scans):
        return np.zeros((0, 2))
    *earlier, before, now = scans
    steps, chance = now[:, None] - before, np.full((len(now), len(before)), float(len(before)))
    for back, points in enumerate(reversed(earlier), 2):
        distances = cKDTree(points).query(now[:, None] - back * steps, 2)[0]
        chance *= (distances[..., 0] / np.maximum(distances[..., 1], 1e-300)) ** 2
    lengths = np.where(chance < _CHANCE, np.linalg.norm(steps, axis=2), np.inf)
    rows = np.isfinite(lengths.min(1)).nonzero()[0]
    return np.asarray(steps[rows, lengths[rows].argmin(1)])
