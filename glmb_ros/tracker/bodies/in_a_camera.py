"""A camera's box on a body whose size another sensor has measured is placed by that size, and starts no track."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats, known_or, sums, widened
from glmb_ros.models.camera import Camera
from glmb_ros.records import replace
from glmb_ros.scans.camera_boxes import placed
from glmb_ros.scans.transformed import TransformedScan, class_slots
from glmb_ros.tracker.bodies.duplicates import second_boxes
from glmb_ros.tracker.bodies.footprints import Bodies, Boxes, Pairs
from glmb_ros.tracker.features import slots_of

_LEAST_IOU = 0.3
_LIMBS = 1.12  # a person's outline over the ellipse in their footprint, by KITTI's labels of both
_MOST_WIDTH = 0.4  # in the log: an outline that differs by more is of a part
_SIZE_ERROR = 0.12  # of a measured height, as a camera's detector draws it


def on_bodies(
    scan: TransformedScan, camera: Camera, outlines: Floats, bodies: Bodies, duplicates: bool
) -> TransformedScan:
    """The scan with such boxes placed anew, and if `duplicates`, without second boxes on one object."""
    seen, boxes = bodies._replace(boxes=_as_boxes(camera.outlines(*bodies.boxes))), _as_boxes(outlines)
    pairs = Pairs.of(seen, boxes)
    i, j, area = pairs.body[pairs.mutual], pairs.box[pairs.mutual], pairs.area[pairs.mutual]
    close = (area > _LEAST_IOU * (seen.boxes.areas[i] + boxes.areas[j] - area)) & (bodies.boxes.size[i, 2] > 0)
    i, j = i[close], j[close]
    if len(j):
        places = placed(
            camera, outlines[j], bodies.boxes.centre[i], bodies.boxes.axis[i], bodies.boxes.size[i], _SIZE_ERROR
        )
        sound = np.isfinite(places.covariances.sum((1, 2)))
        points, covariances, may_start = np.array(scan.points), np.array(scan.covariances), np.array(scan.may_start)
        d, j = covariances.shape[1], j[sound]
        points[j], covariances[j] = places.points[sound], places.covariances[sound, :d, :d]
        # A height is read off the ray at the body's own range, which is far surer than the box's.
        own, rays = (np.linalg.norm(x - camera.origin, axis=1) for x in (bodies.boxes.centre[i[sound]], points[j]))
        if d == 2:
            points[j, 2] = camera.origin[2] + (points[j, 2] - camera.origin[2]) * own / rays
        may_start[j] &= bodies.existence[i[sound]] < 0.5
        widths = np.full(len(points), np.nan)
        widths[j] = _log_widths(
            camera, outlines[j], seen.boxes.size[i[sound]], Boxes(*(part[i[sound]] for part in bodies.boxes))
        )
        on_a_body = np.isin(np.arange(len(points)), j)
        scan = replace(
            scan, points=points, covariances=covariances, may_start=may_start, widths=widths, on_a_body=on_a_body
        )
    # A box that lies mostly on a sure body of its own class is more likely a poor box of that one than a new object.
    on_one = (pairs.area > boxes.areas[pairs.box] / 2) & (bodies.existence[pairs.body] > 0.5)
    on_one &= slots_of(bodies.features)[pairs.body] == class_slots(scan)[pairs.box]
    scan = replace(scan, may_start=np.array(scan.may_start) & (sums(pairs.box, on_one, len(outlines)) == 0))
    if duplicates and (second := second_boxes(scan, boxes, seen, pairs, True)).any():
        return scan.take((~second).nonzero()[0])
    return scan


def _log_widths(camera: Camera, outlines: Floats, expected: Floats, bodies: Boxes) -> Floats:
    """A lidar boxes a person loosely, from a few points. A camera sees how wide the ellipse within that box is."""
    (x, y), (cos, sin), (length, width, height) = (bodies.centre - camera.origin)[:, :2].T, bodies.axis.T, bodies.size.T
    along, across = np.abs(x * sin - y * cos) * length, np.abs(x * cos + y * sin) * width
    ratio = (outlines[:, 2] - outlines[:, 0]) / (_LIMBS * expected[:, 0] * np.hypot(along, across) / (along + across))
    whole = (outlines[:, 0] > 1) & (outlines[:, 2] < camera.calibration.width - 1)
    return np.where(whole & (height > 1.3 * length), np.log(ratio).clip(-_MOST_WIDTH, _MOST_WIDTH), np.nan)


def _as_boxes(outlines: Floats) -> Boxes:
    low, high = known_or(outlines[:, :2]), known_or(outlines[:, 2:])
    return Boxes(widened((low + high) / 2, 3), widened(np.ones((len(low), 1)), 2), widened(high - low, 3))
