"""The rectangles of a scan's boxes and of the tracks' bodies, and which of them belong together."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats, Ints, known_or
from glmb_ros.filters.state import LAST_DETECTED, SERIAL, Glmb
from glmb_ros.learning.associations import label_keys
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.neighbours import overlaps
from glmb_ros.search.ragged import Lists
from glmb_ros.tracker.features import axes_of, heights_of, sizes_of

_LEAST_EXISTENCE = 0.05


class Boxes(NamedTuple):
    """Upright boxes. One of unknown size has zeros for it."""

    centre: Floats
    """(n, 3)"""
    axis: Floats
    """(n, 2) the direction of each one's x."""
    size: Floats

    @classmethod
    def of(cls, scan: TransformedScan, sizes: Floats) -> Boxes:
        """A scan's. One without a yaw lies along x."""
        centre, axis = np.zeros((len(sizes), 3)), np.zeros((len(sizes), 2))
        centre[:, : scan.points.shape[1]], axis[:, 0] = scan.points, 1.0
        return cls(
            centre, axis if scan.yaws is None else np.where(np.isnan(scan.yaws), axis, scan.yaws), known_or(sizes)
        )

    @property
    def footprints(self) -> Floats:
        """(n, 6), as `overlaps` takes them."""
        return np.concatenate([self.centre[:, :2], self.axis, self.size[:, :2]], 1)

    @property
    def areas(self) -> Floats:
        """Of the footprints."""
        return self.size[:, 0] * self.size[:, 1]

    def overlaps(self, others: Boxes) -> tuple[Ints, Ints, Floats]:
        """The pairs that share some ground and are not one above the other, and the area that they share."""
        i, j, area = overlaps(self.footprints, others.footprints)
        tall, other = self.size[i, 2], others.size[j, 2]
        level = ((tall * other == 0) | (2 * np.abs(self.centre[i, 2] - others.centre[j, 2]) < tall + other)).nonzero()[
            0
        ]
        return i[level], j[level], area[level]


class Bodies(NamedTuple):
    """The labels that may well exist, each by its likeliest history, moved on to a scan's stamp."""

    boxes: Boxes
    labels: Ints
    """Their numbers in the track table."""
    keys: Ints
    serials: Ints
    existence: Floats
    spread: Floats
    """The standard deviation of each position."""
    unseen: Floats
    """Seconds since each was detected."""
    features: Floats

    @classmethod
    def of(cls, state: Glmb, dt: float, stamp: int, d: int) -> Bodies:
        """From the state `dt` seconds before `stamp`."""
        labels = (state.existence > _LEAST_EXISTENCE).nonzero()[0]
        tracks = state.tracks.take(state.tracks.labels.argmax(state.row_weight)[labels])
        (mean, P), centre = tracks.densities.moments(), np.empty((len(labels), 3))
        centre[:, 2] = heights_of(tracks.features)
        centre[:, :d] = mean[:, :d] + dt * mean[:, d : 2 * d]
        both = P[:, : d + 1, : d + 1] + P[:, 1 : d + 2, 1 : d + 2]  # of x and y, added
        variance = both[:, 0, 0] + dt * (2 * both[:, 0, d] + dt * both[:, d, d])
        return cls(
            Boxes(centre, axes_of(tracks.features), sizes_of(tracks.features)),
            labels,
            label_keys(tracks.identities),
            tracks.tags[:, SERIAL],
            state.existence[labels],
            np.sqrt(variance / 2),
            (stamp - tracks.tags[:, LAST_DETECTED]) / NANOSECONDS,
            tracks.features,
        )


class Pairs(NamedTuple):
    """The bodies and boxes that overlap."""

    body: Ints
    box: Ints
    area: Floats
    mutual: Ints
    """The pairs in which each overlaps the other more than it does any rival."""

    @classmethod
    def of(cls, bodies: Bodies, boxes: Boxes) -> Pairs:
        """By the intersection over the union, and the body's existence."""
        i, j, area = bodies.boxes.overlaps(boxes)
        fit, votes = bodies.existence[i] * area / (bodies.boxes.areas[i] + boxes.areas[j] - area), np.zeros(len(i))
        for side in (Lists.by_key(i), Lists.by_key(j)):
            votes[side.items[side.runs.argmax(fit[side.items])]] += 1
        return cls(i, j, area, (votes == 2).nonzero()[0])
