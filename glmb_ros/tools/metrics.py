"""Distances between a set of true positions and a set of estimates."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist


class Ospa(NamedTuple):
    """The two parts of the OSPA distance of order 1, in the unit of the positions."""

    localisation: float
    cardinality: float

    @property
    def total(self) -> float:
        """The distance itself."""
        return self.localisation + self.cardinality


def ospa(truth: ArrayLike, estimates: ArrayLike, cutoff: float = 100.0) -> Ospa:
    """OSPA of order 1 between (n, d) and (m, d) positions.

    It is (min over pairings of Σ min(distance, cutoff) + cutoff |n - m|) / max(n, m), and 0 for two empty sets.
    """
    x, y = np.asarray(truth, dtype=np.float64), np.asarray(estimates, dtype=np.float64)
    count = max(len(x), len(y), 1)
    paired = 0.0
    if len(x) and len(y):
        distance = cdist(x, y).clip(max=cutoff)
        paired = float(distance[linear_sum_assignment(distance)].sum())
    return Ospa(paired / count, cutoff * abs(len(x) - len(y)) / count)
