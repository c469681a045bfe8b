"""Whether a sensor's covariances only stand in for unknown ones, as the 1e6 of many drivers does.

An honest covariance may be far above the jitter of the positions, if their errors last. So only those count that are
vast on every axis, in all detections, scan after scan.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.learning.noise import PositionNoise

_RATIO, _LEAST = 50.0, 2.0  # the finest axis of a vague one: in errors of position, and at least in metres
_FEWEST = 8.0  # samples of the noise
_ENOUGH, _MOST, _HONEST = 3, 30, 10  # scans: that show it, that are remembered, and that an honest one outweighs


class VagueCovariances(NamedTuple):
    """One sensor's."""

    scans: int = 0

    def after(self, covariances: Floats, noise: PositionNoise, unit: Floats) -> VagueCovariances:
        """With those of a scan, of which some are not NaN. `unit` is each detection's unit of length."""
        if noise.samples < _FEWEST:
            return self
        x, y, xy = covariances[:, 0, 0], covariances[:, 1, 1], covariances[:, 0, 1]
        finest = (x + y) / 2 - np.hypot((x - y) / 2, xy)
        honest = (finest < np.maximum(_RATIO * noise.typical * unit, _LEAST) ** 2).any()
        return VagueCovariances(max(self.scans - _HONEST, -_MOST) if honest else min(self.scans + 1, _MOST))

    @property
    def shown(self) -> bool:
        """Whether they have proved to be such."""
        return self.scans >= _ENOUGH
