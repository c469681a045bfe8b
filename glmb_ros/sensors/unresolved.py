"""Two objects that a sensor cannot tell apart for a moment, as when a walker brushes past one who stands.

They give one point midway between them. Left to the filter, it goes to either track, and the two may change places.
So it is read as a detection of each, which keep the distance that their tracks predict.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from glmb_ros.kernels import _kernels
from glmb_ros.records import replace
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.sensors.bodies import Bodies

_SIGMAS = 3.0  # the point is further than this from each, and no further from their middle
_WIDEST, _SLACK = 30.0, 1.3  # their distance: in errors of position, and over what it was when they merged
_LONGEST = 3 * NANOSECONDS  # one of them may have gone


class Unresolved(NamedTuple):
    """The pairs that a sensor's last scan merged, by their labels' keys: since when, and how far apart they were."""

    pairs: Mapping[tuple[int, int], tuple[int, float]] = {}

    def resolved(
        self, scan: TransformedScan, bodies: Bodies, sigma: float, interval: float
    ) -> tuple[Unresolved, TransformedScan]:
        """With two points in place of each such one. `sigma` is a detection's usual error."""
        places, gate = bodies.boxes.centre[:, :2], _SIGMAS * np.hypot(bodies.spread, sigma)
        merged = np.isin(bodies.keys, list(self.pairs)) if self.pairs else None
        found = _kernels.shared_points(places, gate, bodies.are_followed(interval), merged, scan.points)
        pairs, shared, shifts = {}, [], []
        for j, one, other in found.tolist():
            half, keys = (places[one] - places[other]) / 2, tuple(np.sort(bodies.keys[[one, other]]).tolist())
            apart, miss = 2 * float(np.hypot(*half)), np.hypot(*(places[other] + half - scan.points[j, :2]))
            since, at_first = self.pairs.get(keys, (scan.stamp, apart))
            if miss < gate[[one, other]].max() and apart < min(_WIDEST * sigma, _SLACK * at_first):
                pairs[keys] = since, at_first
                if scan.stamp - since < _LONGEST:
                    shared.append(j)
                    shifts.append(half)
        if not shared:
            return Unresolved(pairs), scan
        scan = scan.take(np.append(np.arange(len(scan.points)), shared))
        points = scan.points.copy()
        points[shared, :2] += shifts
        points[-len(shared) :, :2] -= shifts
        return Unresolved(pairs), replace(scan, points=points)
