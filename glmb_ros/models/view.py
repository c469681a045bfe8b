"""A sensor's field of view."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from glmb_ros.arrays import Floats
from glmb_ros.models.sensor import wrapped


@dataclass(frozen=True, eq=False)
class FieldOfView:
    """A sector of a ring in the x-y plane of the tracking frame."""

    origin: Floats
    direction: float
    min_range: float
    max_range: float
    angle: float
    """Its full width."""

    def covers(self, states: Floats, covariances: Floats | None) -> Floats:
        """How surely each state lies inside: 0 or 1 without covariances, and with them rising from 0 at the edge.

        A miss does not move a Gaussian. So if the part of one that reaches into the view were charged for it, the same
        part would be charged on every scan, and a fast sensor would end the tracks that are just outside.
        """
        x, y = states[:, 0] - self.origin[0], states[:, 1] - self.origin[1]
        r = np.hypot(x, y)
        sigma = 1e-12 if covariances is None else np.sqrt((covariances[:, 0, 0] + covariances[:, 1, 1]) / 2)
        inside = ndtr((self.max_range - r) / sigma) - (ndtr((self.min_range - r) / sigma) if self.min_range else 0)
        if self.angle < 2 * np.pi:
            inside *= ndtr((self.angle / 2 - np.abs(wrapped(np.arctan2(y, x) - self.direction))) * r / sigma)
        return np.asarray(np.maximum(2 * inside - 1, 0), float)
