"""A calibrated camera at its place in the tracking frame: what it sees, and where upright bodies fall in its image."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from glmb_ros.arrays import Bools, Floats
from glmb_ros.kernels import _kernels
from glmb_ros.models.calibration import Calibration
from glmb_ros.models.view import FieldOfView

NEAREST = 0.1  # m, in front of the lens
LOWEST = 0.15  # m: a camera that is not this far above z = 0 says that the ground is elsewhere
_MARGIN = 0.5  # m: an object is seen while its centre is this far outside the image
_TALL = 1.5  # m, of an object that a camera looks down on
_SLENDER = 1.3  # a height over a length, from which a body is round
_FEET_SHOULDERS_HEAD = (0.6, -0.5), (1.0, 0.3), (0.4, 0.5)  # the width and the level of each ring
_RING = np.exp(0.25j * np.pi * np.arange(8)) / 2
_HULLS = np.array(
    [
        3 * list(itertools.product((-0.5, 0.5), repeat=3)),
        [(width * point.real, width * point.imag, level) for width, level in _FEET_SHOULDERS_HEAD for point in _RING],
    ]
)


def are_round(sizes: Floats) -> Bools:
    """Whether each body is shaped like a standing person, and not like its box."""
    return np.asarray(sizes[:, 2] > _SLENDER * sizes[:, 0])


def hulls_of(sizes: Floats) -> Floats:
    """(n, 24, 3) points round each body, from its centre, as shares of its length, width and height."""
    return _HULLS.take(are_round(sizes), 0)


@dataclass(frozen=True, eq=False)
class Camera(FieldOfView):
    """Its view is where the image's edges cut the plane, within any limits of range."""

    calibration: Calibration
    rotation: Floats
    """(3, 3) of its optical frame."""
    frame: str
    up: tuple[float, ...] = (0.0, 0.0, 1.0)
    """How bodies stand. On a hill they lean, as the vehicle that carries the sensors does."""

    def contains(self, points: Floats) -> Bools:
        return self.depth(points) >= 0

    def depth(self, points: Floats) -> Floats:
        inside = _kernels.depths_within(points.reshape(-1, points.shape[-1]), self._edges).reshape(points.shape[:-1])
        return np.minimum(inside, super().depth(points)) if self.min_range or self.max_range < math.inf else inside

    def outlines(self, centres: Floats, axes: Floats, sizes: Floats) -> Floats:
        """(n, 4) left, top, right and bottom of upright bodies, cut off at the image's edges. NaN if not in it."""
        lens, bodies = self.calibration, (centres - self.origin, axes, sizes, hulls_of(sizes), self.up)
        # A lens's polynomial folds back beyond the image, so rays are held within it.
        rays = _kernels.hull_rays(*bodies, self.rotation, _extent(lens), NEAREST)
        return _kernels.outlines_round(lens.pixels(rays), lens.width, lens.height)

    @cached_property
    def corners(self) -> Floats:
        """(4, 3) the directions of the image's corners, from the top left round by the top right."""
        (left, top), (right, bottom) = _extent(self.calibration).tolist()
        return np.array([[left, top, 1], [right, top, 1], [right, bottom, 1], [left, bottom, 1]]) @ self.rotation.T

    @cached_property
    def _edges(self) -> Floats:
        """Half planes, each as a normal and an offset.

        A camera that sees the horizon needs no ground: its sides decide. One that looks down sees a patch of z = 0.
        """
        corners, (x, y, z) = self.corners.tolist(), self.origin.tolist()
        sides, planes = list(zip(corners, corners[1:] + corners[:1], strict=True)), []
        if max(corner[2] for corner in corners) >= 0 or z < LOWEST:
            ahead = math.atan2(self.rotation[1, 2], self.rotation[0, 2])
            turns = [math.remainder(math.atan2(a[1] + b[1], a[0] + b[0]) - ahead, math.tau) for a, b in sides]
            for inward, margin in (min(turns) + math.pi / 2, _MARGIN), (max(turns) - math.pi / 2, _MARGIN), (0, 0):
                planes.append((math.cos(ahead + inward), math.sin(ahead + inward), margin))
        else:
            for (a, b, c), (d, e, f) in sides:
                u, v, w = b * f - c * e, c * d - a * f, a * e - b * d
                level, rise = max(math.hypot(u, v), 1e-9), min(_TALL, z) * (w > 0) - z
                planes.append((u / level, v / level, w / level * rise + _MARGIN / 2))
        return np.array([(u, v, offset - u * x - v * y) for u, v, offset in planes])


@lru_cache(maxsize=64)
def _extent(calibration: Calibration) -> Floats:
    """The least and the greatest rays in the image."""
    grid = np.stack(np.meshgrid(np.linspace(0, calibration.width, 21), np.linspace(0, calibration.height, 21)), 2)
    rays = np.nan_to_num(calibration.rays(grid.reshape(-1, 2))).clip(-10, 10)
    return np.array([rays.min(0), rays.max(0)])
