"""How long the objects of each class stay."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import field
from typing import Any

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.learning.estimator import Evidence
from glmb_ros.learning.given import Finding, Given
from glmb_ros.learning.statistics import Statistics
from glmb_ros.records import cached, record

_NAME = "p_s"
_MEMORY, _STRENGTH = 5000.0, 200.0  # scans of a track: deaths are rare, so both are long
_SCANS = 5, 40  # that an object lasts at least: whatever is learnt, and to begin with
_SLOWEST = 0.05  # of the starting rate of deaths


@record
class Survival:
    """Deaths per second, from the existence that tracks lose."""

    given: Given
    deaths: Statistics = field(default_factory=Statistics.empty)
    interval: float = 0.1
    """The seconds between two scans of the slowest sensor."""

    def after(self, evidence: Evidence) -> Survival:
        old = evidence.outcomes
        rows = ((old.count >= 3) & (old.existence > 1e-3)).nonzero()[0]
        existence = old.existence[rows]
        lost = (existence - old.posterior[rows]) / (existence * evidence.interval)
        deaths = self.deaths.added(old.class_indices[rows], 0, lost, existence, _MEMORY)
        return Survival(self.given, deaths, evidence.slowest)

    def values(self, class_index: int) -> dict[str, Any]:
        return self.given.shown(_NAME, {_NAME: float(self.p_s[min(class_index, len(self.p_s) - 1)])})

    def findings(self) -> Iterator[Finding]:
        yield from ()

    @cached
    def p_s(self) -> Floats:
        """A table by class, per second."""
        prior = min(-math.log(min(self.given.start[_NAME], 1 - 1e-6)), 1 / (_SCANS[1] * self.interval))
        rates = self.deaths.means(prior, _STRENGTH, 2 * _STRENGTH)[:, 0]
        return np.atleast_1d(
            self.given.value(_NAME, np.exp(-rates.clip(_SLOWEST * prior, 1 / (_SCANS[0] * self.interval))))
        )
