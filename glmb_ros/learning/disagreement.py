"""How far apart two sensors place the same objects, beyond what the noise of each explains.

A poor calibration, a late stamp or a view of another side moves a sensor's detections steadily, so its own chains do
not show it. Two precise sensors would then each keep a track of their own on one object.
"""

from __future__ import annotations

import math
from dataclasses import field

import numpy as np

from glmb_ros.arrays import NO_INTS, Floats, Ints
from glmb_ros.learning.counterparts import Counterparts
from glmb_ros.learning.links import Links
from glmb_ros.learning.noise import LOG_LENGTH
from glmb_ros.learning.tally import Tally, of_slots
from glmb_ros.records import cached, record

_PAUSE, _LONG_PAUSE = 0.25, 1.0  # seconds between comparisons; sooner, they would show much the same
_BANDS = np.array([5.0, 10, 20, 40, 80, 160])  # m: an error of angle grows with the range
_MEMORY, _LEANING = 150.0, 3.0  # pairs: in all, and of all bands in each one's
_FEWEST = 3.0  # pairs


@record
class Disagreement:
    """Of one sensor with another."""

    tally: Tally = field(default_factory=lambda: Tally.empty(4))
    """By band of range: whether neighbours are one object; then the logs of their distance and of the usual one by
    noise alone, and the share of the excess that this sensor is to allow for."""
    stamp: int = 0
    """Of the last comparison."""
    twins: Ints = field(default_factory=lambda: NO_INTS)
    """The keys of the labels that follow this or the other sensor alone, beside an older label of the same object."""

    @cached
    def pairs(self) -> float:
        """How many pairs the estimate rests on. None count unless most neighbours are plainly one object."""
        neighbours, pairs = self.tally.sums[:, 0].sum(0).tolist()
        return float(pairs) if pairs > max((neighbours + math.sqrt(neighbours)) / 2, _FEWEST) else 0.0

    @cached
    def pause(self) -> float:
        """Seconds until the next comparison."""
        return _PAUSE if len(self.twins) or self.tally.weight[0] < _MEMORY / 3 else _LONG_PAUSE

    @property
    def distance(self) -> float:
        """The usual one between the two sensors' detections of an object."""
        return float(np.exp(self._means[-1, 1]))

    @property
    def ratio(self) -> float:
        """That distance, over what their noise explains."""
        return float(np.exp(self._means[-1, 1] - self._means[-1, 2]))

    @cached
    def variances(self) -> Floats:
        """A table by band, of what to add to this sensor's variance on each axis. An offset may lie along any."""
        _, distance, explained, share = self._means.T
        return np.asarray(share * np.maximum(np.exp(2 * distance) - np.exp(2 * explained), 0) * bool(self.pairs))

    def variances_of(self, found: Links) -> Floats:
        """The same for each detection."""
        return of_slots(self.variances, _BANDS.searchsorted(found.distance))

    @cached
    def _means(self) -> Floats:
        return self.tally.means(0.0, 1e-9, _LEANING)


def compared(
    between: tuple[Disagreement, Disagreement], pairs: Counterparts, learn: tuple[bool, bool], d: int
) -> tuple[Disagreement, Disagreement]:
    """The sides of the new scan's sensor and of the old one's, after further pairs. Each may `learn` its noise."""
    new, old, noise = pairs.new, pairs.old, pairs.noise
    # The rougher sensor allows for most of it, so that the tracks keep the precision of the finer.
    share = 1 / (1 + (old.sigma / new.sigma) ** 4) if learn[0] == learn[1] else np.full(len(noise), float(learn[0]))
    logs = np.log(np.hypot(pairs.distance, 0.1 * noise)), np.log(noise) + LOG_LENGTH[d]
    # Two objects may keep each other company for a moment, so a lone pair counts once a second.
    worth = 1.0 if pairs.same.sum() > 1 else min(max(new.last.gap, old.last.gap, between[0].pause), 1.0)
    tallies, allowed = [], np.zeros(len(noise))
    for side, links, part, learns in zip(between, (new.links, old.links), (share, 1 - share), learn, strict=True):
        samples = np.column_stack([pairs.same, np.where(pairs.same[:, None], np.column_stack([*logs, part]), np.nan)])
        bands = _BANDS.searchsorted(links.distance)[:, None]
        tallies.append(side.tally.added(bands, np.arange(4), samples, worth * pairs.weight[:, None], _MEMORY))
        allowed += learns * side.variances_of(links)
    twins = pairs.second_labels(pairs.same & (allowed > np.maximum(noise, pairs.distance / 3) ** 2))
    return Disagreement(tallies[0], new.last.stamp, twins), Disagreement(tallies[1], new.last.stamp, twins)
