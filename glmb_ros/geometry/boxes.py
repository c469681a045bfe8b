"""Upright boxes, and where they overlap."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats, Ints, known_or, widened
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.neighbours import overlaps

LEAST_AREA = 0.15  # of a part, over the whole: a person at a car's door or under a tree is none


class Boxes(NamedTuple):
    """One of unknown size has zeros for it."""

    centre: Floats
    """(n, 3)"""
    axis: Floats
    """(n, 2) the direction of each one's x."""
    size: Floats

    @classmethod
    def of(cls, scan: TransformedScan, sizes: Floats) -> Boxes:
        """A scan's. One without a yaw lies along x."""
        axis = widened(np.ones((len(sizes), 1)), 2)
        yaws = axis if scan.yaws is None else np.where(np.isnan(scan.yaws), axis, scan.yaws)
        return cls(widened(scan.points, 3), yaws, known_or(sizes))

    @classmethod
    def of_outlines(cls, outlines: Floats) -> Boxes:
        """From (n, 4) left, top, right and bottom in an image."""
        low, high = known_or(outlines[:, :2]), known_or(outlines[:, 2:])
        return cls(widened((low + high) / 2, 3), widened(np.ones((len(low), 1)), 2), widened(high - low, 3))

    def take(self, rows: Ints) -> Boxes:
        """The chosen ones."""
        return Boxes(self.centre[rows], self.axis[rows], self.size[rows])

    @property
    def footprints(self) -> Floats:
        """(n, 6), as `overlaps` takes them."""
        return np.concatenate([self.centre[:, :2], self.axis, self.size[:, :2]], 1)

    @property
    def areas(self) -> Floats:
        """Of the footprints."""
        return self.size[:, 0] * self.size[:, 1]

    def overlaps(self, others: Boxes) -> tuple[Ints, Ints, Floats]:
        """The pairs that share some ground and are not stacked, and the area that they share."""
        i, j, area = overlaps(self.footprints, others.footprints)
        tall, other = self.size[i, 2], others.size[j, 2]
        level = (tall * other == 0) | (2 * np.abs(self.centre[i, 2] - others.centre[j, 2]) < np.maximum(tall, other))
        return i[level], j[level], area[level]
