"""A range that is far too long, as when a depth camera's ray slips past a person and hits the wall behind.

Whatever truly stood there would be hidden by the object in front. So while that has no detection of its own, one on its
ray is taken for its bearing. That lasts only briefly, since the object may have gone.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import NO_INTS, Ints
from glmb_ros.kernels import _kernels
from glmb_ros.records import replace
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.lookup import at_or_zero, index_of
from glmb_ros.sensors.bodies import Bodies

_SIGMAS = 4.0
_FURTHER = 1.2, 3.0  # the range of such a detection, over the object's
_CHANCE = 0.2  # radians of the narrowest object's window, times the stray detections: more may match by chance
_LONGEST = 0.45 * NANOSECONDS


class LongRanges(NamedTuple):
    """The keys of the labels that a sensor's last scan gave such a range, and the stamp since which each has had it."""

    keys: Ints = NO_INTS
    since: Ints = NO_INTS

    def corrected(
        self, scan: TransformedScan, bodies: Bodies, sigma: float, interval: float
    ) -> tuple[LongRanges, TransformedScan]:
        """With such detections moved along their rays to their objects. `sigma` is a detection's usual error."""
        gate, followed = _SIGMAS * np.hypot(bodies.spread, sigma), bodies.are_followed(interval)
        body, point, ratio = _kernels.points_behind(
            bodies.boxes.centre, gate, followed, bodies.existence > 0.5, scan.points, scan.origin, *_FURTHER, _CHANCE
        )
        if not len(body):
            return LongRanges(), scan
        keys = bodies.keys[body]
        before = index_of(keys, self.keys)
        since = np.where(before < 0, scan.stamp, at_or_zero(self.since, before))
        brief, moved, origin = scan.stamp - since < _LONGEST, scan.points.copy(), scan.origin[: scan.points.shape[1]]
        rows = point[brief]
        moved[rows] = origin + (moved[rows] - origin) / ratio[brief, None]
        return LongRanges(keys, since), replace(scan, points=moved)
