"""How hard the objects of each class manoeuvre: the share of the time that they spend at each level of process noise.

One track says little about its level, so its posterior is mostly the shares that it was given. An average of posteriors
would return those, and stay near its start for minutes. So each mix on a grid keeps its log likelihood instead.
"""

from __future__ import annotations

import math
from dataclasses import field
from functools import lru_cache
from itertools import product

import numpy as np
from scipy.special import gammaln

from glmb_ros.arrays import Floats, Ints
from glmb_ros.learning.start import IN_SIZES, shares_near
from glmb_ros.learning.tally import Tally, with_slots
from glmb_ros.records import cached, record

_STEP, _MOST_RAISED = 4.0, 8
LEVELS = 0.15 * _STEP ** np.arange(4)
"""Process noises in m/s², from a parked car to one that brakes hard."""
_LEAST_SHARE = 0.02
"""Of each level: calm traffic must not unlearn braking."""
_UNFORESEEN = 0.6
"""In an image, the part of the shares that stays spread out: calm boxes do not foretell a camera's swing or a leap."""
_PARTS = 8  # into which a mix divides the rest; the prior counts as much as so many tracks whose level is plain
_COUNTS = np.array([parts for parts in product(range(_PARTS + 1), repeat=len(LEVELS)) if sum(parts) == _PARTS])
_MIXES = _LEAST_SHARE + (1 - len(LEVELS) * _LEAST_SHARE) * _COUNTS / _PARTS
_BINS = np.arange(len(_MIXES))
_MEMORY, _LEANING = 300.0, 20.0  # tracks: in all, and of all classes in each one's
_CROWDED = 0.35  # the share of the top level at which the bank moves up, if the next has under half as much
_BREAK = 2.0  # tracks that one which breaks counts as
_MOST_AT_ONCE = 75  # tracks; more would count no more


@record
class Manoeuvres:
    """Of all classes."""

    start: float
    """The process noise that the prior is centred on."""
    relative: bool
    """Whether the unit of length is an object's own size, as in an image."""
    raised: int = 0
    """By how many levels the bank has moved up, because the objects crowded its top."""
    fits: Tally = field(default_factory=lambda: Tally.empty(len(_MIXES)))

    @classmethod
    def at(cls, start: float, relative: bool) -> Manoeuvres:
        """With no samples, and a bank that reaches above the start."""
        above = max(start / cls(start, relative).levels[-1], 1.0)
        return cls(start, relative, min(math.ceil(math.log(above, _STEP)), _MOST_RAISED))

    def after(self, slots: Ints, likelihoods: Floats, weight: Floats) -> Manoeuvres:
        """With the (n, K) likelihoods of the levels in some tracks, each row up to a factor."""
        if not len(slots):
            return self
        step = 1 + (len(slots) - 1) // _MOST_AT_ONCE
        log_fits = np.log(likelihoods[::step] @ _MIXES.T)
        fits = self.fits.added(slots[::step, None], _BINS, log_fits, step * weight[::step, None], _MEMORY)
        after = Manoeuvres(self.start, self.relative, self.raised, fits)
        *_, second, top = after._learnt[-1].tolist()
        move = (top > max(_CROWDED, 2 * second) and self.raised < _MOST_RAISED) - (
            top + second < 0.1 and self.raised > 0
        )
        return Manoeuvres(self.start, self.relative, self.raised + move) if move else after

    def after_breaks(self, slots: Ints) -> Manoeuvres:
        """With tracks that were lost while their detections went on. Those that last would hide the hardest turns."""
        return self.after(slots, np.eye(len(LEVELS))[[-1] * len(slots)], np.full(len(slots), _BREAK))

    @cached
    def levels(self) -> Floats:
        """The K process noises."""
        return LEVELS * (_STEP**self.raised * (IN_SIZES if self.relative else 1.0))

    @cached
    def shares(self) -> Floats:
        """A table by slot, of the K shares to track with."""
        if not self.relative:
            return self._learnt
        levels = tuple(self.levels.tolist())
        return (1 - _UNFORESEEN) * self._learnt + _UNFORESEEN * shares_near(levels[1], levels)

    @cached
    def _learnt(self) -> Floats:
        """A table by slot, of the K posterior means."""
        samples, pooled = self.fits.sums.sum(0).T
        own = with_slots(self.fits.sums[:, :, 1], len(self.fits.sums) + 1)
        log_weight = own + (pooled - own) * (_LEANING / max(samples[0], _LEANING))
        log_weight[-1] = pooled
        levels = tuple(self.levels.tolist())
        # A bank that moves starts its fits afresh, and only a prior that has moved with it keeps it there.
        log_weight += _log_prior(max(self.start, 2 * levels[1]) if self.raised else self.start, levels)
        shares = np.exp(log_weight - log_weight.max(1, keepdims=True)) @ _MIXES
        return np.asarray(shares / shares.sum(1, keepdims=True))

    @cached
    def usual(self) -> Floats:
        """A table by slot, of the mean process noise without the shares that are only kept alive."""
        return (self._learnt - _LEAST_SHARE) @ self.levels / (1 - len(LEVELS) * _LEAST_SHARE)


@lru_cache(maxsize=16)
def _log_prior(start: float, levels: tuple[float, ...]) -> Floats:
    """Of each mix: the multinomial chance of its parts, were each drawn from near the start."""
    return np.asarray(_COUNTS @ np.log(shares_near(start, levels)) - gammaln(_COUNTS + 1).sum(1))
