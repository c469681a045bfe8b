"""How much clutter a sensor gives, where it falls, and how many new objects there are among it.

Both are counted at the neutral score: a false detection counts by its score's likelihood ratio. That makes the ratio
a normalised one, however many weak boxes a detector sends.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats, filled
from glmb_ros.kernels import _kernels
from glmb_ros.learning.links import SURE_RUN, Lesson
from glmb_ros.learning.tally import NO_CLASS, Tally, faded
from glmb_ros.records import cached, record, replace
from glmb_ros.search.neighbours import nearest

_NEIGHBOURS = 12
_PLACES, _PLACES_AT_ONCE, _ANCHORS = 400, 100, 80
_SCANS, _BATCHES = 60.0, 4.0
"""The memory of the rate. The small first batches are soon forgotten: objects that have no track yet count in them."""
_SURGE, _SLACK = 1.5, 5.0  # a factor on the number of detections, and so many more
_LEAST = 0.03  # false detections a scan, however clean the past has been
_CHANCE = 0.6  # the log density of even clutter dips this much by chance and at its edge, where ghosts would breed
_USUAL = 0.6  # the quantile of the densities: those near the edge of the clutter read low, and draw the median down
_CONTRAST = -1.5, 3.5  # the most that the log density differs from its median
_LEAST_RADIUS = 15.0  # errors of position, over which the densest clutter is spread
_BIRTH_ODDS = 3e-4, 0.5


class Counts(NamedTuple):
    """What some scans show. What goes on for several scans is no clutter, even if no track has caught it."""

    scans: int
    detections: int
    most: int
    """In one scan."""
    by_slot: Floats
    """For each class slot: false detections, and new objects."""
    loose: Floats
    """The places of the passing detections that no track explained."""
    units: float
    """The sum of the detections' units of length."""

    @classmethod
    def of(cls, lessons: Sequence[Lesson], known: Clutter) -> Counts:
        """With at least the slots that are known."""
        scans = [(found.values, false, places) for found, false, places in lessons]
        counted = _kernels.clutter_counts(scans, len(known.births), lessons[0].places.shape[1], SURE_RUN)
        sizes = [len(lesson.false) for lesson in lessons]
        return cls(len(lessons), sum(sizes), max(sizes), *counted)


@record
class Clutter:
    """One sensor's."""

    places: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    """The last detections that no track explained, in the sensor's own frame."""
    resolution: float = 1.0
    """The error of their positions."""
    rate: Tally = field(default_factory=Tally.empty)
    births: Floats = field(default_factory=lambda: np.zeros((1, 2)))
    """For each class slot: false detections, and new objects."""
    detections: float = math.inf
    """In a usual scan."""
    most: float = 0.0
    """The most in one scan of late."""
    scans: int = 0
    """Since the rate was last learnt afresh."""
    surged: bool = False
    """Whether that was for a rise, which may be only a burst."""

    def upset_by(self, count: int) -> Clutter | None:
        """What to learn afresh from, if a scan of so many detections begins a surge or ends a short one.

        The estimate would take too long to follow: meanwhile tracks form on the clutter, and explain it away.
        """
        rises = self.scans > 0 and count > _SURGE * self.most + _SLACK
        falls = self.surged and self.scans < _SCANS and _SURGE**2 * count + _SLACK < self.detections
        return replace(self, rate=Tally.empty(), scans=0, surged=rises) if rises or falls else None

    def after(self, counts: Counts, resolution: float) -> Clutter:
        """With further scans, whose positions have this error."""
        scans, loose = counts.scans, counts.loose[:: 1 + len(counts.loose) // _PLACES_AT_ONCE]
        # One burst, as from a splash of rain, must not blind the tracker for long.
        weight, total = self.rate.sums[0, 0]
        count = min(sum(counts.by_slot[:, 0].tolist()) / scans, 3 * (total / weight + 1) if weight else np.inf)
        # The objects of the first scans were there already, and say nothing of how often new ones come.
        batch = counts.by_slot * (self.scans > SURE_RUN)
        return Clutter(
            np.concatenate([self.places, loose])[-_PLACES:] if len(self.places) else loose,
            resolution,
            self.rate.added(NO_CLASS, 0, np.array([count]), float(scans), min(_BATCHES * scans, _SCANS)),
            faded(self.births, batch, np.minimum(batch[:, :1], 1) + batch[:, 1:], 200.0),
            min(counts.detections / scans, 3 * self.detections + 50),
            max(counts.most, self.most * math.exp(-scans / _SCANS)),
            self.scans + scans,
            self.surged,
        )

    @cached
    def per_scan(self) -> float:
        """The mean number of false detections."""
        return max(float(self.rate.pooled(1.0, 1.0)[0]), _LEAST)

    @property
    def usual_intensity(self) -> float | None:
        """κ where most of the clutter falls; None while there is too little to tell."""
        if len(self.places) <= _NEIGHBOURS:
            return None
        log_densities = sorted(self._map[1].tolist())
        return self.per_scan * math.exp(log_densities[int(_USUAL * len(log_densities))])

    def log_intensity(self, places: Floats, start: Floats | float) -> tuple[Floats, Floats]:
        """log κ at each of a scan's (n, d) places, and how far that is above the usual. `start` is log κ at first."""
        log_flood = math.log(self.flood(len(places)))
        log_rate, trust = math.log(self.per_scan), len(self.places) / (len(self.places) + _NEIGHBOURS)
        usual = start + min(log_rate, 0.0)
        if len(self.places) < 3:
            return filled(len(places), log_flood) + usual, filled(len(places), log_flood)
        anchors, log_density, mean = self._map
        local = trust * log_density[nearest(places, anchors)[0]]
        return local + (trust * log_rate + (1 - trust) * usual + log_flood), local + (log_flood - trust * mean)

    def flood(self, count: float) -> float:
        """By what factor so many detections in a scan exceed all that is usual; 1 if they do not."""
        return max(1.0, count / (3 * self.detections + 50))

    def birth_odds(self, start: float) -> Floats:
        """A table by slot, of the odds that an unexplained detection with the neutral score is a new object."""
        return _birth_odds(self._births, start)

    @cached
    def _births(self) -> tuple[tuple[float, ...], ...]:
        return tuple(map(tuple, self.births.tolist()))

    @cached
    def _map(self) -> tuple[Floats, Floats, float]:
        """Some of the places, the log density at each by its k-th nearest neighbour, and the mean of that.

        It is never so sharp that an object could be swamped by its own detections.
        """
        step, k = 1 + (len(self.places) - 1) // _ANCHORS, min(_NEIGHBOURS, len(self.places) - 1)
        return _kernels.clutter_map(self.places, step, k, _LEAST_RADIUS * self.resolution, _CHANCE, *_CONTRAST)


@lru_cache(maxsize=16)
def _birth_odds(births: tuple[tuple[float, ...], ...], start: float) -> Floats:
    """A table by slot. Each prior is worth one birth."""
    false, born = np.array([*births, (0.0, 0.0)]).T
    pooled = (born.sum() + 1) / (false.sum() + 1 / start)
    return np.asarray(np.minimum(np.maximum((born + 1) / (false + 1 / pooled), _BIRTH_ODDS[0]), _BIRTH_ODDS[1]))
