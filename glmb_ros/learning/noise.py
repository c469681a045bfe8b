"""A detector's errors of position, from the second differences along tracklets. Steady motion cancels in those."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import field
from typing import Any

import numpy as np

from glmb_ros.arrays import Floats, clipped
from glmb_ros.kernels import _kernels
from glmb_ros.learning.estimator import Evidence
from glmb_ros.learning.given import Finding, Given
from glmb_ros.learning.samples import Samples
from glmb_ros.learning.statistics import NO_CLASS, POOLED, SHRINKAGE, Statistics, faded, is_a_change
from glmb_ros.records import cached, record, replace
from glmb_ros.search.ragged import total

_NAME = "position_sigma"
_SHOWN_AXES = {"range": [0, 0], "bearing": [1, 1]}
_STRENGTH = 3.0  # samples that the start counts as
_FEWEST = 9.0  # samples: that show anything, and that stay in the memory when the detector changes
_MOST_RISE = 1.5  # of the log error, by score and range
_RIDGE = np.array([60.0, 18.0])  # samples that say that neither score nor range matters
_SOFT, _BIAS, _SPREAD = (
    0.2,
    -0.193,
    0.55,
)  # for x, y ~ N(0, 1): the mean of log(|x| + _SOFT), and the spread of a pair's
_MEAN_SIZE = math.sqrt(2 / math.pi)  # E |x|
_SMALLEST = 0.02  # of the starting value: noiseless input must not shrink the gates to nothing
_SCENE = 50.0  # errors, at least, that the detections are taken to spread over to begin with
_OUTLIER = 20.0  # a squared error on both axes, over the usual on one, that is no Gaussian's
_FEWEST_OUTLIERS = 0.01  # so that tracks hold on when a detector grows worse, until that has been learnt
_VAGUE, _LEAST_VAGUE = 50.0, 2.0  # a stated error only stands in for an unknown one beyond so many errors, and metres


def log_scale(errors: Floats, expected: Floats) -> Floats:
    """Samples whose mean is the log of the errors' standard deviation. Outliers and a few zeros move it little."""
    return np.log(np.abs(errors) + _SOFT * expected) - _BIAS


