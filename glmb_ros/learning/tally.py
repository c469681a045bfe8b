"""Weighted sums that forget, kept apart for each class: all that learning remembers is of this kind.

Only new samples make old ones fade, so an empty hour forgets nothing. One batch replaces at most a part of the memory,
so a flood cannot wash it out. A class with few samples leans on all classes together, and those on a prior.
"""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.kernels import _kernels
from glmb_ros.records import record

POOLED = 1 << 30
"""The slot of all classes together."""
NO_CLASS = np.zeros(1, np.int64)
"""The slots of one detection that has no class."""
_MOST_AT_ONCE = 0.25  # of the memory
_LONGEST = 40.0  # batches with samples: a lone object must not take minutes to show that its detector has changed


def faded(old: Floats, new: Floats, weight: Floats, memory: float) -> Floats:
    """Old sums and new ones together. The new sums are cut into as many equal parts as they have weights."""
    return _kernels.faded(old, new, weight, memory, _MOST_AT_ONCE * memory, _LONGEST)


def with_slots(array: Floats, count: int) -> Floats:
    """The array, with zeros added along its first axis if it has fewer than `count` entries."""
    return np.concatenate([array, np.zeros((count - len(array), *array.shape[1:]))]) if count > len(array) else array


@record
class Tally:
    """The weight and the weighted sum of the samples in each bin, for each class slot."""

    sums: Floats
    """(slots, bins, 2)"""

    @classmethod
    def empty(cls, bins: int = 1) -> Tally:
        """With no samples."""
        return cls(np.zeros((1, bins, 2)))

    def added(self, slots: Ints, bins: Ints | int, values: Floats, weights: Floats | float, memory: float) -> Tally:
        """With further samples, whose arrays broadcast together. A value of NaN is no sample."""
        if not values.size:
            return self
        batch = _kernels.binned(slots, bins, values, weights, *self.sums.shape[:2])
        return Tally(faded(self.sums, batch, batch[:, :, :1], memory))

    @property
    def weight(self) -> Floats:
        """(bins,) of all classes together."""
        return np.asarray(self.sums[:, :, 0].sum(0))

    def pooled(self, prior: Floats | float, strength: float) -> Floats:
        """(bins,) means of all classes together. The prior counts as `strength` samples."""
        return np.asarray(self.means(prior, strength, 1.0)[-1])

    def means(self, prior: Floats | float, strength: float, leaning: float) -> Floats:
        """(slots + 1, bins) means, the pooled ones last. Those count as `leaning` samples in each slot's."""
        return _kernels.leaning_means(self.sums, prior, strength, leaning)


def of_slots(table: Floats, slots: Ints) -> Floats:
    """The rows of a table for the given slots. A class that is too new to have one gets the last, which is pooled."""
    return table.take(slots, 0, mode="clip")
