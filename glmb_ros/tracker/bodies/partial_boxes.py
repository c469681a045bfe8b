"""A box that is turned by a right angle, or shows only a part of its object, is read as the whole body.

That is settled before the update, and only between a box and a body that overlap each other more than any rival. The
filter then weighs the completed box as it does any other.
"""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints, sums
from glmb_ros.filters.state import Glmb, TrackTable
from glmb_ros.records import replace
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.ragged import Lists
from glmb_ros.tracker.bodies.footprints import Bodies, Boxes, Pairs
from glmb_ros.tracker.bodies.image_border import ImageBorder
from glmb_ros.tracker.feature_updates import resized
from glmb_ros.tracker.features import RESIZING, size_errors_of

# A change of log size is abrupt beyond so many of its usual errors, and beyond a least value.
_SIGMAS, _LEAST_LENGTH, _LEAST = 3.0, 0.7, (0.05, 0.25)  # a length in metres, within these limits
_SIGMAS_IN_AN_IMAGE, _LEAST_IN_AN_IMAGE = 6.0, 0.3
_SIGMAS_OF_A_LIMB, _LEAST_OF_A_LIMB = 2.0, 0.15
_RIVAL_IOU = 0.4
_SUPPLE = 0.06  # the usual error of an outline that changes by itself, as a dancer's does
_GROWING_SCANS = 3  # in a row, until a larger box is believed: nothing shows more than there is of an object
_SHRINKING_SECONDS = 5.0  # until a smaller one is
_SQUARE = 0.1  # sides that differ by less than about this are alike either way round


def as_whole_bodies(
    state: Glmb,
    scan: TransformedScan,
    boxes: Boxes,
    bodies: Bodies,
    pairs: Pairs,
    gap: float,
    d: int,
    border: ImageBorder | None,
) -> tuple[Glmb, TransformedScan]:
    """The state with the sizes that have proved wrong replaced, and the scan with its boxes completed.

    Boxes in an image have a `border`. Arrays have a row for each pair, and a column for each of its body's axes.
    """
    i, j = pairs.body[pairs.mutual], pairs.box[pairs.mutual]
    whole, seen, axis = bodies.boxes.size[i], boxes.size[j], bodies.boxes.axis[i]
    alignment = np.abs((axis * boxes.axis[j]).sum(1))
    if scan.yaws is not None and (swapped := _is_swapped(alignment, whole, seen)).any():
        seen[swapped], alignment[swapped] = seen[swapped][:, [1, 0, 2]], np.sqrt(1 - alignment[swapped] ** 2)
        scan = _with_sides_swapped(scan, boxes, j[swapped])
    known, features = whole * seen > 0, bodies.features[i]
    change, before = np.log(np.where(known, seen, 1.0) / np.where(known, whole, 1.0)), features[:, RESIZING]
    if border:
        abrupt = _is_abrupt_in_an_image(change, size_errors_of(features), before != 0)
    else:
        least = (_LEAST_LENGTH / np.maximum(whole, 1e-9)).clip(*_LEAST)
        abrupt = np.abs(change) > np.maximum(least, _SIGMAS * size_errors_of(features))
    cuts = border.cuts(boxes)[j] if border and scan.yaws is None else np.zeros(seen.shape)
    jumped = _has_new_width(change, size_errors_of(features), bodies, boxes, pairs, gap) if border else np.False_
    if not (jumped.any() or abrupt.any() or before.any() or cuts.any()):
        return state, scan

    # One end of the box stays where the body's is, so its centre is off by half the change. Or both ends are hidden.
    offset, half = _turned(boxes.centre[j] - bodies.boxes.centre[i], axis * [1, -1]), np.abs(seen - whole) / 2
    anchored = np.copysign(half, offset) * (np.abs(offset) > half / 3)
    fits = (np.abs(offset - anchored) < 3 * bodies.spread[i, None] + half / 3) & (alignment[:, None] > 0.9)
    abrupt &= fits
    abrupt &= (anchored != 0) | ((np.abs(change) > 2 * _SIGMAS * size_errors_of(features)) & (not border))
    growth = _covers_no_other(bodies, pairs)[j, None] / (1 if border else _GROWING_SCANS)
    progress = abrupt * (np.where(change > 0, growth, -gap / _SHRINKING_SECONDS) + before * (before * change > 0))
    adopted = np.abs(progress) > 0.999
    adopted |= jumped & fits & ~abrupt & (anchored != 0) & ((change < 0) | (growth > 0))
    if (cut := cuts != 0).any():  # There is no doubt which end is cut, however little, and to show more is right.
        anchored, abrupt = np.where(cut, cuts * (seen - whole) / 2, anchored), abrupt | cut
        adopted, progress = np.where(cut, seen > whole, adopted), np.where(cut, -1e-6, progress)

    completed, points, sizes = abrupt & ~adopted, scan.points.copy(), np.array(scan.sizes)
    points[j] -= _turned(anchored * completed, axis)[:, : points.shape[1]]
    sizes[j] = np.where(completed, whole, seen)
    shift = _turned(anchored * adopted, axis)
    tracks = _resized(state.tracks, bodies.labels[i], progress * completed, seen * adopted, shift, d)
    return Glmb(tracks, state.hypotheses), replace(scan, points=points, sizes=sizes)


