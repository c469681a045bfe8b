"""Two boxes on one object are one detection, and a box within a tracked body starts no track."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints, known_or, sums
from glmb_ros.filters.state import LAST_DETECTED, TrackTable
from glmb_ros.learning.associations import label_keys, places_of
from glmb_ros.models.probability import Probability, evaluated
from glmb_ros.scans.transformed import TransformedScan, class_slots
from glmb_ros.tracker.bodies.footprints import Bodies, Boxes, Pairs
from glmb_ros.tracker.detection_births import clear_of_tracks
from glmb_ros.tracker.features import axes_of, heights_of, sizes_of

_INSIDE = 0.5  # the share of the smaller footprint: solid bodies cannot overlap by that much
_PART = 0.3  # the same for a box that is to start no track
_EXCLUDED, _RECENT = 0.05, 0.5  # the survival of a track within another, both detected within so many seconds
_LEAST_AREA = 0.15  # of a part, over the whole: a person at a car's door is none
_IOU, _IOU_OF_ONE_CLASS = 0.7, 0.9  # in an image, where one object may stand behind another
_CORE = 0.2  # of a box in an image, in its sizes


def second_boxes(scan: TransformedScan, boxes: Boxes, bodies: Bodies, pairs: Pairs, in_an_image: bool) -> Bools:
    """Which boxes lie on a better one. Two that each have a sure track of their own are both kept."""
    second = np.zeros(len(boxes.size), bool)
    i, j, area = boxes.overlaps(boxes)
    if len(i) <= np.count_nonzero(boxes.areas):  # each overlaps itself
        return second
    one, other = boxes.areas[i], boxes.areas[j]
    if in_an_image:
        slots = class_slots(scan)
        same = area > np.where(slots[i] == slots[j], _IOU_OF_ONE_CLASS, _IOU) * (one + other - area)
    else:
        smaller = np.minimum(one, other)
        same = (area > _INSIDE * smaller) & (smaller > _LEAST_AREA * np.maximum(one, other))
    rank = np.lexsort((boxes.areas, np.zeros(len(second)) if scan.scores is None else known_or(scan.scores))).argsort()
    owned = np.zeros(len(second), bool)
    owned[pairs.box[pairs.mutual]] = bodies.existence[pairs.body[pairs.mutual]] > 0.9
    second[j[same & (rank[i] > rank[j]) & ~(owned[i] & owned[j])]] = True
    return second


def second_tracks(bodies: Bodies) -> Ints:
    """The keys of the tracks that lie within an older one. They would take turns with it on one object for ever."""
    boxes, live = bodies.boxes, (bodies.existence > 0.5) & (bodies.unseen < _RECENT)
    i, j, area = boxes.overlaps(boxes)
    smaller, larger = np.sort([boxes.areas[i], boxes.areas[j]], 0)
    inside = (area > _INSIDE * smaller) & (smaller > _LEAST_AREA * larger)
    return bodies.keys[j[inside & live[i] & live[j] & (bodies.serials[i] < bodies.serials[j])]]


def excluding(p_s: Probability, keys: Ints) -> Probability:
    """A survival probability that is small for these labels. One with detections of its own outweighs that."""

    def own(states: Floats, labels: Ints) -> Floats:
        return evaluated(p_s, states, labels, "p_s") * np.where(places_of(label_keys(labels), keys) < 0, 1.0, _EXCLUDED)

    return own


def clear_of_bodies(
    tracks: TrackTable, weight: Floats, scan: TransformedScan, sizes: Floats, in_an_image: bool
) -> Floats:
    """The probability that each of a scan's boxes is no part of a track that the scan has detected."""
    weight, own = weight * (tracks.tags[:, LAST_DETECTED] == scan.stamp), sizes_of(tracks.features)
    if in_an_image:
        return clear_of_tracks(tracks, weight, _CORE * np.sqrt(own[:, 0] * own[:, 1]), scan.points[:, :2])
    centres = np.column_stack([tracks.densities.moments()[0][:, :2], heights_of(tracks.features)])
    boxes = Boxes.of(scan, sizes)
    row, box, area = Boxes(centres, axes_of(tracks.features), own).overlaps(boxes)
    within = area > _PART * np.minimum(boxes.areas[box], own[row, 0] * own[row, 1])
    return np.maximum(1 - sums(box, weight[row] * within, len(sizes)), 0)
