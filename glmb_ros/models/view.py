"""A sensor's field of view."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from glmb_ros.arrays import Bools, Floats
from glmb_ros.models.angles import wrapped

STRAY = 0.02
"""The factor on p_D for a detection of an object outside the view. Were it 0, a view that is set too narrow would lose
every track beyond it in silence."""


@dataclass(frozen=True, eq=False)
class FieldOfView:
    """A sector of a ring in the x-y plane of the tracking frame."""

    origin: Floats
    direction: float
    min_range: float
    max_range: float
    angle: float
    """Its full width."""

    def contains(self, points: Floats) -> Bools:
        """Whether each point, whose coordinates are along the last axis, lies inside."""
        x, y = points[..., 0] - self.origin[0], points[..., 1] - self.origin[1]
        squared = x * x + y * y
        inside = (squared >= self.min_range**2) & (squared <= self.max_range**2)
        if self.angle < 2 * np.pi:
            inside &= x * np.cos(self.direction) + y * np.sin(self.direction) >= np.cos(self.angle / 2) * np.sqrt(
                squared
            )
        return inside

    def depth(self, points: Floats) -> Floats:
        """How far each point is inside the nearest edge; negative outside. Its size never exceeds the true distance."""
        x, y = points[..., 0] - self.origin[0], points[..., 1] - self.origin[1]
        r = np.hypot(x, y)
        depth = np.minimum(self.max_range - r, r - self.min_range) if self.min_range else self.max_range - r
        if self.angle < 2 * np.pi:
            to_edge = self.angle / 2 - np.abs(wrapped(np.arctan2(y, x) - self.direction))
            depth = np.minimum(depth, r * np.sin(to_edge.clip(-np.pi / 2, np.pi / 2)))
        return np.asarray(depth, float)
