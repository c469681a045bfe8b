"""A box that is turned by a right angle, or shows only a part of its object, is read as the whole body.

That is settled before the update, and only between a box and a body that overlap each other more than any rival. The
filter then weighs the completed box as it does any other.
"""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints, sums
from glmb_ros.features import path
from glmb_ros.features.height import raised
from glmb_ros.features.size import SizeNoise, errors_of, resized
from glmb_ros.filters.state import Glmb, TrackTable
from glmb_ros.geometry.boxes import Boxes
from glmb_ros.geometry.interface import Geometry
from glmb_ros.kernels import _kernels
from glmb_ros.records import replace
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.sensors.bodies import Bodies, Pairs

RESIZING = "resizing"
"""On each axis: how far a run of larger boxes, or if negative of smaller ones, has gone towards being believed."""
_SIGMAS_OF_A_LIMB, _LEAST_OF_A_LIMB = 2.0, 0.15
_RIVAL_IOU = 0.4
_BOTH_ENDS = 6.0  # usual errors, beyond which a solid body may be hidden at both ends
_GROWING_SCANS = 3  # in a row, until a solid body's larger box is believed: nothing shows more than there is of it
_SHRINKING_SECONDS = 5.0  # until a smaller one is
_SQUARE = 0.1  # sides that differ by less than about this are alike either way round


def as_whole_bodies(
    state: Glmb,
    scan: TransformedScan,
    boxes: Boxes,
    bodies: Bodies,
    pairs: Pairs,
    interval: float,
    geometry: Geometry,
    noise: SizeNoise,
    cuts: Floats,
) -> tuple[Glmb, TransformedScan]:
    """The state with the sizes that have proved wrong replaced, and the scan with its boxes completed.

    `cuts` are those of an image's border. Arrays have a row for each pair, and a column for each of its body's axes.
    """
    i, j = pairs.body[pairs.mutual], pairs.box[pairs.mutual]
    square = np.nan if scan.yaws is None else _SQUARE
    seen, change, alignment, swapped = _kernels.compared_boxes(bodies.boxes, i, boxes, j, square)
    if np.count_nonzero(swapped):
        scan = _with_sides_swapped(scan, boxes, j[swapped])
    whole, cuts = bodies.boxes.size.take(i, 0), cuts.take(j, 0)
    before, usual = bodies.features.block(RESIZING, 3).take(i, 0), errors_of(bodies.features, noise).take(i, 0)
    abrupt = geometry.is_abrupt(change, usual, whole, before != 0)
    jumped = np.False_ if geometry.solid else _has_new_width(change, usual, bodies, pairs, interval)
    goes_on = np.count_nonzero(before) or np.count_nonzero(cuts)
    if not (goes_on or np.count_nonzero(abrupt | jumped)):
        return state, scan

    may_fit = alignment > 0.9
    if geometry.solid:  # A box that only grazes a body is a neighbour's.
        may_fit &= 2 * pairs.area[pairs.mutual] > np.minimum(boxes.areas[j], whole[:, 0] * whole[:, 1])
    anchored, fits = _kernels.anchors(bodies.boxes, i, boxes, j, seen, bodies.spread, may_fit)
    at_an_end = fits & (anchored != 0)
    abrupt &= at_an_end | (fits & (np.abs(change) > _BOTH_ENDS * usual)) if geometry.solid else at_an_end
    if not (goes_on or np.count_nonzero(abrupt | (jumped & at_an_end))):
        return state, scan

    growth = _covers_no_other(bodies, pairs)[j, None] / (_GROWING_SCANS if geometry.solid else 1)
    progress = abrupt * (np.where(change > 0, growth, -interval / _SHRINKING_SECONDS) + before * (before * change > 0))
    adopted = np.abs(progress) > 0.999
    if not geometry.solid:
        adopted |= jumped & at_an_end & ~abrupt & ((change < 0) | (growth > 0))
    if np.count_nonzero(cut := cuts != 0):  # There is no doubt which end is cut, and to show more is right.
        anchored, abrupt = np.where(cut, cuts * (seen - whole) / 2, anchored), abrupt | cut
        adopted, progress = np.where(cut, seen > whole, adopted), np.where(cut, -1e-6, progress)

    completed, axis = abrupt & ~adopted, bodies.boxes.axis.take(i, 0)
    if np.count_nonzero(completed):
        points, sizes = scan.points.copy(), np.array(scan.sizes)
        points[j] -= _kernels.from_body_axes(anchored * completed, axis)[:, : points.shape[1]]
        sizes[j] = np.where(completed, whole, seen)
        scan = replace(scan, points=points, sizes=sizes)
    runs, rows = state.tracks.labels.take(bodies.labels[i])
    progress = (progress * completed).take(runs.owner, 0)
    state = state.with_features(state.tracks.features.with_block(RESIZING, progress, rows))
    if not np.count_nonzero(adopted):
        return state, scan
    sizes, shift = (each[runs.owner] for each in (seen * adopted, _kernels.from_body_axes(anchored * adopted, axis)))
    return Glmb(_resized(state.tracks, rows, sizes, shift, geometry.dimensions), state.hypotheses), scan


def _has_new_width(change: Floats, usual: Floats, bodies: Bodies, pairs: Pairs, interval: float) -> Bools:
    """An arm that goes out or in moves one side of a box in an image, and its centre further than the body could go.

    It must happen from one scan to the next, and with no rival, or else the box may be a neighbour's.
    """
    i, j = pairs.body[pairs.mutual], pairs.box[pairs.mutual]
    jumped, least = np.zeros(change.shape, bool), np.maximum(_LEAST_OF_A_LIMB, _SIGMAS_OF_A_LIMB * usual[:, 0])
    jumped[:, 0] = (np.abs(change[:, 0]) > least) & (bodies.unseen[i] < 1.5 * interval)
    if np.count_nonzero(jumped):
        rival = pairs.iou > _RIVAL_IOU
        rival[pairs.mutual] = False
        other_bodies, other_boxes = sums(pairs.box, rival * bodies.existence[pairs.body], 0), sums(pairs.body, rival, 0)
        jumped[:, 0] &= (other_bodies[j] < 0.5) & (other_boxes[i] == 0)
    return jumped


def _with_sides_swapped(scan: TransformedScan, boxes: Boxes, which: Ints) -> TransformedScan:
    sizes, yaws = (np.array(values) for values in (scan.sizes, scan.yaws))
    sizes[which], yaws[which] = sizes[which][:, [1, 0, 2]], boxes.axis[which, ::-1] * [-1, 1]
    return replace(scan, sizes=sizes, yaws=yaws, turned=np.bincount(which, minlength=len(sizes)) > 0)


def _covers_no_other(bodies: Bodies, pairs: Pairs) -> Bools:
    """For each box. One that has grown over a neighbour is round two objects."""
    covered = (pairs.area > 0.5 * bodies.boxes.areas[pairs.body]) & (bodies.existence[pairs.body] > 0.5)
    covered[pairs.mutual] = False
    return sums(pairs.box, covered, 0) == 0


def _resized(tracks: TrackTable, rows: Ints, sizes: Floats, shift: Floats, d: int) -> TrackTable:
    """Where `sizes` are not zero, they replace those of the rows, whose centres then move."""
    offset = np.zeros((len(tracks), 3))
    offset[rows] = shift
    features = raised(resized(tracks.features, rows, sizes), offset[:, 2])
    return tracks.shifted(offset[:, :d]).with_features(path.moved(features, np.eye(2), offset[:, :2]))