@record
class Noise:
    """A regression of the log error along and across the line of sight: a level for each class, and slopes by score
    and range. In an image the two axes are x and y."""

    given: Given
    sums: Floats = field(default_factory=lambda: np.zeros((1, 5, 5)))
    """Σ y yᵀ for y = (1, log odds of the score, log range, the two log errors), for each class."""
    tails: Statistics = field(default_factory=lambda: Statistics.empty(2))
    """The share of errors far beyond the usual, and the mean square of all, over the usual."""
    stated: Statistics = field(default_factory=lambda: Statistics.empty(2))
    """The log of the errors over those that the detections state, and the log of those."""
    scene: float = 0.0
    """The widest spread of one scan's detections, while there are few samples."""

    def after(self, evidence: Evidence) -> Noise:
        if self.samples > _FEWEST or len(places := evidence.scans[-1].places) < 3:
            return self._with_errors(evidence)
        return replace(self, scene=max(self.scene, math.sqrt(places.var(0).sum())))._with_errors(evidence)

    def _with_errors(self, evidence: Evidence) -> Noise:
        # On a grid most second differences are exactly zero, and it is the others that show its step.
        found = evidence.sure
        x, y = found.second_differences()[:, :2].T / found.unit
        if not (shown := np.maximum(np.abs(x), np.abs(y)) > 1e-4 * self.given.start[_NAME]).all():
            found, x, y = found.where(shown), x[shown], y[shown]
        if not len(found):
            return self
        cos, sin = found.sight.T
        errors, sums, stated = np.column_stack([cos * x + sin * y, cos * y - sin * x]), self.sums, self.stated
        errors = errors[:, _SHOWN_AXES.get(self.given.sensor.measurement, [0, 1])]
        # No sample may lean on the start, or on a detector that has since changed: it would be remembered for long.
        own = np.full(errors.shape, total(np.abs(errors)) / errors.size / _MEAN_SIZE)
        expected = self._shown_sigmas(found) if self.samples else own
        logs = log_scale(errors, expected)
        if changed := self.samples > 0 and is_a_change(total(logs - np.log(expected)) / logs.size, _SPREAD, len(found)):
            logs, sums = log_scale(errors, own), sums * min(max(len(found) / 2, _FEWEST) / self.samples, 1.0)
        if not np.isnan(log_stated := np.log(found.stated_sigma / found.unit)).all():
            stated = stated.added(NO_CLASS, np.arange(2), np.column_stack([logs.mean(1) - log_stated, log_stated]))
        batch = _kernels.regression_sums(found.values, logs, len(sums))
        after = replace(self, sums=faded(sums, batch, batch[:, :1, :1]), stated=stated)
        if changed or self.samples < _FEWEST:  # until the usual error is known, a large one is no outlier
            return after
        squared = np.add(*((errors / after._shown_sigmas(found)) ** 2).T)
        tails = np.column_stack([squared > _OUTLIER, np.minimum(squared / 2, _OUTLIER)])
        return replace(after, tails=self.tails.added(NO_CLASS, np.arange(2), tails))

    def values(self, class_index: int) -> dict[str, Any]:
        return self.given.shown(_NAME, {_NAME: self.typical})

    def findings(self) -> Iterator[Finding]:
        """Exact positions, as a simulator gives, contradict nothing that matters."""
        (count, _), ratio = self.stated.weight, self.typical / self.given.start[_NAME]
        is_held = _NAME not in self.given.learnt
        if count > 2 * _FEWEST and (excess := math.exp(self.stated.pooled()[0])) > 2:
            cure = f"Leave {_NAME} to be learnt, and they are widened" if is_held else "They are widened"
            text = f"The stated covariances are too small: the errors are {excess:.2g} times theirs."
            yield Finding("covariances", f"{text} {cure}")
        if self._are_vague:
            cure = f"Leave {_NAME} to be learnt, and they are set aside" if is_held else "They are set aside"
            text = f"The stated covariances are far too large: the positions jitter by {self.typical:.2g}."
            yield Finding("vague covariances", f"{text} {cure}")
        # With several returns from one object, the error that is assumed covers its extent.
        too_wide = ratio < 0.2 and not (self.given.sensor.merge_radius or self.given.sensor.birth_clearance)
        if count < self.samples / 2 and self.samples > 2 * _FEWEST and (ratio > 1.8 or too_wide):
            yield from self.given.contradicted(_NAME, self.typical, "the detections' errors")

    @cached
    def samples(self) -> float:
        """How many errors the estimate rests on."""
        return float(self.sums[:, 0, 0].sum())

    @cached
    def typical(self) -> float:
        """The estimated error of an ordinary detection."""
        return max(math.exp(sum(self._fit[0][POOLED].tolist()) / 2), self._least)

    @cached
    def sigma(self) -> float:
        """The one in force."""
        return self.given.value(_NAME, self.typical)

    @cached
    def is_known(self) -> bool:
        """Whether it has been learnt in metres, so that a gross error can be told from an ordinary one."""
        return _NAME in self.given.learnt and self.given.geometry.solid and self.samples > _FEWEST

    @cached
    def outliers(self) -> float:
        """The share of detections whose error is several times the usual. About half of them lie beyond the test."""
        return min(max(2 * float(self._tails[0]), _FEWEST_OUTLIERS), 0.25) * (_NAME in self.given.learnt)

    def sigmas(self, found: Samples) -> Floats:
        """(n, 2) errors along the line of sight and across it, for the filter, which must allow for the tails."""
        if _NAME not in self.given.learnt:
            return np.full((len(found), 2), self.given.start[_NAME])
        widening = math.sqrt(min(max(self._tails[1], 1.0), 4.0))
        return widening * _kernels.sigmas(found.values, *self._fit, _MOST_RISE, self._least)

    def roughness(self, found: Samples) -> Floats | None:
        """How much rougher each detection is than an ordinary one of its class, if that is learnt."""
        if _NAME not in self.given.learnt:
            return None
        _, centre, slopes = self._fit
        return np.exp(clipped((_kernels.covariates(found.values) - centre) @ (slopes[:, 0] + slopes[:, 1]) / 2, -1, 1))

    def believed(self, covariances: Floats, found: Samples, from_a_model: bool) -> Floats | None:
        """Stated covariances as they are to be used. Until they have proved right, none is below the usual error."""
        if _NAME not in self.given.learnt:
            return covariances
        if self._are_vague and not from_a_model:
            return None
        (weight, excess), doubt = self.stated.sums[0, 0], np.log(self.typical * found.unit / found.stated_sigma)
        log_factors = np.maximum((excess + _STRENGTH * np.maximum(doubt, 0)) / (weight + _STRENGTH), 0)
        return covariances * np.exp(2 * log_factors)[:, None, None]

    @cached
    def _are_vague(self) -> bool:
        """As the 1e6 of many drivers is. An honest one may be well above the jitter too, if the errors last."""
        ratio, stated = np.exp(self.stated.pooled())
        return bool(self.stated.weight[0] > _FEWEST and ratio * _VAGUE < 1 and stated > _LEAST_VAGUE)

    @cached
    def _tails(self) -> Floats:
        return self.tails.pooled(np.array([0.03, 1.5]), 30.0)

    @cached
    def _start(self) -> float:
        """On a table top, the usual one would let any few false detections pass for an object."""
        start = float(self.given.start[_NAME])
        is_free = self.scene and self.given.geometry.solid and not self.given.is_set(_NAME)
        return min(max(self.scene / _SCENE, start / 10), start) if is_free else start

    @cached
    def _least(self) -> float:
        return _SMALLEST * self._start

    @cached
    def _fit(self) -> tuple[Floats, Floats, Floats]:
        """The levels by class, the covariates at which they hold, and the slopes."""
        return _kernels.regression_fit(self.sums, _RIDGE, math.log(self._start), _STRENGTH, SHRINKAGE)

    def _shown_sigmas(self, found: Samples) -> Floats:
        """By the samples alone, of which there must be some."""
        fit = _kernels.regression_fit(self.sums, _RIDGE, 0.0, 0.0, SHRINKAGE)
        return _kernels.sigmas(found.values, *fit, _MOST_RISE, self._least)
