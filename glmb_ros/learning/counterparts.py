"""Which detections of two sensors are of one object, judged by their chains and not by the filter's gates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.learning.associations import places_of
from glmb_ros.learning.chains import Chains
from glmb_ros.learning.links import SURE_RUN, Links
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.stamps import LastScan

_REACH, _REACH_BY_RANGE, _MOST_PAIRS = 0.5, 0.025, 3
"""Two detections may be one object's within so many metres and this share of their range, for each pair that is in
sight. A lone pair that is further apart is as likely two objects, of which each sensor sees one."""
_SIGMAS = 4.0
_NEARBY = 3.0  # reaches; by chance, few of the neighbours within that would be within one
_RIVAL_RATIO = 0.45  # a pair's distance over that of the next detection, at most
_COURSE = 0.5, 0.3  # by how much the velocities may differ besides noise: in m/s, and as a share
_ASTRAY = 3  # scans in which a sensor has not seen a label


class Sighted(NamedTuple):
    """Some of the objects in a sensor's last scan."""

    keys: Ints
    links: Links
    sigma: Floats
    """The error of each."""
    last: LastScan
    followed: Ints
    """The keys of all labels that the sensor has seen lately."""

    @classmethod
    def of(cls, chains: Chains, last: LastScan) -> Sighted:
        """All those whose chains are sure and give a velocity, with the errors that the filter assumed."""
        links = chains.links
        sure = (links.close >= SURE_RUN) | ((links.confirmed > 0) & (links.earlier[:, 0] > 0))
        everything = cls(chains.keys, links, links.assumed_sigma, last, chains.keys[links.missed < _ASTRAY])
        return everything.take((sure & (links.missed == 0)).nonzero()[0])

    def take(self, rows: Ints) -> Sighted:
        """The chosen ones."""
        return self._replace(keys=self.keys[rows], links=self.links[rows], sigma=self.sigma[rows])

    def covers(self, points: Floats) -> Bools:
        """Whether each point is in the sensor's view."""
        return self.last.view.contains(points) if self.last.view else np.ones(len(points), bool)


class Counterparts(NamedTuple):
    """The pairs of detections that are each other's nearest."""

    new: Sighted
    old: Sighted
    distance: Floats
    noise: Floats
    """The standard deviation, on an axis, that the sensors' errors give to their difference."""
    same: Bools
    """Whether they are of one object."""
    weight: Floats
    """How much each says about whether the sensors see the same objects."""

    @classmethod
    def of(cls, new: Sighted, old: Sighted, d: int) -> Counterparts:
        """The `old` scan lies between the `new` one and that sensor's scan before it."""
        back = (new.last.stamp - old.last.stamp) / NANOSECONDS / new.links.before[:, :1]
        here = (1 - back) * new.links.position[:, :d] + back * new.links.before[:, 1 : d + 1]
        there = old.links.position[:, :d]
        i, j, distance, rival = _neighbours(here, there)
        # Where a sensor follows both labels, they are two objects, and it has merely missed one just now.
        split = (places_of(new.keys[i], old.followed) < 0) & (places_of(old.keys[j], new.followed) < 0)
        telling = (split | (new.keys[i] == old.keys[j])) & old.covers(here[i]) & new.covers(there[j])
        i, j, distance, rival = (each[telling] for each in (i, j, distance, rival))
        new, old, back = new.take(i), old.take(j), back[i, 0]

        noise = np.hypot(new.sigma * np.hypot(back, 1 - back), old.sigma)
        alike = (distance < _RIVAL_RATIO * rival) & _go_together(new, old)
        alike &= (new.links.slot == old.links.slot) | (new.links.slot * old.links.slot == 0)
        each = _REACH + _REACH_BY_RANGE * np.maximum(new.links.distance, old.links.distance)
        in_sight = int(np.count_nonzero(alike & (distance < _SIGMAS * noise + _MOST_PAIRS * each)))
        reach = _SIGMAS * noise + each * min(max(in_sight, 1), _MOST_PAIRS)
        # Views side by side give one distant pair. More show that the sensors see different things in one place.
        distant = distance > _NEARBY * reach
        weight = 1 - distant / max(int(np.count_nonzero(distant)), 1)
        return cls(new, old, distance, noise, alike & (distance < reach), weight)

    def second_labels(self, chosen: Bools) -> Ints:
        """Of the chosen pairs that have two tracks, the keys of the younger."""
        new, old = self.new, self.old
        both = chosen & (new.keys != old.keys) & (np.minimum(new.links.existence, old.links.existence) > 0.5)
        younger = new.links.count * new.last.gap <= old.links.count * old.last.gap
        return np.where(younger, new.keys, old.keys)[both]


def _neighbours(here: Floats, there: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """The pairs of points that are each other's nearest, their distance, and that of the next point from either."""
    (forth, j), (back, i) = cKDTree(there).query(here, 2), cKDTree(here).query(there, 2)
    mutual = (i[j[:, 0], 0] == np.arange(len(here))).nonzero()[0]
    return mutual, j[mutual, 0], forth[mutual, 0], np.minimum(forth[mutual, 1], back[j[mutual, 0], 1])


def _go_together(one: Sighted, other: Sighted) -> Bools:
    u, v = ((each.position[:, :2] - each.earlier[:, 1:3]) / each.earlier[:, :1] for each in (one.links, other.links))
    noise = np.sqrt(2) * np.hypot(one.sigma / one.links.earlier[:, 0], other.sigma / other.links.earlier[:, 0])
    return np.asarray(np.hypot(*(u - v).T) < _SIGMAS * noise + _COURSE[0] + _COURSE[1] * np.hypot(*u.T))
