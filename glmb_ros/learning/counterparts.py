"""Which detections of two sensors are of one object, judged by their tracklets and not by the filter's gates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.learning.samples import Samples
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.stamps import LastScan
from glmb_ros.search.lookup import index_of

_REACH, _REACH_BY_RANGE, _MOST_PAIRS = 0.5, 0.025, 3
"""Two detections may be one object's within so many metres and this share of their range, for each pair that is in
sight. A lone pair that is further apart is as likely two objects, of which each sensor sees one."""
_SIGMAS = 4.0
_RIVAL_RATIO = 0.45  # a pair's distance over that of the next detection, at most
_COURSE = 0.5, 0.3  # by how much the velocities may differ besides noise: in m/s, and as a share


class Sighted(NamedTuple):
    """The objects in a sensor's last scan whose tracklets are sure, and give a velocity."""

    keys: Ints
    samples: Samples
    sigma: Floats
    """The error of each, by the sensor's own noise."""
    last: LastScan
    followed: Ints
    """The keys of all labels that the sensor has seen lately."""

    def take(self, rows: Ints) -> Sighted:
        """The chosen ones."""
        return self._replace(keys=self.keys[rows], samples=self.samples[rows], sigma=self.sigma[rows])

    def covers(self, points: Floats) -> Bools:
        """Whether each point is in the sensor's view."""
        return self.last.view.contains(points) if self.last.view else np.ones(len(points), bool)


class Counterparts(NamedTuple):
    """The pairs of detections that are each other's nearest, and not far out of reach."""

    new: Sighted
    old: Sighted
    distance: Floats
    noise: Floats
    """The standard deviation, on an axis, that the sensors' errors give to their difference."""
    same: Bools
    """Whether they are of one object."""

    @classmethod
    def of(cls, new: Sighted, old: Sighted, d: int) -> Counterparts:
        """The objects of the `new` scan are moved back along their tracklets to the stamp of the `old` one."""
        back = (new.last.stamp - old.last.stamp) / NANOSECONDS / new.samples.before[:, :1]
        here = (1 - back) * new.samples.position[:, :d] + back * new.samples.before[:, 1 : d + 1]
        there = old.samples.position[:, :d]
        i, j, distance, rival = _neighbours(here, there)
        new, old, back = new.take(i), old.take(j), back[i, 0]
        noise = np.hypot(new.sigma * np.hypot(back, 1 - back), old.sigma)
        each = _REACH + _REACH_BY_RANGE * np.maximum(new.samples.distance, old.samples.distance)
        # Where a sensor follows both labels, they are two objects, and it has merely missed one just now.
        split = (index_of(new.keys, old.followed) < 0) & (index_of(old.keys, new.followed) < 0)
        telling = (split | (new.keys == old.keys)) & old.covers(here[i]) & new.covers(there[j])
        classes = new.samples.class_index, old.samples.class_index
        alike = telling & (distance < _RIVAL_RATIO * rival) & _go_together(new, old)
        alike &= (classes[0] == classes[1]) | (classes[0] * classes[1] == 0)
        in_sight = int(np.count_nonzero(alike & (distance < _SIGMAS * noise + _MOST_PAIRS * each)))
        reach = _SIGMAS * noise + each * min(max(in_sight, 1), _MOST_PAIRS)
        rows = (telling & (distance < 3 * reach)).nonzero()[0]  # by chance, a ninth of these would be within reach
        return cls(new.take(rows), old.take(rows), distance[rows], noise[rows], (alike & (distance < reach))[rows])

    def duplicates(self, chosen: Bools) -> Ints:
        """Of the chosen pairs that have two tracks, the keys of the younger."""
        new, old = self.new, self.old
        both = chosen & (new.keys != old.keys) & (np.minimum(new.samples.existence, old.samples.existence) > 0.5)
        ages = new.samples.count * new.last.interval, old.samples.count * old.last.interval
        is_younger = np.where(np.abs(ages[0] - ages[1]) > 1, ages[0] < ages[1], new.keys < old.keys)
        return np.where(is_younger, new.keys, old.keys)[both]


def _neighbours(here: Floats, there: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """The pairs of points that are each other's nearest, their distance, and that of the next point from either."""
    (forth, j), (back, i) = cKDTree(there).query(here, 2), cKDTree(here).query(there, 2)
    mutual = (i[j[:, 0], 0] == np.arange(len(here))).nonzero()[0]
    return mutual, j[mutual, 0], forth[mutual, 0], np.minimum(forth[mutual, 1], back[j[mutual, 0], 1])


def _go_together(one: Sighted, other: Sighted) -> Bools:
    u, v = ((s.position[:, :2] - s.earlier[:, 1:3]) / s.earlier[:, :1] for s in (one.samples, other.samples))
    noise = np.sqrt(2) * np.hypot(one.sigma / one.samples.earlier[:, 0], other.sigma / other.samples.earlier[:, 0])
    return np.asarray(np.hypot(*(u - v).T) < _SIGMAS * noise + _COURSE[0] + _COURSE[1] * np.hypot(*u.T))