def _is_abrupt_in_an_image(change: Floats, usual: Floats, going_on: Bools) -> Bools:
    """A cut begins on one side only, of an outline that has been steady, among others that are steady too."""
    usual = np.maximum(usual, np.sqrt((usual * usual).mean(0)))
    begins = (usual < _SUPPLE) & (np.abs(change) < np.maximum(2 * usual, 0.1))[:, [1, 0, 2]]
    return np.asarray(
        (np.abs(change) > np.maximum(_LEAST_IN_AN_IMAGE, _SIGMAS_IN_AN_IMAGE * usual)) & (begins | going_on)
    )


def _has_new_width(change: Floats, usual: Floats, bodies: Bodies, boxes: Boxes, pairs: Pairs, gap: float) -> Bools:
    """An arm that goes out or in moves one side of a box in an image, and its centre further than the body could go.

    It must happen from one scan to the next, and with no rival, or else the box may be a neighbour's.
    """
    i, j = pairs.body[pairs.mutual], pairs.box[pairs.mutual]
    jumped = np.abs(change) > np.maximum(_LEAST_OF_A_LIMB, _SIGMAS_OF_A_LIMB * usual)
    jumped &= (bodies.unseen[i, None] < 1.5 * gap) & [True, False, False]
    if jumped.any():
        rival = pairs.area > _RIVAL_IOU * (bodies.boxes.areas[pairs.body] + boxes.areas[pairs.box] - pairs.area)
        rival[pairs.mutual] = False
        alone = (sums(pairs.box, rival * bodies.existence[pairs.body], 0)[j] < 0.5) & (
            sums(pairs.body, rival, 0)[i] == 0
        )
        jumped &= alone[:, None]
    return np.asarray(jumped)


def _turned(vectors: Floats, axis: Floats) -> Floats:
    (x, y, z), (cos, sin) = vectors.T, axis.T
    return np.column_stack([cos * x - sin * y, sin * x + cos * y, z])


def _is_swapped(alignment: Floats, whole: Floats, seen: Floats) -> Bools:
    """Whether a box lies across its body, and is not more like it with its sides as they are."""
    across = alignment < np.sqrt(0.5)
    straight = np.abs(np.log(seen[:, :2] / whole[:, :2])).sum(1)
    crossed = np.abs(np.log(seen[:, 1::-1] / whole[:, :2])).sum(1)
    return np.asarray(across & (crossed < straight + _SQUARE))


def _with_sides_swapped(scan: TransformedScan, boxes: Boxes, which: Ints) -> TransformedScan:
    sizes, yaws = (np.array(values) for values in (scan.sizes, scan.yaws))
    sizes[which], yaws[which] = sizes[which][:, [1, 0, 2]], boxes.axis[which, ::-1] * [-1, 1]
    return replace(scan, sizes=sizes, yaws=yaws, turned=np.isin(np.arange(len(sizes)), which))


def _covers_no_other(bodies: Bodies, pairs: Pairs) -> Bools:
    """For each box. One that has grown over a neighbour is round two objects."""
    covered = (pairs.area > 0.5 * bodies.boxes.areas[pairs.body]) & (bodies.existence[pairs.body] > 0.5)
    covered[pairs.mutual] = False
    return sums(pairs.box, covered, 0) == 0


def _resized(tracks: TrackTable, labels: Ints, progress: Floats, sizes: Floats, shift: Floats, d: int) -> TrackTable:
    """Where `sizes` are not zero, they replace those of the labels, whose centres then move."""
    rows = Lists(*tracks.labels.take(labels))
    label, densities = rows.runs.owner, tracks.densities
    features = resized(tracks.features, rows.items, progress[label], sizes[label], shift[label, 2])
    if sizes.any():
        offset = np.zeros_like(densities.moments()[0])
        offset[rows.items, :d] = shift[label, :d]
        densities = densities.transformed(np.eye(offset.shape[1]), offset)
    return TrackTable(tracks.tags, densities, features)
