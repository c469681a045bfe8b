"""The likelihood ratio of a detection's size, and what it teaches about its track's.

An object's log size is drawn from the Gaussian that fits the clutter of its class, or else from a flat density. So a
size says nothing where false boxes are all like the true ones, and much where they vary or differ. A track keeps the
moments of what its own detections say, without that prior. Being moments, they can be mixed over its histories.
"""

from __future__ import annotations

from math import lgamma

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.learning.clutter_features import ClutterFeatures
from glmb_ros.learning.shapes import ShapeNoise
from glmb_ros.learning.tally import of_slots
from glmb_ros.scans.transformed import TransformedScan, class_slots
from glmb_ros.settings.sections import FeatureSettings

_ODD = 0.01  # the share of an object's detections whose size is like the clutter's, not like its own
_FREEDOM = 3.0  # degrees, of Student's t
_PERSISTENT = 2.0  # a box's error lasts for some scans, so changes from scan to scan show too little of it, as drift
_SPAN = 3.0  # in logarithms: a size unlike those seen so far may be anywhere within a factor of twenty
_UNSEEN, _FEWEST_UNSEEN = 10.0, 0.05  # the weight of such sizes: in detections, and as a least share


class SizeLikelihood:
    """That of one scan, on the axes that it measures. `blocks` are the columns LOG_SIZE of tracks' features."""

    def __init__(
        self, scan: TransformedScan, sizes: Floats, axes: Ints, sigma: Floats, memory: float, sums: Floats
    ) -> None:
        """`sigma` and `sums` have an entry for each class slot."""
        slots = class_slots(scan)
        self.axes, self._sigma, self._memory = axes, sigma[slots], memory
        self._whole = sizes[:, axes].min(1) > 0
        self._z = np.log(np.where(self._whole[:, None], sizes[:, axes], 1.0))
        self._noise = np.ones((len(sizes), 1)) if scan.noise_factors is None else scan.noise_factors[:, None] ** 2

        # The clutter of each detection's class, in units of sigma and along the principal axes of its sizes.
        moments = sums / np.maximum(sums[:, :1, :1], 1e-12)
        centre = moments[:, 0, axes + 1]
        covariance = moments[:, axes[:, None] + 1, axes + 1] - centre[:, :, None] * centre[:, None, :]
        variance, turn = np.linalg.eigh(covariance / (sigma[:, :, None] * sigma[:, None, :]))
        doubt = 2 / np.maximum(sums[:, 0, :1], 0.1)  # of a mean and a variance that rest on few sizes
        self._centre, self._spread = centre[slots], (np.maximum(variance - 1, 0) + doubt)[slots]
        self._turn = (turn / sigma[:, :, None])[slots]
        unseen = np.maximum(_UNSEEN / (sums[slots, 0, 0] + _UNSEEN), _FEWEST_UNSEEN)
        self._log_usual = np.log(np.maximum(1 - unseen, 1e-300))
        self._log_flat = np.log(unseen) + np.log(np.minimum(self._sigma / _SPAN, 0.1)).sum(1)
        self._turned = np.einsum("ni,nij->nj", self._z - self._centre, self._turn)
        log_clutter = self._log_usual + _log_normal(self._turned, self._spread + self._noise)
        self._log_clutter = np.logaddexp(log_clutter, self._log_flat)

    @staticmethod
    def of(
        scan: TransformedScan, settings: FeatureSettings, clutter: ClutterFeatures, learnt: ShapeNoise | None
    ) -> SizeLikelihood | None:
        """None if the scan has no size that counts."""
        if scan.sizes is None:
            return None
        axes = np.flatnonzero((scan.sizes > 0).any(0) & (np.array(settings.size_sigma) > 0))
        if not len(axes):
            return None
        slots = 1 if scan.classes is None else 1 + scan.classes.shape[1]
        sums = clutter.sizes_of(slots)[:slots]
        if learnt:
            return _HeavyTailed(scan, scan.sizes, axes, learnt, sums)
        sigma = np.resize(settings.size_sigma, (slots, 3))[:, axes]
        return SizeLikelihood(scan, scan.sizes, axes, sigma, settings.size_memory, sums)

    def log_ratio(self, blocks: Floats, detections: Ints) -> Floats:
        """For pairs of a track and a detection."""
        known, mean, variance = self._moments(blocks, detections)
        own = known * (1 - _ODD)
        return np.log(1 - own + own * self._ratio(mean, variance, detections))

    def posterior(self, blocks: Floats, detections: Ints) -> Floats:
        """The blocks after the detections. Each was of the known size, or odd, or the first to give a size."""
        known, mean, variance = self._moments(blocks, detections)
        z, R = self._z[detections], self._noise[detections] * self._sigma[detections] ** 2
        gain = variance / (variance + R)
        weight = np.array([known * (1 - _ODD) * self._ratio(mean, variance, detections), known * _ODD, 1 - known])
        weight = (weight / weight.sum(0))[:, :, None]
        means = np.array([mean + gain * (z - mean), mean, z])
        # The variance stays above that of an average of `size_memory` detections, so that a size may drift.
        variances = np.array([np.maximum(gain * R, self._sigma[detections] ** 2 / self._memory), variance, R])
        after = blocks.copy()
        after[:, 0], after[:, 1:] = 1, blocks[:, 1:] / np.maximum(blocks[:, :1], 1e-300)
        after[:, 1 + self.axes] = (weight * means).sum(0)
        after[:, 4 + self.axes] = (weight * (variances + means * means)).sum(0)
        return np.where(self._whole[detections, None], after, blocks)

    def _moments(self, blocks: Floats, detections: Ints) -> tuple[Floats, Floats, Floats]:
        """The probability that both sizes are known on all the axes, and the track's mean and variance if so."""
        total = np.maximum(blocks[:, :1], 1e-300)
        mean, squares = blocks[:, 1 + self.axes] / total, blocks[:, 4 + self.axes] / total
        known = np.minimum(blocks[:, 0], 1) * (self._whole[detections] & (squares.min(1) > 0))
        return known, mean, np.maximum(squares - mean * mean, 1e-12)

    def _ratio(self, mean: Floats, variance: Floats, j: Ints) -> Floats:
        turn, spread, noise, z, log_flat = (
            self._turn[j],
            self._spread[j],
            self._noise[j],
            self._turned[j],
            self._log_flat[j],
        )
        mean = np.einsum("ni,nij->nj", mean - self._centre[j], turn)
        variance = np.einsum("ni,nij->nj", variance, turn * turn)
        log_typical, gain = self._log_usual[j] + _log_normal(mean, spread + variance), spread / (spread + variance)
        log_both = np.logaddexp(
            log_typical + _log_normal(z - gain * mean, noise + gain * variance),
            log_flat + _log_normal(z - mean, noise + variance),
        )
        return np.exp(log_both - np.logaddexp(log_typical, log_flat) - self._log_clutter[j])


