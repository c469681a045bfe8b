"""A detector's errors of position, from the second differences along chains. Steady motion cancels in those."""

from __future__ import annotations

import math
from dataclasses import field

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.kernels import _kernels
from glmb_ros.learning.links import Links
from glmb_ros.learning.tally import NO_CLASS, Tally, faded
from glmb_ros.records import cached, record
from glmb_ros.search.ragged import total

LOG_LENGTH = {2: 0.058, 3: 0.365}
"""The mean log length of a vector of so many standard normals."""
_MEMORY, _STRENGTH, _LEANING = 400.0, 3.0, 20.0  # detections: in all, of the start, and of all classes in each one's
_FEWEST = 9.0  # detections that stay in the memory when the detector changes
_MOST_RISE = 1.5  # of the log error, by score and range
_RIDGE = np.array([60.0, 18.0])  # detections that say that neither score nor range matters
_CLIP = 40.0  # the most that one squared error counts, over the usual
_SOFT, _BIAS = 0.2, -0.193  # E log(|x| + _SOFT) for x ~ N(0, 1)
_MEAN_SIZE = 0.8  # E |x|
_SMALLEST = 0.02  # of the starting value: noiseless input must not shrink the gates to nothing


def log_scale(errors: Floats, expected: Floats) -> Floats:
    """Samples whose mean is the log of the errors' standard deviation. Outliers and a few zeros move it little."""
    return np.log(np.abs(errors) + _SOFT * expected) - _BIAS


@record
class Regression:
    """The log of the error along and across the line of sight: a level for each class, and slopes by score and range.

    In an image the two axes are x and y, and the unit is the box's own size.
    """

    start: float
    sums: Floats = field(default_factory=lambda: np.zeros((1, 5, 5)))
    """Σ y yᵀ for y = (1, log odds of the score, log range, the two log errors), for each class slot."""

    def sigmas(self, found: Links) -> Floats:
        """(n, 2) usual errors."""
        return _kernels.sigmas(found.values, *self.fit, _MOST_RISE, _SMALLEST * self.start)

    def shown_sigmas(self, found: Links) -> Floats:
        """The same by the samples alone, of which there must be some."""
        fit = _kernels.regression_fit(self.sums, _RIDGE, 0.0, 0.0, _LEANING)
        return _kernels.sigmas(found.values, *fit, _MOST_RISE, _SMALLEST * self.start)

    @cached
    def fit(self) -> tuple[Floats, Floats, Floats]:
        """The slots' levels with the pooled ones last, the covariates at which they hold, and the slopes."""
        return _kernels.regression_fit(self.sums, _RIDGE, math.log(self.start), _STRENGTH, _LEANING)


@record
class PositionNoise:
    """One sensor's."""

    usual: Regression
    tails: Tally = field(default_factory=lambda: Tally.empty(2))
    """The share of errors far beyond the usual, and the mean square of all, over the usual."""
    understated: Tally = field(default_factory=Tally.empty)
    """The log of the errors over those that the detections state."""

    def after(self, found: Links) -> PositionNoise:
        """With the errors of further detections, which are sure links."""
        # On a grid most second differences are exactly zero, and it is the others that show its step.
        x, y = found.second_differences()[:, :2].T / found.unit
        if not (shown := np.maximum(np.abs(x), np.abs(y)) > 1e-4 * self.usual.start).all():
            found, x, y = found.where(shown), x[shown], y[shown]
        if not len(found):
            return self
        cos, sin = found.sight.T
        errors, sums = np.column_stack([cos * x + sin * y, cos * y - sin * x]), self.usual.sums
        # No sample may lean on the start, or on a detector that has since changed: it would be remembered for long.
        own = np.full(errors.shape, total(np.abs(errors)) / errors.size / _MEAN_SIZE)
        expected = self.usual.shown_sigmas(found) if self.samples else own
        samples = log_scale(errors, expected)
        surprise = abs(total(samples - np.log(expected))) / samples.size
        if changed := self.samples > 0 and surprise > 0.4 + 2 / math.sqrt(len(found)):
            samples, sums = log_scale(errors, own), sums * min(max(len(found) / 2, _FEWEST) / self.samples, 1.0)
        batch, understated = _kernels.regression_sums(found.values, samples, len(sums)), self.understated
        if not np.isnan(found.stated_sigma).all():
            ratios = samples.mean(1) - np.log(found.stated_sigma / found.unit)
            understated = understated.added(NO_CLASS, 0, ratios, 1.0, _MEMORY)
        usual = Regression(self.usual.start, faded(sums, batch, batch[:, :1, :1], _MEMORY))
        # Until the usual error is known, a large one is no outlier.
        squared = np.add(*((errors / usual.shown_sigmas(found)) ** 2).T)
        tails = np.column_stack([squared > 20, np.minimum(squared, _CLIP) / 2])
        weight = 0.1 if changed or self.samples < 10 else 1.0
        return PositionNoise(usual, self.tails.added(NO_CLASS, np.arange(2), tails, weight, _MEMORY), understated)

    @cached
    def samples(self) -> float:
        """How many errors the estimate rests on."""
        return float(self.usual.sums[:, 0, 0].sum())

    def samples_of(self, slot: int) -> float:
        """The same for one class slot."""
        return float(self.usual.sums[slot, 0, 0]) if slot < len(self.usual.sums) else 0.0

    @property
    def has_jitter(self) -> bool:
        """Whether some positions have shown an error, as exact ones from a simulator do not."""
        return self.samples > 0

    @cached
    def typical(self) -> float:
        """The error of an ordinary detection."""
        return max(math.exp(sum(self.usual.fit[0][-1].tolist()) / 2), _SMALLEST * self.usual.start)

    @cached
    def outliers(self) -> float:
        """The share of detections whose error is several times the usual. About half of them lie beyond the test."""
        share = min(2 * float(self.tails.pooled(0.03, 30.0)[0]), 0.25)
        return share if share > 0.015 else 0.0  # so few are not worth a gate twelve times the area

    @cached
    def widening(self) -> float:
        """The root mean square error over the usual one, which is 1 if the errors are Gaussian."""
        return math.sqrt(min(max(self.tails.pooled(1.5, 30.0)[1], 1.0), 4.0))

    def covariances(self, found: Links, d: int) -> Floats:
        """(n, d, d) for the filter, which must allow for the tails. Any third axis is as rough as across the sight."""
        return _kernels.along_sight(found.values, self.usual.sigmas(found), self.widening, d)

    def factors(self, found: Links) -> Floats:
        """How much rougher each detection is than an ordinary one of its class."""
        _, centre, slopes = self.usual.fit
        return np.exp(((_kernels.covariates(found.values) - centre) @ slopes).mean(1).clip(-1.0, 1.0))

    def stated_factors(self, found: Links) -> Floats:
        """What the stated errors must be multiplied by. Until they have proved right, none is below the usual error."""
        (weight, excess), doubt = self.understated.sums[0, 0], np.log(self.typical * found.unit / found.stated_sigma)
        return np.exp(np.maximum((excess + _STRENGTH * np.maximum(doubt, 0)) / (weight + _STRENGTH), 0))
