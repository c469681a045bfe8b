"""A scan's boxes, read in the light of the bodies that are tracked."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import NO_INTS, Floats, Ints
from glmb_ros.features.size import SIZE, SizeNoise
from glmb_ros.filters.state import Glmb
from glmb_ros.geometry.boxes import Boxes
from glmb_ros.geometry.interface import Geometry
from glmb_ros.models.camera import Camera
from glmb_ros.scans.stamps import LastScan
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.sensors.bodies import Bodies, Pairs
from glmb_ros.sensors.camera import on_bodies
from glmb_ros.sensors.duplicates import duplicate_boxes, duplicate_tracks
from glmb_ros.sensors.image_border import ImageBorder
from glmb_ros.sensors.occlusion import Occlusion
from glmb_ros.sensors.partial_boxes import as_whole_bodies


class Scene(NamedTuple):
    """What the bodies and boxes show of each other."""

    occlusion: Occlusion = Occlusion()
    duplicates: Ints = NO_INTS
    """The keys of the labels that lie within an older one's body."""
    border: ImageBorder = ImageBorder()
    missed: Floats = np.zeros((0, 3))
    """Of each body that the sensor has been missing: x and y in its own frame, and the existence."""


def with_bodies(
    state: Glmb,
    scan: TransformedScan,
    scene: Scene,
    bodies: Bodies,
    last_scans: Mapping[str, LastScan],
    geometry: Geometry,
    noise: SizeNoise,
) -> tuple[Glmb, TransformedScan, Scene]:
    """The state and the scan as the update takes them, and the scene as this sensor sees it."""
    if scan.sizes is None and scan.outlines is None and SIZE not in state.tracks.features:
        return state, scan, Scene(border=scene.border)
    border = scene.border
    if isinstance(scan.view, Camera) and scan.outlines is not None and len(scan.points):
        scan = on_bodies(scan, scan.view, scan.outlines, bodies, last_scans.values())
    if scan.sizes is not None:
        boxes = Boxes.of(scan, scan.sizes)
        pairs = Pairs.of(bodies, boxes)
        if np.count_nonzero(duplicate := duplicate_boxes(scan, boxes, bodies, pairs, geometry)):
            kept = (~duplicate).nonzero()[0]
            scan, boxes = scan.take(kept), boxes.take(kept)
            pairs = Pairs.of(bodies, boxes)
        border, cuts = border.after(boxes) if scan.in_pixels else (border, np.zeros(boxes.size.shape))
        if len(pairs.mutual):
            interval, cuts = last_scans[scan.sensor].interval, cuts * (scan.yaws is None)
            state, scan = as_whole_bodies(state, scan, boxes, bodies, pairs, interval, geometry, noise, cuts)
    occlusion = Occlusion(bodies.keys, geometry.covered(bodies.boxes, bodies.present, scan.origin))
    return state, scan, Scene(occlusion, duplicate_tracks(bodies, geometry), border)
