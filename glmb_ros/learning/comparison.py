"""What two sensors have shown of each other: the detections that they made of the same objects."""

from __future__ import annotations

import math

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.learning.consensus import consensus
from glmb_ros.learning.counterparts import Neighbours, Pairs, Sighted, candidates
from glmb_ros.learning.statistics import Statistics
from glmb_ros.records import cached, record
from glmb_ros.scans.scan import NANOSECONDS

BANDS = np.array([5.0, 10, 20, 40, 80, 160])  # m: an error of angle grows with the range
FEWEST = 3.0  # pairs that show anything
_LOG_LENGTH = {2: 0.058, 3: 0.365}  # the mean log length of a vector of so many standard normals
_MEMORY, _AT_ONCE = 150, 16  # pairs
_CANDIDATES, _CANDIDATES_AT_ONCE = 400, 100
_SPACING = 0.3  # s, between two comparisons: closer ones say the same
_APART = 1.0  # s, for which two objects may keep each other company
_FREEDOM = 4.0  # degrees, of the Student's t by which wrong pairs count less


@record
class Comparison:
    """Of a first sensor and a second."""

    stamp: int = 0
    pairs: Pairs | None = None
    neighbours: float = 0.0
    agreed: float = 0.0
    """With `neighbours`, the recent number of detections that were each other's nearest, and were of one object."""
    loose: Pairs | None = None
    """The recent candidates for a consensus, while most detections have no counterpart."""

    def after(self, first: Sighted, second: Sighted, near: Neighbours) -> Comparison:
        """With the objects in the last scan of each."""
        stamp, same = max(first.scan.stamp, second.scan.stamp), near.same.nonzero()[0]
        if (seconds := (stamp - self.stamp) / NANOSECONDS) < _SPACING:
            return self
        weight = 1.0 if len(same) > 1 else min(seconds / _APART, 1.0)
        kept = max(1 - weight * len(near.same) / _MEMORY, 0.5)
        neighbours, agreed = kept * self.neighbours + weight * len(near.same), kept * self.agreed + weight * len(same)
        chosen = _spread(same, _AT_ONCE)
        pairs = _with(self.pairs, Pairs.of(first, second, near.i[chosen], near.j[chosen]), _MEMORY)
        is_close = near.same & (near.distance < 3 * near.noise)
        if 2 * np.count_nonzero(is_close) > min(len(first.samples), len(second.samples)):
            return Comparison(stamp, pairs, neighbours, agreed)
        i, j = candidates(first, second)
        whole = i < i[_CANDIDATES_AT_ONCE:].min(initial=len(first.samples))
        loose = _with(self.loose, Pairs.of(first, second, i[whole], j[whole]), _CANDIDATES)
        applied = np.concatenate([each.scan.mounting.correction.values for each in (first, second)])
        if whole.any() and len(rows := _spread(consensus(loose, applied), 2 * _AT_ONCE)):
            return Comparison(stamp, loose.take(rows), len(rows), len(rows))
        return Comparison(stamp, pairs, neighbours, agreed, loose)

    @cached
    def count(self) -> float:
        """How many pairs it rests on. None count unless most neighbours are plainly one object."""
        return self.agreed * (self.agreed > max((self.neighbours + math.sqrt(self.neighbours)) / 2, FEWEST))


def views(pairs: Pairs) -> Floats:
    """Each pair's share of its object. As far as lasting errors are concerned, an object is seen once."""
    _, label, count = np.unique(pairs.keys, return_inverse=True, return_counts=True)
    return np.asarray(1 / count[label])


def normal_equations(pairs: Pairs, corrections: Floats | None) -> tuple[Floats, Floats]:
    """A and b of the two sensors' corrections θ, whose log likelihood is -θᵀAθ / 2 - bᵀθ.

    Given an estimate of θ, the errors are taken to be as large as it leaves them, and wrong pairs count less.
    """
    d, precision = pairs.gaps.shape[1], np.linalg.inv(pairs.noise + pairs.lasting / views(pairs)[:, None, None])
    if corrections is not None:
        left = (pairs.gaps + pairs.slopes @ corrections)[:, :, None]
        squared = (left * np.linalg.solve(pairs.noise + pairs.lasting, left)).sum((1, 2))
        scale = max(float(np.median(squared)) / (d - 0.6), 1.0)
        precision *= ((_FREEDOM + d) / (_FREEDOM * scale + squared))[:, None, None]
    weighted, slopes = (precision @ pairs.slopes).reshape(-1, 14), pairs.slopes.reshape(-1, 14)
    return slopes.T @ weighted, pairs.gaps.ravel() @ weighted


def distances(pairs: Pairs, corrections: Floats, side: int) -> Floats:
    """A table by band of one sensor's range: the usual distance that corrections leave, and that by noise alone."""
    d, noise = pairs.gaps.shape[1], np.hypot(*pairs.sigmas.T)
    left = np.linalg.norm(pairs.gaps + pairs.slopes @ corrections, axis=1)
    logs = np.column_stack([np.log(np.hypot(left, 0.1 * noise)), np.log(noise) + _LOG_LENGTH[d]])
    bands = BANDS.searchsorted(pairs.ranges[:, side])[:, None]
    return np.exp(Statistics.empty(2).added(bands, np.arange(2), logs, 1.0, 8.0 * _MEMORY).means(0.0, 1e-9, FEWEST))


def _spread(rows: Ints, most: int) -> Ints:
    return rows[:: 1 + len(rows) // (most + 1)]


def _with(old: Pairs | None, new: Pairs, most: int) -> Pairs:
    return (new if old is None else Pairs.joined([old, new])).take(slice(-most, None))
