"""What a detector's scores are worth: the score above which a detection is likely an object's, and how much more so.

A histogram of scores does not show where the clutter ends, since some detectors send thousands of weak boxes and some
none. What does is persistence: an object is detected again in the next scans, and clutter mostly is not. How far the
lasting detections lie from that score then shows the width of the detector's scale.
"""

from __future__ import annotations

import math
from dataclasses import field

import numpy as np

from glmb_ros.arrays import Floats, Ints, sums
from glmb_ros.learning.links import Links
from glmb_ros.learning.tally import faded, of_slots, with_slots
from glmb_ros.records import cached, record

SCORE_WEIGHT = 2.0
"""Near the neutral score, the odds that a detection persists rise about twice as fast as its stretched log odds."""
_BIN = 0.25
_EDGES = np.arange(-10.0, 10.01, _BIN)

_TESTS = 4
"""Of persistence: a run, half a run, the least run, and a chain with gaps. Misses seldom let a long run form."""
_RUN, _LEAST_RUN, _MOST_RUN = 0.4, 3, 12  # a run lasts this many seconds, within so many scans
_LONG_CHAIN = 8  # detections
_OFTEN = 0.3  # the share of the best detections that must pass a test, if it is to tell anything

_SHARE = 0.5  # the neutral score is where detections persist this often, beside those with the best scores
_USUAL = 0.5
"""Objects persist at least this often. If the best detections do not, they are only the steadiest of the clutter."""
_ALIKE = 0.5  # standard deviations between the logits of lasting and passing detections, below which they say nothing
_SIGMAS = 2.0  # of a confidence bound
_PRIOR_SCALE = 1.0  # of the Laplace prior on the neutral logit
_OPENING = 20
"""Scans. Until weak objects have tracks, they are linked less often and the neutral score reads high. So meanwhile it
is held back from rising above a start that was given."""
_SPREAD, _SPREAD_STRENGTH = 2.0, 10.0  # the RMS log odds of lasting detections, at least; detections that say so
_MOST_STRETCH = 4.0
_MEMORY, _LEANING = 3000.0, 300.0  # detections: in all, and of all classes in each one's
_POWERS, _PASSING_AND_LASTING = np.array([_EDGES**0, _EDGES]), np.array([[1.0, 0.0], [-1.0, 1.0]])
_SHIFT, _SHIFT_BY_CHANCE, _FEWEST = 1.0, 8.0, 10.0  # of a mean logit; the same if it is of one detection; detections


