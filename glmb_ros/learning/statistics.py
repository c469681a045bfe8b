"""Sufficient statistics that forget, kept apart for each class, and the test for a change that outdates them.

Only new samples make old ones fade, so an empty hour forgets nothing. One batch replaces at most a part of the memory,
so a flood cannot wash it out. A class with few samples is shrunk towards all classes together, and those to a prior.
"""

from __future__ import annotations

import math

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.kernels import _kernels
from glmb_ros.records import record

POOLED = -1
"""The row of all classes together, in a table by class."""
NO_CLASS = np.zeros(1, np.int64)
"""The class indices of one detection that has no class."""
MEMORY, SHRINKAGE = 400.0, 20.0
"""Samples: that an estimate remembers, and that all classes together count as in the estimate for one."""
_MOST_AT_ONCE = 0.25  # of the memory
_LONGEST = 40.0  # batches with samples: a lone object must not take minutes to show that its detector has changed
_DRIFT, _CHANCE = 0.6, 3.6  # a shift that is left to the forgetting, in spreads; one that is chance, in standard errors


def faded(old: Floats, new: Floats, weight: Floats, memory: float = MEMORY) -> Floats:
    """Old sums and new ones together. The new sums are cut into as many equal parts as they have weights."""
    return _kernels.faded(old, new, weight, memory, _MOST_AT_ONCE * memory, _LONGEST)


def is_a_change(shift: float, spread: float, samples: float) -> bool:
    """Whether the mean of new samples, each with this spread, is so far from the old that the past is to be dropped."""
    return abs(shift) > spread * (_DRIFT + _CHANCE / math.sqrt(samples))


@record
class Statistics:
    """The weight and the weighted sum of the samples in each bin, for each class."""

    sums: Floats
    """(classes, bins, 2)"""

    @classmethod
    def empty(cls, bins: int = 1) -> Statistics:
        """With no samples."""
        return cls(np.zeros((1, bins, 2)))

    def added(
        self, classes: Ints, bins: Ints | int, values: Floats, weights: Floats | float = 1.0, memory: float = MEMORY
    ) -> Statistics:
        """With further samples, whose arrays broadcast together. A value of NaN is no sample."""
        if not values.size:
            return self
        batch = _kernels.binned(classes, bins, values, weights, *self.sums.shape[:2])
        return Statistics(faded(self.sums, batch, batch[:, :, :1], memory))

    @property
    def weight(self) -> Floats:
        """(bins,) of all classes together."""
        return np.asarray(self.sums[:, :, 0].sum(0))

    def pooled(self, prior: Floats | float = 0.0, strength: float = 1e-9) -> Floats:
        """(bins,) means of all classes together. The prior counts as `strength` samples."""
        return np.asarray(self.means(prior, strength)[POOLED])

    def means(self, prior: Floats | float, strength: float, shrinkage: float = SHRINKAGE) -> Floats:
        """A table by class, of the means in each bin."""
        return _kernels.shrunk_means(self.sums, prior, strength, shrinkage)


def shares_near(value: float, grid: Floats) -> Floats:
    """A prior over a grid of scales, which is highest near the given one and falls over a factor of about four."""
    shares = np.exp(-0.5 * (np.log(min(max(value, grid[0]), grid[-1]) / grid) / 1.3) ** 2)
    return np.asarray(shares / shares.sum())


def responsibilities(vectors: Floats, shares: Floats, variance: Floats) -> Floats:
    """For (n, 2) vectors: the posterior of each of K round Gaussians, whose prior shares and variances are (n, K)."""
    (x, y), spread = vectors.T, variance.T.copy()  # NumPy reduces along the first axis many times faster
    log_share = np.log(shares.T / spread) - (x * x + y * y) / (2 * spread)
    share = np.exp(log_share - np.maximum.reduce(log_share))
    return np.asarray(share / np.add.reduce(share)).T
