"""How often an object is detected, and how that falls once it has been missed: what is hidden tends to stay so."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.learning.chains import Links
from glmb_ros.learning.tally import Tally, of_slots

CONFIRMED = 3  # detections
_MISSED = np.array([0, 1, 2, 3, 5, 9, 17])  # the first number of missed scans in each bin
PRIOR = np.array([1.0, 0.55, 0.35, 0.2, 0.1, 0.06, 0.04])
STRONG, WEAK, FOREIGN = range(3)
MEMORY = 500.0
STRENGTH = 10.0
STRONG_ODDS = 1.0
MOST = 0.99
YOUNG = 0.6
LEAST = 0.03
LEAST_WEAK = 0.1


@dataclass(frozen=True, eq=False)
class Visibility:
    """Detections over existence, by the scans missed so far, for tracks whose last score was strong, or weak, or that
    only other sensors have seen. This is a step of expectation-maximisation for p_D."""

    start: float
    tally: Tally = field(default_factory=lambda: Tally.empty(3 * len(_MISSED)))

    def after(self, old: Links) -> Visibility:
        """With what became of the tracks in further scans."""
        old = old[((old.count >= CONFIRMED) | (old.count == 0)) & (old.posterior > 1e-3)]
        return Visibility(
            self.start, self.tally.added(old.slots, _bins(old), old.detected / old.posterior, old.posterior, MEMORY)
        )

    def p_d(self, links: Links) -> Floats:
        """Of each chain's object in the next scan, and last that of one with no chain."""
        slots, bins = np.append(links.slots, 0), np.append(_bins(links), FOREIGN * len(_MISSED) + 1)
        p_d = self._table[np.minimum(slots, len(self._table) - 1), bins]
        young = np.append((links.count > 0) & (links.count < CONFIRMED), False)
        return np.where(young, np.maximum(p_d, YOUNG), p_d)

    def mean_absence(self, slot: Ints) -> float:
        """How many scans in a row an object of one slot is missed for, on average, if it comes back within 100."""
        p_d = of_slots(self._table, slot)[0, _MISSED.searchsorted(np.arange(1, 100), "right") - 1]
        returns = p_d * np.cumprod(np.append(1, 1 - p_d[:-1]))
        return float(returns @ np.arange(1, 100) / returns.sum())

    @property
    def usual(self) -> tuple[float, float]:
        """p_D of any object that was detected in the scan before, and the number of scans that it rests on."""
        weight, total = self.tally.sums[:, [STRONG * len(_MISSED), WEAK * len(_MISSED)]].sum((0, 1))
        return min(float((total + self.start) / (weight + 1)), MOST), float(weight)

    @cached_property
    def _table(self) -> Floats:
        prior = self.start * np.concatenate([PRIOR, np.minimum(PRIOR, 0.8), np.minimum(PRIOR, 0.5)])
        return self.tally.means(prior, STRENGTH, 2 * STRENGTH).clip(
            np.repeat([LEAST, LEAST_WEAK, LEAST], len(_MISSED)), MOST
        )


def _bins(links: Links) -> Ints:
    kind = np.where(links.count == 0, FOREIGN, np.where(links.log_odds < STRONG_ODDS, WEAK, STRONG))
    return np.asarray(kind * len(_MISSED) + _MISSED.searchsorted(links.missed, "right") - 1)