@record
class Persistence:
    """The number of detections, and of those that persisted, by class and by bin of the logit."""

    start: float
    """The neutral logit to begin with."""
    weight: float = SCORE_WEIGHT
    """The `score_weight` to begin with."""
    counts: Floats = field(default_factory=lambda: np.zeros((1, len(_EDGES), 1 + _TESTS)))
    """The number, then those that persist by each test."""
    by_range: Floats = field(default_factory=lambda: np.zeros((3, 3)))
    """Σ y yᵀ for y = (1, farness, logit), over the detections that persisted."""
    opening: float = 1.0
    """How much of the opening is left, from 1 to 0."""

    def after(self, old: Links, gap: float, scans: int) -> Persistence:
        """With what became of earlier detections. The sensor has sent so many `scans`, `gap` seconds apart."""
        run = min(max(round(_RUN / gap), _LEAST_RUN), _MOST_RUN)
        old = old.where((old.missed == 0) & ~np.isnan(old.logit))
        if not len(old) or scans < run:
            return self
        in_runs = (old.close >= length for length in (run, max(run / 2, _LEAST_RUN), _LEAST_RUN))
        persist, farness = [*in_runs, old.count >= _LONG_CHAIN], _farness(old.distance)
        y = np.column_stack([np.ones(len(old)), farness, old.logit])[persist[self._test]]
        slots = max(len(self.counts), int(old.slot.max()) + 1)
        cells = old.slots * len(_EDGES) + _EDGES[1:].searchsorted(old.logit + self._slope * farness, "right")
        batch = np.stack([sums(cells, part, slots * len(_EDGES)) for part in (np.ones(len(old)), *persist)], 1)
        batch = batch.reshape(slots, len(_EDGES), -1)
        past = Persistence(self.start, opening=0.0) if _have_shifted(self._in_use, self._by_test(batch)) else self
        counts = faded(past.counts, batch, batch[:, :, :1].sum(1, keepdims=True), _MEMORY)
        by_range = faded(past.by_range, np.einsum("ni,nj->ij", y, y), np.array(len(y)), _MEMORY)
        return Persistence(self.start, past.weight, counts, by_range, min(past.opening, max(1 - scans / _OPENING, 0.0)))

    def neutral(self, slots: Ints, distance: Floats) -> Floats:
        """The neutral logit for detections of these slots at these ranges."""
        return of_slots(self._neutral, slots) - self._slope * _farness(distance)

    @cached
    def stretch(self) -> float:
        """The factor on log odds over the neutral score: over 1 for a detector whose scores keep close to that."""
        lasting = self._in_use[:, :, 1]
        squares = (lasting * (_EDGES + _BIN / 2 - self._neutral[:-1, None]) ** 2).sum()
        prior = _SPREAD * SCORE_WEIGHT / max(self.weight, SCORE_WEIGHT)
        spread = math.sqrt((squares + _SPREAD_STRENGTH * prior**2) / (lasting.sum() + _SPREAD_STRENGTH))
        return min(max(_SPREAD / spread, 1.0), _MOST_STRETCH)

    @cached
    def _in_use(self) -> Floats:
        return self._by_test(self.counts)

    def _by_test(self, counts: Floats) -> Floats:
        """The numbers, and those that persist by the test in use."""
        return counts[:, :, [0, 1 + self._test]]

    @cached
    def _test(self) -> int:
        """The strictest that the best detections often pass, or else the first."""
        above = self.counts.sum(0)[::-1].cumsum(0).T
        return int((_best_share(above[1:], above[:1]) >= _OFTEN).argmax())

    @cached
    def _slope(self) -> float:
        """Distant objects score lower, and clutter does not. The neutral score, between them, falls half as fast."""
        number, (farness, logit_sum) = max(self.by_range[0, 0], 1e-9), self.by_range[0, 1:]
        spread, together = self.by_range[1, 1:] - farness * np.array([farness, logit_sum]) / number
        return float(max(-0.5 * together / (spread + 10.0), 0.0))

    @cached
    def _neutral(self) -> Floats:
        """A table by slot, of the posterior mean of the logit at which persistence changes from low to high."""
        counts = self._in_use
        pooled = counts.sum(0)
        each = with_slots(counts, len(counts) + 1) + pooled * min(1.0, _LEANING / max(pooled[:, 0].sum(), 1.0))
        each[-1] = pooled
        number, persistent = np.moveaxis(each[:, ::-1].cumsum(1)[:, ::-1], 2, 0)  # at or above each edge
        best = np.maximum(_best_share(persistent, number), 0.0 if _say_nothing(pooled) else _USUAL)[:, None]
        # A start may be right for only some classes, so all between it and a probability of a half is as likely.
        apart = np.abs(_EDGES - _EDGES.clip(min(self.start, 0), max(self.start, 0)))
        log_weight = persistent - _SHARE * best * number - apart / _PRIOR_SCALE
        weight = np.exp(log_weight - log_weight.max(1, keepdims=True))
        neutral = np.asarray((weight * _EDGES).sum(1) / weight.sum(1))
        return neutral - self.opening * np.maximum(neutral - self.start, 0) if self.start else neutral


def _best_share(persistent: Floats, number: Floats) -> Floats:
    """The highest of the shares in each row, each by its Wilson lower bound: a lucky few must not set the standard."""
    n, k = np.maximum(number, 1e-9), np.maximum(persistent - 0.5, 0)
    spread = np.sqrt(np.maximum(k * (1 - k / n), 0) + _SIGMAS**2 / 4)
    return np.asarray(((k + _SIGMAS**2 / 2 - _SIGMAS * spread) / (n + _SIGMAS**2)).max(1))


def _say_nothing(counts: Floats) -> bool:
    """Whether the scores of lasting detections have proved to be hardly higher than those of passing ones."""
    (passing, lasting), totals = _POWERS @ counts @ _PASSING_AND_LASTING
    if min(passing, lasting) < 1:
        return bool(lasting >= 1)
    mean = totals.sum() / (passing + lasting)
    spread = math.sqrt(counts[:, 0] @ (_EDGES - mean) ** 2 / (passing + lasting)) + _BIN / 2
    return bool((totals[1] / lasting - totals[0] / passing) / spread + _SIGMAS / math.sqrt(lasting) < _ALIKE)


def _have_shifted(past: Floats, batch: Floats) -> bool:
    """Whether the scores of objects and of clutter have both risen or both fallen, as when the detector changes.

    Either alone changes with the scene.
    """
    moments = _POWERS @ np.stack([past.sum(0), batch.sum(0)]) @ _PASSING_AND_LASTING
    if (fewest := moments[:, 0].min()) < _FEWEST:
        return False
    before, now = moments[:, 1] / moments[:, 0]
    low, high = sorted((now - before).tolist())
    return bool(max(low, -high) > _SHIFT + _SHIFT_BY_CHANCE / fewest**0.5)


def _farness(distance: Floats) -> Floats:
    """0 at 30 m, -1 within 15 m and 1 beyond 60 m. An image has no range."""
    return np.where(distance > 0, np.log2(distance.clip(15, 60) / 30), 0.0)
