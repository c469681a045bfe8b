"""A sensor's field of view as line segments."""

import math

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.models.camera import Camera
from glmb_ros.models.view import FieldOfView

ARC_STEP = math.radians(7.5)


def view_outline(view: FieldOfView, depth: float) -> Floats:
    """The ends of the segments in pairs, shape (2 n, 3). A view with no greatest range is open, and `depth` deep.

    A camera's is its frustum, a tenth as deep.
    """
    if isinstance(view, Camera):
        ends = view.corners * min(depth / 10, view.max_range)
        return np.stack([0 * ends, ends, ends, np.roll(ends, 1, 0)], 1).reshape(-1, 3) + view.origin
    width = min(view.angle, math.tau)
    angles = view.direction + np.linspace(-width / 2, width / 2, math.ceil(width / ARC_STEP) + 1)
    rays = np.c_[np.cos(angles), np.sin(angles), np.zeros(len(angles))]
    arc = rays.repeat(2, axis=0)[1:-1]
    parts = [radius * arc for radius in (view.min_range, view.max_range) if 0 < radius < math.inf]
    if width < math.tau:
        far = view.max_range if view.max_range < math.inf else view.min_range + depth
        parts += [np.outer((view.min_range, far), ray) for ray in (rays[0], rays[-1])]
    return np.vstack([np.empty((0, 3)), *parts]) + view.origin
