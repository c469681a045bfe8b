"""The bodies of the tracks, and which of a scan's boxes they overlap."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.features.heading import axes_of
from glmb_ros.features.height import heights_of
from glmb_ros.features.outline import extents_of
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import LAST_DETECTED, SERIAL, Glmb, TrackTable
from glmb_ros.geometry.boxes import Boxes
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.search.lookup import label_keys
from glmb_ros.search.ragged import Lists

_LEAST_EXISTENCE = 0.05
_RECENT = 0.5  # s


def boxes_of(tracks: TrackTable, d: int, dt: float = 0.0) -> Boxes:
    """Those of each row, `dt` seconds on."""
    mean, centre = tracks.moments[0], np.empty((len(tracks), 3))
    centre[:, 2] = heights_of(tracks.features)
    centre[:, :d] = mean[:, :d] + dt * mean[:, d : 2 * d]
    return Boxes(centre, axes_of(tracks.features), extents_of(tracks.features))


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
    features: FeatureTable
    velocity: Floats

    @classmethod
    def of(cls, state: Glmb, dt: float, stamp: int, d: int) -> Bodies:
        """From the state `dt` seconds before `stamp`."""
        labels = (state.existence > _LEAST_EXISTENCE).nonzero()[0]
        tracks = state.tracks.take(state.tracks.labels.argmax(state.row_weight)[labels])
        P = tracks.moments[1]
        both = P[:, : d + 1, : d + 1] + P[:, 1 : d + 2, 1 : d + 2]  # of x and y, added
        variance = both[:, 0, 0] + dt * (2 * both[:, 0, d] + dt * both[:, d, d])
        return cls(
            boxes_of(tracks, d, dt),
            labels,
            label_keys(tracks.identities),
            tracks.tags[:, SERIAL],
            state.existence[labels],
            np.sqrt(variance / 2),
            (stamp - tracks.tags[:, LAST_DETECTED]) / NANOSECONDS,
            tracks.features,
            tracks.moments[0][:, d : d + 2],
        )

    @property
    def present(self) -> Bools:
        """Which have a size, likely exist and were detected of late. Only those hide or exclude another."""
        return (self.existence > 0.5) & (self.unseen < _RECENT) & (self.boxes.areas > 0)

    def are_followed(self, interval: float) -> Bools:
        """Which surely exist, and were detected in the last scan of a sensor with this interval."""
        return (self.existence > 0.99) & (self.unseen < 1.5 * interval)


class Pairs(NamedTuple):
    """The bodies and boxes that overlap."""

    body: Ints
    box: Ints
    area: Floats
    iou: Floats
    mutual: Ints
    """The pairs in which each overlaps the other more than it does any rival."""

    @classmethod
    def of(cls, bodies: Bodies, boxes: Boxes) -> Pairs:
        """By the intersection over the union, and the body's existence."""
        i, j, area = bodies.boxes.overlaps(boxes)
        iou, votes = area / (bodies.boxes.areas[i] + boxes.areas[j] - area), np.zeros(len(i))
        for side in (Lists.by_key(i), Lists.by_key(j)):
            votes[side.items[side.runs.argmax((bodies.existence[i] * iou)[side.items])]] += 1
        return cls(i, j, area, iou, (votes == 2).nonzero()[0])
