"""The bodies of the tracks, and which of a scan's boxes they overlap."""

from __future__ import annotations

from typing import NamedTuple

from glmb_ros.arrays import Bools, Floats, Ints, widened
from glmb_ros.features.heading import axes_of
from glmb_ros.features.height import HEIGHT, heights_of
from glmb_ros.features.outline import extents_of
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import BIRTH_STAMP, SERIAL, Glmb, TrackTable
from glmb_ros.geometry.boxes import Boxes
from glmb_ros.kernels import _kernels
from glmb_ros.search.lookup import label_keys
from glmb_ros.search.neighbours import MAX_PAIRS

_LEAST_EXISTENCE = 0.05
_RECENT = 0.5  # s


def boxes_of(tracks: TrackTable, d: int) -> Boxes:
    """Those of each row."""
    return _boxes_at(widened(tracks.moments[0][:, :d], 3), tracks.features)


def _boxes_at(centre: Floats, features: FeatureTable) -> Boxes:
    if HEIGHT in features:
        centre[:, 2] = heights_of(features)
    return Boxes(centre, axes_of(features), extents_of(features))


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
        tracks = state.tracks
        labels, rows, existence, centre, velocity, spread, unseen = _kernels.bodies(
            tracks.labels.start, state.row_weight, tracks.tags, *tracks.moments, d, dt, stamp, _LEAST_EXISTENCE
        )
        tags, features = tracks.tags.take(rows, 0), tracks.features.take(rows)
        keys, serials = label_keys(tags[:, BIRTH_STAMP:]), tags[:, SERIAL]
        return cls(_boxes_at(centre, features), labels, keys, serials, existence, spread, unseen, features, velocity)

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
        return cls(*_kernels.box_pairs(bodies.boxes, bodies.existence, boxes, MAX_PAIRS))
