"""The level in an image box that stays put when its height changes abruptly.

A dancer's arms move the top of the box and leave the feet, and a crowd hides legs and leaves heads. Either way the
centre jumps, and the object has not. Second differences show the level, as steady motion and growth cancel in those.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import field
from typing import Any

import numpy as np

from glmb_ros.arrays import Floats, known_or
from glmb_ros.learning.estimator import Evidence
from glmb_ros.learning.given import Finding, Given
from glmb_ros.learning.samples import Samples
from glmb_ros.learning.statistics import NO_CLASS, Statistics
from glmb_ros.records import cached, record

_NAME = "motion.pivot"
_LEVELS = np.linspace(-0.5, 0.5, 11)
_CENTRE = len(_LEVELS) // 2
_Y, _LOG_HEIGHT = 2, 5  # columns of a detection in a sample
_LARGEST = 0.25  # box sizes: a larger change counts no more
_MEMORY, _ALIKE = 2000.0, 5.0  # detections: in all, and in a row that say much the same
_WORTHWHILE = 0.92  # a level's second differences over the centre's. Above this the centre is followed.
_STEADIEST = 0.5


@record
class Pivot:
    """For each level of the boxes: its mean absolute second difference, then its mean step over two scans."""

    given: Given
    changes: Statistics = field(default_factory=lambda: Statistics.empty(2 * len(_LEVELS)))

    def after(self, evidence: Evidence) -> Pivot:
        if not self.given.geometry.relative:
            return self
        found = evidence.sure
        unit = np.exp(found.shape[:, :2].max(1, keepdims=True))
        now, before, earlier = (
            (each[:, _Y, None] + _LEVELS * _heights(each)[:, None]) / unit
            for each in (found.now, found.before, found.earlier)
        )
        changes = np.minimum(np.abs(np.hstack([now - 2 * before + earlier, now - earlier])), _LARGEST)
        return Pivot(self.given, self.changes.added(NO_CLASS, np.arange(changes.shape[1]), changes, 1.0, _MEMORY))

    def values(self, class_index: int) -> dict[str, Any]:
        return self.given.shown(_NAME, {_NAME: self.level} if self.level else {})

    def findings(self) -> Iterator[Finding]:
        yield from ()

    @property
    def level(self) -> float:
        """In heights from the centre, downwards: -0.5 is the top edge and 0.5 the bottom."""
        return self.given.value(_NAME, self._estimate[0]) * self.given.geometry.relative

    @property
    def steadiness(self) -> float:
        """How far that level moves up and down, over how far the centre does."""
        return self._estimate[1] if _NAME in self.given.learnt else 1.0

    def applied(self, found: Samples) -> Samples:
        """The samples, with the positions of their pivots."""
        if not self.level:
            return found
        moved = Samples(found.values.copy())
        for detection in (moved.now, moved.before, moved.earlier):
            detection[:, _Y] += self.level * known_or(_heights(detection))
        return moved

    @cached
    def _estimate(self) -> tuple[float, float]:
        """Posterior means for Laplace-distributed second differences. Rounding lets a bank's matrices be used again."""
        bends, steps = self.changes.pooled(1e-3, 1.0).reshape(2, -1)
        if bends.min() > _WORTHWHILE * bends[_CENTRE]:
            return (0.0 if self.changes.weight[0] else self.given.start[_NAME]), 1.0
        weight = (bends.min() / bends) ** (self.changes.weight[0] / _ALIKE)
        level, step = (weight @ np.column_stack([_LEVELS, steps / steps[_CENTRE]]) / weight.sum()).tolist()
        return round(level, 2), min(max(round(step, 1), _STEADIEST), 1.0)


def _heights(detections: Floats) -> Floats:
    return np.exp(detections[:, _LOG_HEIGHT])
