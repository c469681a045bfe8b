"""Which detections of two sensors may be of one object, judged by their tracks and not by the filter's gates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints, known_or, widened
from glmb_ros.kernels import _kernels
from glmb_ros.learning.samples import Samples
from glmb_ros.scans.mounting import DELAY, SHIFT, TURN
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.lookup import index_of
from glmb_ros.search.neighbours import pairs_within

_REACH, _REACH_BY_RANGE, _MOST_PAIRS = 0.5, 0.025, 3
"""Two detections may be one object's within so many metres and this share of their range, for each pair that is in
sight. A lone pair that is further apart is as likely two objects, of which each sensor sees one."""
_FAR, _FAR_BY_RANGE, _FAR_SECONDS = 5.0, 0.25, 0.5  # the most that a fault may shift, turn and delay
_SIGMAS = 4.0
_RIVAL_RATIO = 0.45  # a pair's distance over that of the next detection, at most
_COURSE = 0.5, 0.3  # by how much the velocities may differ besides noise: in m/s, and as a share
_CROSS = np.cross(np.eye(3), np.eye(3)[:, None]).swapaxes(1, 2)  # [b, :, a] is the product of the axes a and b
_SIDE = 0.25  # of its length, by which two sensors may place one body apart, each by the side that it sees


class Followed(NamedTuple):
    """What the filter knows of some labels."""

    keys: Ints
    velocities: Floats
    speed_sigmas: Floats
    lengths: Floats
    existence: Floats
    births: Ints

    def take(self, rows: Ints) -> Followed:
        """The chosen ones."""
        return Followed(*(values[rows] for values in self))  # type: ignore[arg-type]


class Sighted(NamedTuple):
    """The objects in a sensor's last scan whose tracklets are sure."""

    labels: Followed
    samples: Samples
    covariances: Floats
    """By the sensor's own noise."""
    lasting: Floats
    """The part of those that no averaging removes."""
    slopes: Floats
    """(n, d, 7) how each value of a `Correction` moves each."""
    scan: TransformedScan
    lately: Ints
    """The keys of all labels that the sensor has seen lately."""

    def take(self, rows: Ints) -> Sighted:
        """The chosen ones."""
        arrays = self.covariances[rows], self.lasting[rows], self.slopes[rows]
        return Sighted(self.labels.take(rows), self.samples[rows], *arrays, self.scan, self.lately)

    def covers(self, points: Floats) -> Bools:
        """Whether each point is in the sensor's view."""
        return self.scan.view.contains(points) if self.scan.view else np.ones(len(points), bool)

    @property
    def sigmas(self) -> Floats:
        """The error of each on an axis."""
        return np.asarray(np.sqrt(self.covariances.trace(0, 1, 2) / self.covariances.shape[1]))

    def places_at(self, stamp: int) -> Floats:
        """Where the objects are by this sensor, moved along their tracks."""
        seconds = (stamp - self.scan.stamp + self.scan.mounting.correction.delay) / NANOSECONDS
        return self.samples.position[:, : self.covariances.shape[1]] + seconds * self.labels.velocities


def slopes_of(scan: TransformedScan, before: TransformedScan, rows: Ints, velocities: Floats) -> Floats:
    """`Sighted.slopes` for some of a scan's detections. The sensor's scan `before` shows how it moves itself.

    On the ground only a turn about the upright shows, except that a camera's tilt slides its boxes along their rays.
    """
    (rotation, translation, correction), d = scan.mounting, velocities.shape[1]
    points, slopes = widened(scan.points[rows], 3), np.zeros((len(rows), 3, 7))
    arms = points - translation - rotation @ correction.values[SHIFT]
    axes = rotation if d == 3 or scan.slides is not None else rotation * [[0], [0], [1]]
    slopes[:, :, SHIFT], slopes[:, :, TURN] = (
        rotation * [[1], [1], [d == 3]],
        (arms @ (_CROSS @ axes).reshape(3, 9)).reshape(-1, 3, 3),
    )
    if scan.slides is not None:
        slopes += scan.slides[rows, :, None] * slopes[:, 2:]
    earlier = (points - translation) @ rotation @ before.mounting.rotation.T + before.mounting.translation
    carried = (points - earlier) / max((scan.stamp - before.stamp) / NANOSECONDS, 1e-3)
    slopes[:, :d, DELAY] = (velocities - carried[:, :d])[:, :, None]
    return slopes[:, :d]


