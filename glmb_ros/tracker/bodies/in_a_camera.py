"""A camera's box on a body whose size another sensor has measured is placed by that size, and starts no track."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from glmb_ros.arrays import Floats, known_or, widened
from glmb_ros.models.camera import Camera
from glmb_ros.scans.camera_boxes import placed
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.tracker.bodies.duplicates import second_boxes
from glmb_ros.tracker.bodies.footprints import Bodies, Boxes, Pairs
from glmb_ros.X import X

_LEAST_IOU = X("CIOU", 0.3)
_SIZE_ERROR = X("CSE", 0.06)  # of a measured height, as a camera's detector draws it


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
        may_start[j] &= bodies.existence[i[sound]] < 0.5
        scan = replace(scan, points=points, covariances=covariances, may_start=may_start)
    if duplicates and (second := second_boxes(scan, boxes, seen, pairs, True)).any():
        return scan.take((~second).nonzero()[0])
    return scan


def _as_boxes(outlines: Floats) -> Boxes:
    low, high = known_or(outlines[:, :2]), known_or(outlines[:, 2:])
    return Boxes(widened((low + high) / 2, 3), widened(np.ones((len(low), 1)), 2), widened(high - low, 3))
