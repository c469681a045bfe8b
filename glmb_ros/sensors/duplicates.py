"""One object has one box and one track. The geometry's measure of overlap tells all three kinds of duplicate."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints, known_or, sums
from glmb_ros.filters.state import LAST_DETECTED, TrackTable
from glmb_ros.geometry.boxes import Boxes
from glmb_ros.geometry.interface import Geometry
from glmb_ros.models.probability import Probability, evaluated
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.lookup import index_of, label_keys
from glmb_ros.search.neighbours import pairs_within
from glmb_ros.sensors.bodies import Bodies, Pairs, boxes_of

_EXCLUDED = 0.05  # the factor on the survival of a duplicate track


def duplicate_boxes(scan: TransformedScan, boxes: Boxes, bodies: Bodies, pairs: Pairs, geometry: Geometry) -> Bools:
    """Which boxes lie on a better one. Two that each have a sure track of their own are both kept."""
    duplicate, classes = np.zeros(len(boxes.size), bool), scan.class_indices
    i, j, overlap = _overlaps(boxes, boxes, geometry)
    if len(i) <= np.count_nonzero(boxes.areas):  # each overlaps itself
        return duplicate
    same = overlap > np.take(geometry.same_object, classes[i] == classes[j])
    scores = np.zeros(len(duplicate)) if scan.scores is None else known_or(scan.scores)
    rank, owned = np.lexsort((boxes.areas, scores)).argsort(), np.zeros(len(duplicate), bool)
    owned[pairs.box[pairs.mutual]] = bodies.existence[pairs.body[pairs.mutual]] > 0.9
    duplicate[j[same & (rank[i] > rank[j]) & ~(owned[i] & owned[j])]] = True
    return duplicate


def duplicate_tracks(bodies: Bodies, geometry: Geometry) -> Ints:
    """The keys of the tracks that lie within an older one and take turns with it, as they would for ever."""
    (i, j, overlap), present = _overlaps(bodies.boxes, bodies.boxes, geometry), bodies.present & geometry.solid
    same = (overlap > geometry.same_object[1]) & present[i] & present[j] & (bodies.unseen[i] != bodies.unseen[j])
    return bodies.keys[j[same & (bodies.serials[i] < bodies.serials[j])]]


def excluding(p_s: Probability, keys: Ints) -> Probability:
    """A survival probability that is small for these labels. One with detections of its own outweighs that."""

    def own(states: Floats, labels: Ints) -> Floats:
        return evaluated(p_s, states, labels, "p_s") * np.where(index_of(label_keys(labels), keys) < 0, 1.0, _EXCLUDED)

    return own if len(keys) else p_s


def clear_of_tracks(
    tracks: TrackTable, weight: Floats, scan: TransformedScan, clearance: float, geometry: Geometry
) -> Floats:
    """The probability that each detection is no part of a track: within its `clearance`, or on the box of one that the
    scan has detected. `weight` is each row's probability."""
    d, taken = geometry.dimensions, np.zeros(len(scan.points))
    if not clearance and scan.sizes is None:
        return 1 - taken
    own = boxes_of(tracks, d)
    if clearance:
        units = geometry.units(own.size)
        row, point = pairs_within(own.centre[:, :d], clearance * (1.0 if units is None else units), scan.points[:, :d])
        taken += sums(point, weight[row], len(taken))
    if scan.sizes is not None:
        row, box, area = own.overlaps(boxes := Boxes.of(scan, scan.sizes))
        part = geometry.are_parts(boxes.take(box), own.take(row), area) & (
            tracks.tags[row, LAST_DETECTED] == scan.stamp
        )
        taken += sums(box, weight[row] * part, len(taken))
    return np.maximum(1 - taken, 0)


def _overlaps(ones: Boxes, others: Boxes, geometry: Geometry) -> tuple[Ints, Ints, Floats]:
    i, j, area = ones.overlaps(others)
    return i, j, geometry.overlap(area, ones.areas[i], others.areas[j])
