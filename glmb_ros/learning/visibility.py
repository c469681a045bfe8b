"""How often an object is detected, and how that falls once it has been missed: what is hidden tends to stay so."""

from __future__ import annotations

from dataclasses import field

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.kernels import _kernels
from glmb_ros.learning.links import Links
from glmb_ros.learning.tally import Tally, of_slots
from glmb_ros.records import cached, record

_CONFIRMED = 3  # detections
_MISSED = np.array([0, 1, 2, 3, 5, 9, 17])  # the first number of missed scans in each bin
_BINS = _MISSED.searchsorted(np.arange(_MISSED[-1] + 1), "right") - 1
_PRIOR = np.array([1.0, 0.55, 0.35, 0.2, 0.1, 0.06, 0.04])  # factors on p_D
STRONG, WEAK, FOREIGN, COVERED = range(4)
HIDDEN = 0.7
"""An object is taken to be hidden where other bodies cover more than this share of it."""
_BEHIND = np.array([0.6, 0.4, 0.3, 0.2, 0.2, 0.2, 0.2])  # further factors on the p_D of one that is
_STRONG_LOG_ODDS = 1.0
_KINDS = _BINS, _STRONG_LOG_ODDS, HIDDEN  # what tells a link's bin
_MEMORY, _STRENGTH = 500.0, 10.0  # scans of a track
_MOST = 0.99
_LEAST = 0.03, 0.1, 0.03, 0.01  # for each kind: a track that no miss could hurt would stay for ever
_LEAST_WHILE_NEW = 0.6  # what is seen once or twice and then no more was clutter, not a hidden object


@record
class Visibility:
    """Detections over existence, which is a step of expectation-maximisation for p_D.

    It is counted by the scans missed so far, for four kinds of track: those whose last score was STRONG or WEAK,
    FOREIGN ones that only other sensors have seen, and those that are COVERED by other bodies.
    """

    start: float
    tally: Tally = field(default_factory=lambda: Tally.empty(4 * len(_MISSED)))

    def after(self, old: Links) -> Visibility:
        """With what became of the tracks in further scans."""
        rows = ((old.confirmed > 0) & (old.posterior > 1e-3)).nonzero()[0]
        bins, weight = _kernels.visibility_bins(old.values, *_KINDS)[rows], old.posterior[rows]
        return Visibility(
            self.start, self.tally.added(old.slots[rows], bins, old.detected[rows] / weight, weight, _MEMORY)
        )

    def p_d(self, links: Links, covered: Floats) -> Floats:
        """Of each chain's object in the next scan, and last that of one with no chain. `covered` may be empty."""
        return _kernels.detection_chances(links.values, covered, self._table, *_KINDS, _CONFIRMED, _LEAST_WHILE_NEW)

    def mean_absence(self, slot: Ints) -> float:
        """How many scans in a row an object of one slot is missed for, on average, if it comes back within 100."""
        p_d = of_slots(self._table, slot)[0, _BINS.take(np.arange(1, 100), mode="clip")]
        returns = p_d * np.cumprod(np.append(1, 1 - p_d[:-1]))
        return float(returns @ np.arange(1, 100) / returns.sum())

    @cached
    def usual(self) -> tuple[float, float]:
        """p_D of any object that was detected in the scan before, and the number of scans that it rests on."""
        weight, total = self.tally.sums[:, [STRONG * len(_MISSED), WEAK * len(_MISSED)]].sum((0, 1))
        return min(float((total + self.start) / (weight + 1)), _MOST), float(weight)

    @cached
    def _table(self) -> Floats:
        prior = self.start * np.concatenate(
            [_PRIOR, np.minimum(_PRIOR, 0.8), np.minimum(_PRIOR, 0.5), _PRIOR * _BEHIND]
        )
        # Where one miss says little about the next, a second one will say little too.
        first, second = self.tally.pooled(prior, _STRENGTH)[:2]
        prior[2] = max(prior[2], min(second * second / first, second))
        return self.tally.means(prior, _STRENGTH, 2 * _STRENGTH).clip(np.repeat(_LEAST, len(_MISSED)), _MOST)