class _HeavyTailed(SizeLikelihood):
    """With a learnt error and drift. Real boxes jump on one axis and not on another, so each has Student's t."""

    def __init__(self, scan: TransformedScan, sizes: Floats, axes: Ints, learnt: ShapeNoise, sums: Floats) -> None:
        error = _PERSISTENT * of_slots(learnt.error[:, axes], np.arange(len(sums)))
        super().__init__(scan, sizes, axes, error, np.inf, sums)

    def _ratio(self, mean: Floats, variance: Floats, j: Ints) -> Floats:
        squared_scale = variance / self._sigma[j] ** 2 + self._noise[j]
        error = (self._z[j] - mean) / self._sigma[j]
        log_t = lgamma((_FREEDOM + 1) / 2) - lgamma(_FREEDOM / 2) - 0.5 * np.log(_FREEDOM * np.pi * squared_scale)
        log_t -= (_FREEDOM + 1) / 2 * np.log1p(error * error / (_FREEDOM * squared_scale))
        return np.exp(log_t.sum(1) - self._log_clutter[j])


def drifted(blocks: Floats, slots: Ints, learnt: ShapeNoise, axes: Ints) -> Floats:
    """The blocks a scan later. Where no drift is learnt, `size_memory` allows for it instead."""
    columns, drift = 4 + axes, of_slots(learnt.drift[:, axes] ** 2 / _PERSISTENT, slots)
    blocks[:, columns] += blocks[:, :1] * drift * (blocks[:, columns] > 0)
    return blocks


def _log_normal(x: Floats, variance: Floats) -> Floats:
    return np.asarray(-0.5 * (x * x / variance + np.log(2 * np.pi * variance)).sum(1))
