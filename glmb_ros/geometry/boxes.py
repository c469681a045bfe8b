"""Upright boxes, and where they overlap."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats, Ints, known_or, widened
from glmb_ros.kernels import _kernels
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.neighbours import MAX_PAIRS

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
        axis = _along_x(len(sizes))
        if scan.yaws is not None:
            np.copyto(axis, scan.yaws, where=scan.yaws == scan.yaws)
        return cls(widened(scan.points, 3), axis, np.fmax(sizes, 0.0))

    @classmethod
    def of_outlines(cls, outlines: Floats) -> Boxes:
        """From (n, 4) left, top, right and bottom in an image."""
        low, high = known_or(outlines[:, :2]), known_or(outlines[:, 2:])
        return cls(widened((low + high) / 2, 3), _along_x(len(low)), widened(high - low, 3))

    def take(self, rows: Ints) -> Boxes:
        """The chosen ones."""
        return Boxes(self.centre.take(rows, 0), self.axis.take(rows, 0), self.size.take(rows, 0))

    @property
    def areas(self) -> Floats:
        """Of the footprints."""
        return self.size[:, 0] * self.size[:, 1]

    def overlaps(self, others: Boxes) -> tuple[Ints, Ints, Floats]:
        """The pairs that share some ground and are not stacked, and the area that they share."""
        return _kernels.box_overlaps(self, others, MAX_PAIRS)

    def overlaps_among(self) -> tuple[Ints, Ints, Floats]:
        """The same for two of these, both ways round."""
        return _kernels.overlaps_among(self, MAX_PAIRS)


def _along_x(count: int) -> Floats:
    axes = np.zeros((count, 2))
    axes[:, 0] = 1.0
    return axes