class Pairs(NamedTuple):
    """Detections of a first and a second sensor that are taken for one object's."""

    gaps: Floats
    """(n, d) from the first's to the second's, were neither corrected."""
    slopes: Floats
    """(n, d, 14) how the two sensors' corrections change those."""
    noise: Floats
    """(n, d, d)"""
    lasting: Floats
    """The covariance of the error that lasts while both see the object from where they do."""
    sigmas: Floats
    ranges: Floats
    ids: Ints
    """With `sigmas` and `ranges`, (n, 2) for the two sensors. An id is of one detection, and is unique."""
    keys: Ints
    """Of the first's labels."""
    places: Floats
    """(n, 2) of the first's detections, in the tracking frame."""
    own_places: Floats
    """(n, 3) the same in that sensor's frame."""

    @classmethod
    def of(cls, first: Sighted, second: Sighted, i: Ints, j: Ints) -> Pairs:
        """The detections `i` of the one with `j` of the other."""
        a, b, stamp = first.take(i), second.take(j), max(first.scan.stamp, second.scan.stamp)
        slopes, (rotation, translation, correction) = np.concatenate([-a.slopes, b.slopes], 2), a.scan.mounting
        applied = (*correction.values, *b.scan.mounting.correction.values)
        sides = _SIDE * np.maximum(a.labels.lengths, b.labels.lengths)
        return cls(
            b.places_at(stamp) - a.places_at(stamp) - slopes @ applied,
            slopes,
            a.covariances + b.covariances,
            sides[:, None, None] ** 2 * np.eye(slopes.shape[1]) + a.lasting + b.lasting,
            np.column_stack([a.sigmas, b.sigmas]),
            np.column_stack([a.samples.distance, b.samples.distance]),
            np.column_stack([i, j]) + stamp,
            a.labels.keys,
            a.samples.position[:, :2],
            (known_or(a.samples.position) - translation) @ rotation,
        )

    @classmethod
    def joined(cls, parts: Sequence[Pairs]) -> Pairs:
        """One after another."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))  # type: ignore[arg-type]

    def take(self, rows: Ints | slice) -> Pairs:
        """The chosen ones."""
        return Pairs(*(values[rows] for values in self))  # type: ignore[arg-type]


class Neighbours(NamedTuple):
    """The detections `i` of a first sensor and `j` of a second that are each other's nearest, and not far apart."""

    i: Ints
    j: Ints
    distance: Floats
    noise: Floats
    """The standard deviation, on an axis, that the sensors' errors give to their difference."""
    same: Bools
    """Whether they are of one object."""

    @classmethod
    def of(cls, first: Sighted, second: Sighted) -> Neighbours:
        """As the corrections in force place them."""
        stamp = max(first.scan.stamp, second.scan.stamp)
        here, there = first.places_at(stamp), second.places_at(stamp)
        (j, forth, rivals), (i, _, own_rivals) = _kernels.two_nearest(here, there), _kernels.two_nearest(there, here)
        i = (i[j] == np.arange(len(here))).nonzero()[0]
        j, distance, rival = j[i], forth[i], np.minimum(rivals[i], own_rivals[j[i]])
        a, b = first.take(i), second.take(j)
        noise, each = np.hypot(a.sigmas, b.sigmas), _REACH + _REACH_BY_RANGE * _ranges(a, b)
        telling = _could_be_one(a, b)
        alike = telling & (distance < _RIVAL_RATIO * rival) & _are_alike(a, b)
        in_sight = int(np.count_nonzero(alike & (distance < _SIGMAS * noise + _MOST_PAIRS * each)))
        reach = _SIGMAS * noise + each * min(max(in_sight, 1), _MOST_PAIRS)
        rows = (telling & (distance < 3 * reach)).nonzero()[0]  # by chance, a ninth of these would be within reach
        return cls(i[rows], j[rows], distance[rows], noise[rows], (alike & (distance < reach))[rows])


def candidates(first: Sighted, second: Sighted) -> tuple[Ints, Ints]:
    """All pairs of detections that some fault of a mounting or a stamp could have made of one object."""
    stamp, speeds = max(first.scan.stamp, second.scan.stamp), np.linalg.norm(first.labels.velocities, axis=1)
    reach = _FAR + _FAR_BY_RANGE * first.samples.distance + _FAR_SECONDS * speeds
    i, j = pairs_within(first.places_at(stamp), reach, second.places_at(stamp))
    a, b = first.take(i), second.take(j)
    possible = _could_be_one(a, b) & _are_alike(a, b)
    return i[possible], j[possible]


def _ranges(a: Sighted, b: Sighted) -> Floats:
    return np.maximum(a.samples.distance, b.samples.distance)


def _could_be_one(a: Sighted, b: Sighted) -> Bools:
    """Where a sensor follows both labels, they are two objects, and it has merely missed one just now."""
    split = (index_of(a.labels.keys, b.lately) < 0) & (index_of(b.labels.keys, a.lately) < 0)
    in_view = b.covers(a.samples.position) & a.covers(b.samples.position)
    return np.asarray((split & in_view) | (a.labels.keys == b.labels.keys))


def _are_alike(a: Sighted, b: Sighted) -> Bools:
    u, v, noise = a.labels.velocities, b.labels.velocities, np.hypot(a.labels.speed_sigmas, b.labels.speed_sigmas)
    difference, speed = np.linalg.norm(u - v, axis=1), np.linalg.norm(u, axis=1)
    one, other = a.samples.class_index, b.samples.class_index
    return np.asarray(
        (difference < 2 * noise + _COURSE[0] + _COURSE[1] * speed) & ((one == other) | (one * other == 0))
    )
