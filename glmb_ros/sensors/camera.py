"""A calibrated camera among the bodies: it places its boxes by their sizes."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np

from glmb_ros.arrays import Floats, Ints, sums
from glmb_ros.features.classes import class_indices
from glmb_ros.features.outline import range_errors_of
from glmb_ros.features.size import sizes_of
from glmb_ros.filters.state import LAST_DETECTED, TrackTable
from glmb_ros.geometry.boxes import Boxes
from glmb_ros.geometry.image import Image
from glmb_ros.kernels import _kernels
from glmb_ros.models.camera import Camera, are_round
from glmb_ros.records import replace
from glmb_ros.scans.camera_boxes import placed
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.stamps import LastScan
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.lookup import label_keys
from glmb_ros.sensors.bodies import Bodies, Pairs
from glmb_ros.sensors.duplicates import duplicate_boxes
from glmb_ros.sensors.sightings import Sightings

_LEAST_IOU = 0.3
_ON_A_BODY, _UNMEASURED = 1e-6, 0.05
"""The factors on the odds of a new object, where a body covers its box and where a sensor that measures bodies has
missed it. A long run outweighs both."""
_LIMBS = 1.12  # a person's outline over the ellipse in their footprint, by KITTI's labels of both
_MOST_WIDTH = 0.4  # in the log: an outline that differs by more is of a part
_SIZE_ERRORS = np.array([0.03, 0.03, 0.12])  # of measured sizes, as a camera's detector draws them
_UPRIGHT = 0.9  # a sensor whose z leans further is mounted so, and its boxes do not lean with it
_RECENT = 1.0  # s
_BEARING_ERROR = 0.005  # rad


def on_bodies(
    scan: TransformedScan, camera: Camera, outlines: Floats, bodies: Bodies, last_scans: Collection[LastScan]
) -> TransformedScan:
    """The scan without duplicate boxes. One on a body of measured size is placed by that, and starts no track."""
    ups = (tuple(last.up) for last in last_scans if last.up is not None and last.up[2] > _UPRIGHT)
    camera = replace(camera, up=up) if (up := next(ups, None)) else camera
    seen, boxes = bodies._replace(boxes=Boxes.of_outlines(camera.outlines(*bodies.boxes))), Boxes.of_outlines(outlines)
    measured = sizes_of(bodies.features)[:, 2] > 0
    # A body that only outlines have shown fits them by construction, so a measured one comes first.
    pairs = Pairs.of(seen._replace(existence=bodies.existence * np.where(measured, 1, 0.5)), boxes)
    close = pairs.mutual[pairs.iou[pairs.mutual] > _LEAST_IOU]
    # A box that lies mostly on a sure body of its own class is more likely a poor box of that one than a new object.
    on_one = (pairs.area > boxes.areas[pairs.box] / 2) & measured[pairs.body]
    on_one &= class_indices(bodies.features)[pairs.body] == scan.class_indices[pairs.box]
    on_one[close] = True
    factors = np.where(sums(pairs.box, on_one & (bodies.existence[pairs.body] > 0.5), len(outlines)), _ON_A_BODY, 1.0)
    for last in last_scans:
        if last.up is not None and scan.stamp - last.stamp <= _RECENT * NANOSECONDS:
            factors *= np.where(last.view.contains(scan.points) if last.view else True, _UNMEASURED, 1.0)
    scan = replace(scan, view=camera, birth_factors=factors)
    if len(close := close[measured[pairs.body[close]]]):
        i, j = pairs.body[close], pairs.box[close]
        scan = _placed_on(bodies.boxes.take(i), seen.boxes.size[i], pairs.iou[close], scan, camera, outlines, j)
    duplicate = duplicate_boxes(scan, boxes, seen, pairs, Image(2))
    return scan.take((~duplicate).nonzero()[0]) if np.count_nonzero(duplicate) else scan


def lasting_errors(
    table: TrackTable, mean: Floats, sightings: Mapping[str, Sightings], last_scans: Mapping[str, LastScan], d: int
) -> Floats:
    """The covariances of the error of scale in what only cameras have seen of late.

    An object that is taller than its class seems nearer and slower in every scan, and no averaging cures that. A second
    camera's bearing does, as far as it crosses the first's.
    """
    keys, error, n = label_keys(table.identities), np.maximum(range_errors_of(table.features), 1e-3), len(table)
    rays, others = np.zeros((n, 6)), np.zeros(n, bool)
    lately = table.tags[:, LAST_DETECTED] - int(_RECENT * NANOSECONDS)
    for name, own in sightings.items():
        recent, view = own.since(keys, lately), last_scans[name].view
        if isinstance(view, Camera):
            _kernels.add_rays(rays, mean, error, recent, view.origin, _BEARING_ERROR)
        else:
            others |= recent
    shift, rows = np.zeros(mean.shape), (~others & (rays[:, 5] > 0)).nonzero()[0]
    xx, xy, yy, x, y, cameras = rays.take(rows, 0).T
    shift[rows, :2] = (np.array([yy * x - xy * y, xx * y - xy * x]) / (xx * yy - xy * xy)).T
    shift[rows, d : d + 2] = mean[rows, d : d + 2] * (error[rows] / cameras**2)[:, None]
    return shift[:, :, None] * shift[:, None, :]


def _placed_on(
    bodies: Boxes, expected: Floats, iou: Floats, scan: TransformedScan, camera: Camera, outlines: Floats, j: Ints
) -> TransformedScan:
    """With the boxes `j` placed by the bodies that they are on, whose own outlines have the `expected` sizes."""
    places = placed(camera, outlines[j], bodies.axis, bodies.size, bodies.size * _SIZE_ERRORS + 1e-3, bodies.centre)
    sound = np.isfinite(places.points[:, 0]).nonzero()[0]
    points, covariances, widths = np.array(scan.points), np.array(scan.covariances), np.full(len(outlines), np.nan)
    d, j, bodies = covariances.shape[1], j[sound], bodies.take(sound)
    points[j], covariances[j] = places.points[sound], places.covariances[sound, :d, :d]
    if d == 2:  # A height is read off the ray at the body's own range, which is far surer than the box's.
        own, rays = (np.linalg.norm(x - camera.origin, axis=1) for x in (bodies.centre, points[j]))
        points[j, 2] = camera.origin[2] + (points[j, 2] - camera.origin[2]) * own / rays
    widths[j] = _log_widths(camera, outlines[j], expected[sound], bodies)
    fits = sums(j, iou[sound], len(points))
    slides = np.array(scan.slides) * (fits == 0)[:, None]
    return replace(scan, points=points, covariances=covariances, widths=widths, fits=fits, slides=slides)


def _log_widths(camera: Camera, outlines: Floats, expected: Floats, bodies: Boxes) -> Floats:
    """A lidar boxes a person loosely, from a few points. A camera sees how wide the person is."""
    ratio = (outlines[:, 2] - outlines[:, 0]) / (_LIMBS * expected[:, 0])
    whole = (outlines[:, 0] > 1) & (outlines[:, 2] < camera.calibration.width - 1)
    return np.where(whole & are_round(bodies.size), np.log(ratio).clip(-_MOST_WIDTH, _MOST_WIDTH), np.nan)
