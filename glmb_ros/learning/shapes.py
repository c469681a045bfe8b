"""How an object's size and height vary along its chain: by the detector's error, and by true change."""

from __future__ import annotations

from dataclasses import field
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.learning.links import Links
from glmb_ros.learning.noise import log_scale
from glmb_ros.learning.tally import Tally, of_slots
from glmb_ros.records import cached, record

_MEMORY = 600.0  # detections
_HEIGHT_ERROR = 0.05  # m, to begin with
_DRIFT_SHARE = 0.011, 0.8  # the least and the most of a change that is taken to be true
_SMALLEST = 0.01  # change


class ShapeNoise(NamedTuple):
    """For n slots, on each of three log extents and the height."""

    error: Floats
    """(n, 4) standard deviations of a detection."""
    drift: Floats
    """(n, 4) standard deviations of the change in one scan."""
    memory: Floats
    """(n, 4) the number of detections that the Kalman filter of such a random walk averages."""


@record
class Shapes:
    """Changes over one scan have the variance 2 R + Q, and over two scans 2 R + 2 Q."""

    start: tuple[float, ...]
    """The errors of the three extents to begin with."""
    changes: Tally = field(default_factory=lambda: Tally.empty(8))

    def after(self, found: Links) -> Shapes:
        """With the changes of further detections, which are sure links."""
        if np.isnan(found.shape).all():
            return self
        changes = np.concatenate([found.shape - found.before[:, 4:], found.shape - found.earlier[:, 4:]], 1)
        samples = log_scale(changes, np.tile(of_slots(self._changes, found.slots)[:, :4], 2))
        return Shapes(self.start, self.changes.added(found.slots[:, None], np.arange(8), samples, 1.0, _MEMORY))

    @cached
    def measured_axes(self) -> Ints:
        """Those of the three extents that the sensor has been seen to give."""
        return np.flatnonzero(self.changes.weight[:3] > 0)

    @cached
    def noise(self) -> ShapeNoise:
        """Tables by slot."""
        one, two = self._changes[:, :4] ** 2, self._changes[:, 4:] ** 2
        drift = (two - one).clip(_DRIFT_SHARE[0] * one, _DRIFT_SHARE[1] * one)
        error = (one - drift) / 2
        ratio = drift / error
        return ShapeNoise(np.sqrt(error), np.sqrt(drift), 2 / (np.sqrt(ratio * ratio + 4 * ratio) - ratio))

    @cached
    def _changes(self) -> Floats:
        return np.maximum(
            np.exp(self.changes.means(np.log(np.outer([1.7, 1.96], [*self.start, _HEIGHT_ERROR]).ravel()), 8.0, 20.0)),
            _SMALLEST,
        )
