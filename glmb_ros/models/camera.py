"""A calibrated camera at its place in the tracking frame: what it sees, and where upright bodies fall in its image."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from glmb_ros.arrays import Bools, Floats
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
    return np.asarray(_HULLS[are_round(sizes).astype(np.int64)])


@dataclass(frozen=True, eq=False)
class Camera(FieldOfView):
    """Its view is where the image's edges cut the plane, within any limits of range."""

    calibration: Calibration
    rotation: Floats
    """(3, 3) of its optical frame."""
    frame: str
    up: tuple[float, ...] = (0.0, 0.0, 1.0)
    """How bodies stand. On a hill they lean, as the vehicle that carries the sensors does."""

    @cached_property
    def corners(self) -> Floats:
        """(4, 3) the directions of the image's corners, from the top left round by the top right."""
        (left, top), (right, bottom) = _extent(self.calibration)
        return np.array([[left, top, 1], [right, top, 1], [right, bottom, 1], [left, bottom, 1]]) @ self.rotation.T

    def contains(self, points: Floats) -> Bools:
        return self.depth(points) >= 0

    def depth(self, points: Floats) -> Floats:
        normals, offsets = self._edges
        inside = ((points[..., :2] - self.origin[:2]) @ normals + offsets).min(-1)
        return np.asarray(
            np.minimum(inside, super().depth(points)) if self.min_range or self.max_range < math.inf else inside
        )

    def outlines(self, centres: Floats, axes: Floats, sizes: Floats) -> Floats:
        """(n, 4) left, top, right and bottom of upright bodies, cut off at the image's edges. NaN if not in it."""
        hulls = (hulls_of(sizes) * sizes[:, None]) @ self.bases(axes)
        corners = (hulls + (centres - self.origin)[:, None]) @ self.rotation
        # A lens's polynomial folds back beyond the image, so rays are held within it.
        rays = (corners[:, :, :2] / np.maximum(corners[:, :, 2:], NEAREST)).clip(*_extent(self.calibration))
        pixels = self.calibration.pixels(rays).clip(0, (self.calibration.width, self.calibration.height))
        low, high = pixels.min(1), pixels.max(1)
        seen = (rays.max(1) > rays.min(1)).all(1) & (high > low).all(1) & (corners[:, :, 2].mean(1) > NEAREST)
        return np.where(seen[:, None], np.concatenate([low, high], 1), np.nan)

    def bases(self, axes: Floats) -> Floats:
        """(n, 3, 3) the directions of each body's length, width and height, given the first in the x-y plane."""
        x, y, z = self.up
        forward = np.column_stack([axes, axes @ (-x / z, -y / z)])
        forward /= np.sqrt((forward * forward).sum(1, keepdims=True))
        bases = np.empty((len(axes), 3, 3))
        bases[:, 0], bases[:, 1], bases[:, 2] = forward, forward @ ((0, z, -y), (-z, 0, x), (y, -x, 0)), self.up
        return bases

    @cached_property
    def _edges(self) -> tuple[Floats, Floats]:
        """Half planes, as (2, k) normals and offsets from the origin.

        A camera that sees the horizon needs no ground: its sides decide. One that looks down sees a patch of z = 0.
        """
        corners = self.corners
        if corners[:, 2].max() >= 0 or self.origin[2] < LOWEST:
            ahead = math.atan2(self.rotation[1, 2], self.rotation[0, 2])
            middles = corners + np.roll(corners, 1, 0)
            turns = np.angle((middles[:, 0] + 1j * middles[:, 1]) * np.exp(-1j * ahead))
            inward = ahead + np.array([turns.min() + np.pi / 2, turns.max() - np.pi / 2, 0])
            return np.array([np.cos(inward), np.sin(inward)]), np.array([_MARGIN, _MARGIN, 0.0])
        normals = np.cross(corners, np.roll(corners, -1, 0))
        normals /= np.maximum(np.hypot(normals[:, 0], normals[:, 1]), 1e-9)[:, None]
        rise = np.where(normals[:, 2] > 0, min(_TALL, self.origin[2]), 0.0) - self.origin[2]
        return normals[:, :2].T, normals[:, 2] * rise + _MARGIN / 2


@lru_cache(maxsize=64)
def _extent(calibration: Calibration) -> tuple[Floats, Floats]:
    """The least and the greatest rays in the image."""
    grid = np.stack(np.meshgrid(np.linspace(0, calibration.width, 21), np.linspace(0, calibration.height, 21)), 2)
    rays = np.nan_to_num(calibration.rays(grid.reshape(-1, 2))).clip(-10, 10)
    return rays.min(0), rays.max(0)
