"""Objects that move further in a scan than they are apart. No tracklet links their detections, which lie in lines."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.kernels import _kernels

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
    oldest, earlier, before, now = scans
    lines = _kernels.line_chances(oldest, earlier, before, now) < _CHANCE
    rows = np.flatnonzero(lines.any(1))
    steps = now[rows, None] - before
    lengths = np.where(lines[rows], (steps * steps).sum(2), np.inf)
    return np.asarray(steps[np.arange(len(rows)), lengths.argmin(1)])
