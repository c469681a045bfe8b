"""Solid bodies, in metres: on the ground in two dimensions, or in space in three."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from glmb_ros.arrays import Bools, Floats
from glmb_ros.geometry.boxes import LEAST_AREA, Boxes
from glmb_ros.kernels import _kernels

_PART = 0.3  # the overlap with a body from which a box is more likely a part of it than a new object
_SLENDER = 0.1  # m, the width of an object of unknown size
_SIGMAS = 2.5  # usual errors, beyond which a change of size is abrupt
_LEAST_LENGTH, _LEAST_CHANGE = 0.7, (0.05, 0.25)  # and it must be so many metres, within these shares of the side


@dataclass
class Ground:
    """The `Geometry` of a frame whose z is up."""

    dimensions: int
    relative: bool = False
    solid: bool = True
    priors: Mapping[str, float] = field(default_factory=dict)
    drags: tuple[float, ...] = ()
    kick: float = 4.0
    jitter: float = 0.0
    unforeseen: float = 0.0
    size_trend: float = 1.0
    whole_object_score: float = 0.6
    same_object: float = 0.5

    def units(self, sizes: Floats) -> None:
        return None

    def overlap(self, shared: Floats, one: Floats, other: Floats) -> Floats:
        """The share of the smaller footprint."""
        smaller = np.minimum(one, other)
        return shared / smaller * (smaller > LEAST_AREA * np.maximum(one, other))

    def are_parts(self, boxes: Boxes, bodies: Boxes, shared: Floats) -> Bools:
        return self.overlap(shared, boxes.areas, bodies.areas) > _PART

    def covered(self, boxes: Boxes, screens: Bools, origin: Floats) -> Floats:
        """A low body hides only the feet of a tall one."""
        return _kernels.covered_on_the_ground(boxes, screens, origin, _SLENDER)

    def is_abrupt(self, change: Floats, usual: Floats, size: Floats, going_on: Bools) -> Bools:
        least = np.minimum(np.maximum(_LEAST_LENGTH / np.maximum(size, 1e-9), _LEAST_CHANGE[0]), _LEAST_CHANGE[1])
        return np.asarray(np.abs(change) > np.maximum(least, _SIGMAS * usual))
