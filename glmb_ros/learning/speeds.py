"""How fast the new objects of each class move: a mixture over a grid of spreads of velocity."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import field
from typing import Any

import numpy as np

from glmb_ros.arrays import Floats, of_classes
from glmb_ros.learning.estimator import Evidence, ScanEvidence
from glmb_ros.learning.given import Finding, Given
from glmb_ros.learning.samples import SURE_RUN
from glmb_ros.learning.statistics import MEMORY, NO_CLASS, POOLED, Statistics, responsibilities, shares_near
from glmb_ros.learning.straight_runs import SCANS, straight_steps
from glmb_ros.records import cached, record

_NAME = "birth.velocity_sigma"
_GRID = 0.3 * 4.0 ** np.arange(7)  # m/s, from standing to flying
_LEAST_SHARE, _ALWAYS_ALIVE = 0.02, 4  # each of so many speeds keeps this share: up to a motorway's
_TOO_FAST = 4.0  # standard deviations
_STRENGTH, _SHRINKAGE = 3.0, 5.0  # new objects: that the start counts as, and that all classes count as in one


@record
class Speeds:
    """What all sensors together have shown."""

    given: Given
    shares: Statistics = field(default_factory=lambda: Statistics.empty(len(_GRID)))
    too_fast: Statistics = field(default_factory=lambda: Statistics.empty(2))
    """The share of objects that are far faster than the starting value allows, and the log of their speed."""
    unseen: float = 4.5
    """A speed that hides in the noise from one scan to the next, so that no tracklet can rule it out."""
    loose: tuple[Floats, ...] = ()
    """The points of the last few scans that no track explained."""

    def after(self, evidence: Evidence) -> Speeds:
        sure, loose = evidence.sure, (*self.loose, *map(_loose_points, evidence.scans[-SCANS:]))[-SCANS:]
        seconds, classes, count = sure.earlier[:, :1], sure.class_indices, sure.count
        velocity = (sure.position[:, :2] - sure.earlier[:, 1:3]) / (seconds * sure.unit[:, None])
        if len(loose) == SCANS and len(steps := straight_steps(loose)):
            ones, unit = np.ones(len(steps)), np.median(evidence.scans[-1].samples.unit)
            velocity = np.concatenate([velocity, steps / (evidence.interval * unit)])
            seconds = np.append(seconds, evidence.interval * ones)[:, None]
            classes, count = np.append(classes, np.zeros(len(steps), np.int64)), np.append(count, SURE_RUN * ones)
        variance = self._grid**2 + 2 * (evidence.noise / seconds) ** 2
        share = responsibilities(velocity, of_classes(self._learnt, classes) + 1e-3, variance)
        # It is the objects that come which matter, so one that stays does not count again and again.
        weight = np.maximum(SURE_RUN / count[:, None], 0.1) ** 2
        shares = self.shares.added(classes[:, None], np.arange(len(_GRID)), share, weight, MEMORY / 2)
        squared = (velocity * velocity).sum(1, keepdims=True)
        fast = squared > _TOO_FAST**2 * (self.given.start[_NAME] ** 2 + 2 * (evidence.noise / seconds) ** 2)
        figures = np.hstack([fast, np.log(np.where(fast, squared, np.nan)) / 2])
        too_fast = self.too_fast.added(NO_CLASS, np.arange(2), figures, weight)
        return Speeds(self.given, shares, too_fast, 3 * evidence.roughest / evidence.slowest, loose)

    def values(self, class_index: int) -> dict[str, Any]:
        shares = self._learnt[min(class_index, len(self._learnt) - 1)]
        return self.given.shown(_NAME, {_NAME: float(np.exp(shares @ np.log(self._grid)))})

    def findings(self) -> Iterator[Finding]:
        share, log_speed = self.too_fast.pooled()
        if share > 0.04 and self.too_fast.weight[1] > 2 and self.given.settings.birth.model == "detections":
            yield from self.given.contradicted(_NAME, np.exp(log_speed) / np.sqrt(2), "the speeds of new objects")

    @cached
    def typical(self) -> float:
        """The one spread of velocities that stands for the estimated mixture."""
        return float(np.exp(self._learnt[POOLED] @ np.log(self._grid)))

    @cached
    def mixture(self) -> tuple[Floats, Floats]:
        """J spreads of velocity, and a table by class of their shares. Those that a class does not need are zero."""
        if _NAME not in self.given.learnt:
            return np.array([self.given.start[_NAME]]), np.ones((1, 1))
        alive = (np.arange(len(_GRID)) < _ALWAYS_ALIVE) | (self._grid < self.unseen)
        shares = np.maximum(self._learnt, _LEAST_SHARE * alive)
        shares *= shares >= _LEAST_SHARE
        return self._grid, shares / shares.sum(1, keepdims=True)

    @cached
    def _grid(self) -> Floats:
        return _GRID * self.given.geometry.priors.get("scale of motion", 1.0)

    @cached
    def _learnt(self) -> Floats:
        return self.shares.means(shares_near(self.given.start[_NAME], self._grid), _STRENGTH, _SHRINKAGE)


def _loose_points(scan: ScanEvidence) -> Floats:
    return scan.samples.position[scan.samples.explained < 0.5, :2]
