"""How an object's size and height vary along its tracklet: by the detector's error, and by true change."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import field
from typing import Any

import numpy as np

from glmb_ros.arrays import Floats, of_classes
from glmb_ros.features.feature import drift_for
from glmb_ros.features.height import HeightNoise
from glmb_ros.features.size import LASTING, SizeNoise
from glmb_ros.learning.estimator import Evidence
from glmb_ros.learning.given import PRIORS, Finding, Given
from glmb_ros.learning.noise import log_scale
from glmb_ros.learning.statistics import NO_CLASS, SHRINKAGE, Statistics
from glmb_ros.records import cached, record
from glmb_ros.scans.transformed import TransformedScan

_NAMES = "features.size_sigma", "features.size_memory", "features.height_sigma", "features.height_memory"
_DRIFT_SHARE = 0.011, 0.8  # the least and the most of a change that is taken to be true
_SMALLEST = 0.01  # change
_ODD, _ODD_SIGMAS = 0.02, 4.0  # the share of odd heights to begin with, and the errors from which one is
_STRENGTH = 8.0  # samples that the start counts as


@record
class Extent:
    """On three log sizes and the height. Changes over one scan have the variance 2 R + Q, and over two 2 R + 2 Q."""

    given: Given
    changes: Statistics = field(default_factory=lambda: Statistics.empty(8))
    odd_heights: Statistics = field(default_factory=Statistics.empty)
    interval: float = 0.1

    def after(self, evidence: Evidence) -> Extent:
        found = evidence.sure
        if np.isnan(found.shape).all():
            return self
        changes = np.concatenate([found.shape - found.before[:, 4:], found.shape - found.earlier[:, 4:]], 1)
        logs = log_scale(changes, np.tile(of_classes(self._changes, found.class_indices)[:, :4], 2))
        # An odd height shows in three second differences.
        bends = np.abs(found.second_differences()[:, -1]) / of_classes(self._estimates[0][:, 3], found.class_indices)
        odd = self.odd_heights.added(NO_CLASS, 0, (bends > _ODD_SIGMAS) / 3 + 0 * bends)
        return Extent(
            self.given, self.changes.added(found.class_indices[:, None], np.arange(8), logs), odd, evidence.interval
        )

    def values(self, class_index: int) -> dict[str, Any]:
        sigma, memory = (table[min(class_index, len(table) - 1)] for table in self._estimates)
        measured = self.changes.weight[:4] > 0
        figures: dict[str, float] = {}
        if (axes := measured[:3]).any():
            figures |= {_NAMES[0]: LASTING * sigma[:3][axes].mean(), _NAMES[1]: 1 / (1 / memory[:3][axes]).mean()}
        if measured[3]:
            figures |= {_NAMES[2]: sigma[3], _NAMES[3]: memory[3]}
        return {name: float(value) for name, value in figures.items() if name in self.given.learnt}

    def findings(self) -> Iterator[Finding]:
        yield from ()

    def measures_sizes(self, scan: TransformedScan) -> bool:
        """Whether a scan of this sensor would have given the size of an object, had it detected one."""
        return scan.sizes is not None or (not len(scan.points) and any(self.samples[:3]))

    @cached
    def samples(self) -> list[float]:
        """How many changes each of the four estimates rests on."""
        return list(self.changes.weight[:4])

    @cached
    def sizes(self) -> SizeNoise:
        """The model of the sizes."""
        (sigma, memory), given = self._estimates, self.given
        weighs = np.resize(given.value(_NAMES[0], 1.0), 3) > 0
        sigma = LASTING * (sigma if _NAMES[0] in given.learnt else self._start[None])[:, :3]
        return SizeNoise(sigma, np.atleast_2d(given.value(_NAMES[1], memory[:, :3])), weighs)

    @cached
    def heights(self) -> HeightNoise:
        """The model of the heights."""
        (sigma, memory), value = self._estimates, self.given.value
        tables = np.atleast_1d(value(_NAMES[2], sigma[:, 3]), value(_NAMES[3], memory[:, 3]))
        odd = float(self.odd_heights.pooled(_ODD, SHRINKAGE)[0]) if _NAMES[2] in self.given.learnt else _ODD
        return HeightNoise(tables[0], tables[1], odd, self.interval)

    @cached
    def _start(self) -> Floats:
        """The four errors. A size that has no say in association is still averaged."""
        sizes = np.resize(self.given.start[_NAMES[0]], 3)
        return np.append(np.where(sizes > 0, sizes, PRIORS[_NAMES[0]]) / LASTING, self.given.start[_NAMES[2]])

    @cached
    def _changes(self) -> Floats:
        drift = drift_for(np.repeat([self.given.start[_NAMES[1]], self.given.start[_NAMES[3]]], [3, 1]))
        prior = np.log(self._start**2 * [2 + drift, 2 + 2 * drift]).ravel() / 2
        return np.maximum(np.exp(self.changes.means(prior, _STRENGTH)), _SMALLEST)

    @cached
    def _estimates(self) -> tuple[Floats, Floats]:
        """Tables by class: a detection's error, and how many the Kalman filter of such a random walk averages."""
        one, two = self._changes[:, :4] ** 2, self._changes[:, 4:] ** 2
        drift = (two - one).clip(_DRIFT_SHARE[0] * one, _DRIFT_SHARE[1] * one)
        error = (one - drift) / 2
        return np.sqrt(error), 0.5 + np.sqrt(0.25 + error / (self.given.geometry.size_trend * drift))
