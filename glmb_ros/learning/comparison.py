"""What two sensors have shown of each other: the detections that they made of the same objects."""

from __future__ import annotations

import math
from functools import lru_cache, partial

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.densities.kalman import log_likelihood
from glmb_ros.kernels import _kernels
from glmb_ros.learning.consensus import consensus
from glmb_ros.learning.counterparts import Neighbours, Pairs, Sighted, candidates
from glmb_ros.learning.statistics import Statistics
from glmb_ros.records import cached, record
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.search.lookup import index_of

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
    def fit(self) -> Fit | None:
        """That of its pairs, if they are to be believed."""
        return Fit(self.pairs) if self.count and self.pairs else None

    @cached
    def count(self) -> float:
        """How many pairs it rests on. None count unless most neighbours are plainly one object."""
        return self.agreed * (self.agreed > max((self.neighbours + math.sqrt(self.neighbours)) / 2, FEWEST))


class Fit:
    """What some pairs say of their two sensors' corrections θ. It keeps what it has worked out."""

    def __init__(self, pairs: Pairs) -> None:
        self._pairs, self._tables = pairs, lru_cache(4)(partial(_distances, pairs))
        # As far as lasting errors are concerned, an object is seen once. So each pair has a share of its object.
        first = index_of(pairs.keys, pairs.keys)
        self.shares = 1 / np.bincount(first)[first]
        self.are_boxes = pairs.lasting[:, 0, 0] > 0
        self.noise_ratio = _median(pairs.sigmas[:, 1] / pairs.sigmas[:, 0])
        """The second sensor's over the first's."""
        self._noise, self._whole = pairs.noise + pairs.lasting / self.shares[:, None, None], pairs.noise + pairs.lasting
        self._unweighted = _kernels.normal_equations(pairs.gaps, pairs.slopes, self._noise, None)

    def normal_equations(self, corrections: Floats | None) -> tuple[Floats, Floats]:
        """A and b of the log likelihood -θᵀAθ / 2 - bᵀθ.

        Given an estimate of θ, the errors are taken to be as large as it leaves them, and wrong pairs count less.
        """
        if corrections is None:
            return self._unweighted
        pairs, d = self._pairs, self._pairs.gaps.shape[1]
        squared = log_likelihood(_gaps_left(pairs, corrections), self._whole)[1]
        weights = (_FREEDOM + d) / (_FREEDOM * max(_median(squared) / (d - 0.6), 1.0) + squared)
        return _kernels.normal_equations(pairs.gaps, pairs.slopes, self._noise, weights)

    def distances(self, corrections: tuple[float, ...], side: int) -> Floats:
        """A table by band of one sensor's range: the usual distance that corrections leave, and that by noise alone."""
        return self._tables(corrections, side)


def _distances(pairs: Pairs, corrections: tuple[float, ...], side: int) -> Floats:
    left, noise = _gaps_left(pairs, np.array(corrections)), np.hypot(pairs.sigmas[:, 0], pairs.sigmas[:, 1])
    squared = np.add.reduce(left * left, 1) + (0.1 * noise) ** 2
    logs = np.array([np.log(squared) / 2, np.log(noise) + _LOG_LENGTH[left.shape[1]]]).T
    bands = BANDS.searchsorted(pairs.ranges[:, side])[:, None]
    return np.exp(Statistics.empty(2).added(bands, np.arange(2), logs, 1.0, 8.0 * _MEMORY).means(0.0, 1e-9, FEWEST))


def _gaps_left(pairs: Pairs, corrections: Floats) -> Floats:
    return pairs.gaps + (pairs.slopes.reshape(-1, len(corrections)) @ corrections).reshape(pairs.gaps.shape)


def _median(values: Floats) -> float:
    """`np.median`, in a tenth of its time."""
    ordered = np.sort(values)
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def _spread(rows: Ints, most: int) -> Ints:
    return rows[:: 1 + len(rows) // (most + 1)]


def _with(old: Pairs | None, new: Pairs, most: int) -> Pairs:
    return (new if old is None else Pairs.joined([old, new])).take(slice(-most, None))
