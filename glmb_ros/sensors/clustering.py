"""Measurement clustering: several returns from one hull become one detection."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import NO_FLOATS, Bools, Floats, known_or
from glmb_ros.records import replace
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.neighbours import least_connected, nearest, pairs_within
from glmb_ros.search.ragged import Lists

_STEADY = 0.2  # the most that the log of a spacing changes in a scan, if it is between two objects
_SCANS = 3  # in which it has to be so, less those in which it is not


class Spacings(NamedTuple):
    """A scan's points, each one's distance to the nearest other, and for how many scans that has been steady."""

    points: Floats = np.zeros((0, 2))
    distances: Floats = NO_FLOATS
    scans: Floats = NO_FLOATS

    def after(self, points: Floats, radius: float) -> Spacings:
        """With the next scan. Only neighbours within the radius count."""
        i, j = pairs_within(points, radius, points)
        distances, scans = np.full(len(points), np.inf), np.zeros(len(points))
        np.minimum.at(distances, i[i != j], np.linalg.norm(points[i] - points[j], axis=1)[i != j])
        if len(self.points) and len(points):
            last = nearest(points, self.points)[0]
            steady = np.abs(distances - np.minimum(self.distances[last], 2 * radius)) < _STEADY * distances
            scans = (self.scans[last] + np.where(steady, 1, -1)).clip(0, 2 * _SCANS)
        return Spacings(points, distances, scans)

    @property
    def apart(self) -> Bools:
        """Which points keep their distance from their neighbours, as people do who walk together."""
        return self.scans >= _SCANS


def clustered(scan: TransformedScan, radius: float, d: int, apart: Bools) -> TransformedScan:
    """The scan with the mean of each chain of close points, which carries what the best scored of them does."""
    i, j = pairs_within(scan.points[:, :d], radius, scan.points[:, :d])
    linked = ~(apart[i] & apart[j])
    hulls = Lists.by_key(least_connected(len(scan.points), i[linked], j[linked]))
    best = hulls.runs.first if scan.scores is None else hulls.runs.argmax(known_or(scan.scores[hulls.items]))
    means = np.add.reduceat(scan.points[hulls.items], hulls.runs.first) / hulls.runs.lengths[:, None]
    return replace(scan.take(hulls.items[best]), points=means)
