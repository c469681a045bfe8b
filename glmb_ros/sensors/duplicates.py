"""One object has one box and one track. The geometry's measure of overlap tells all three kinds of duplicate."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import NO_INTS, Bools, Floats, Ints, known_or, sums
from glmb_ros.features.classes import class_indices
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
    duplicate = np.zeros(len(boxes.size), bool)
    i, j = _on_one_object(boxes.overlaps_among(), boxes, scan.class_indices, geometry)
    if not len(i):
        return duplicate
    scores = np.zeros(len(duplicate)) if scan.scores is None else known_or(scan.scores)
    rank, owned = np.lexsort((boxes.areas, scores)).argsort(), np.zeros(len(duplicate), bool)
    owned[pairs.box[pairs.mutual]] = bodies.existence[pairs.body[pairs.mutual]] > 0.9
    duplicate[j[(rank[i] > rank[j]) & ~(owned[i] & owned[j])]] = True
    return duplicate


def duplicate_tracks(bodies: Bodies, geometry: Geometry) -> Ints:
    """The keys of the tracks that lie within an older one and take turns with it, as they would for ever."""
    if not geometry.solid:
        return NO_INTS
    present = bodies.present.nonzero()[0]
    unseen = bodies.unseen[present]
    if not len(missed := present[unseen > np.minimum.reduce(unseen, initial=np.inf)]):
        return NO_INTS
    i, k, area = bodies.boxes.take(present).overlaps(bodies.boxes.take(missed))
    if not len(taking_turns := (unseen[i] != bodies.unseen[missed[k]]).nonzero()[0]):
        return NO_INTS
    pairs = present[i[taking_turns]], missed[k[taking_turns]], area[taking_turns]
    i, j = _on_one_object(pairs, bodies.boxes, class_indices(bodies.features), geometry)
    return bodies.keys[np.where(bodies.serials[i] < bodies.serials[j], j, i)]


def excluding(p_s: Probability, keys: Ints) -> Probability:
    """A survival probability that is small for these labels. One with detections of its own outweighs that."""

    def own(states: Floats, labels: Ints) -> Floats:
        return evaluated(p_s, states, labels, "p_s") * np.where(index_of(label_keys(labels), keys) < 0, 1.0, _EXCLUDED)

    return own if len(keys) else p_s


def clear_of_tracks(tracks: TrackTable, weight: Floats, points: Floats, clearance: float, geometry: Geometry) -> Floats:
    """The probability that each point is beyond the `clearance` of all tracks. `weight` is each row's probability."""
    own, d = boxes_of(tracks, geometry.dimensions), geometry.dimensions
    units = geometry.units(own.size)
    row, point = pairs_within(own.centre[:, :d], clearance * (1.0 if units is None else units), points[:, :d])
    return np.maximum(1 - sums(point, weight[row], len(points)), 0)


def clear_of_bodies(
    tracks: TrackTable, weight: Floats, scan: TransformedScan, chosen: Ints, geometry: Geometry
) -> Floats | float:
    """The probability that each chosen box is no part of a body that the scan has detected, by this scan alone."""
    if scan.sizes is None:
        return 1.0
    own, boxes = boxes_of(tracks, geometry.dimensions), Boxes.of(scan, scan.sizes).take(chosen)
    row, box, area = own.overlaps(boxes)
    if not len(row):
        return 1.0
    part = geometry.are_parts(boxes.take(box), own.take(row), area) & (tracks.tags[row, LAST_DETECTED] == scan.stamp)
    return np.maximum(1 - sums(box, weight[row] * part, len(chosen)), 0)


def _on_one_object(
    pairs: tuple[Ints, Ints, Floats], boxes: Boxes, classes: Ints, geometry: Geometry
) -> tuple[Ints, Ints]:
    """Of pairs that overlap. A part of an object has its class, so a box of another class must match the whole."""
    i, j, area = pairs
    if not len(i):
        return i, j
    one, other = (areas := boxes.areas)[i], areas[j]
    overlap = np.where(classes[i] == classes[j], geometry.overlap(area, one, other), area / (one + other - area))
    same = overlap > geometry.same_object
    return i[same], j[same]
