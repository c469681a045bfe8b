"""How hard the objects of each class manoeuvre: the share of the time that they spend at each level of process noise.

One track says little about its level, so its posterior is mostly the shares that it was given. An average of posteriors
would return those, and stay near its start for minutes. So each mix on a grid keeps its log likelihood instead.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import field
from itertools import product
from typing import Any

import numpy as np
from scipy.special import gammaln

from glmb_ros.arrays import Floats, Ints, of_classes, with_classes
from glmb_ros.learning.estimator import Evidence, Levels
from glmb_ros.learning.given import Finding, Given
from glmb_ros.learning.samples import SURE_RUN, Samples
from glmb_ros.learning.statistics import MEMORY, NO_CLASS, POOLED, SHRINKAGE, Statistics, responsibilities, shares_near
from glmb_ros.models.motion import ConstantVelocity
from glmb_ros.models.noise_bank import NoiseBank
from glmb_ros.records import cached, record, replace

_NAME, _STANDING = "acceleration_sigma", "motion.standing_share"
_STEP, _MOST_RAISED = 4.0, 8
LEVELS = 0.15 * _STEP ** np.arange(4)
"""Process noises in m/s², from a parked car to one that brakes hard."""
_LEAST_SHARE = 0.02
"""Of each level: calm traffic must not unlearn braking."""
_PARTS = 8  # into which a mix divides the rest; the prior counts as much as so many tracks whose level is plain
_COUNTS = np.array([parts for parts in product(range(_PARTS + 1), repeat=len(LEVELS)) if sum(parts) == _PARTS])
_MIXES = _LEAST_SHARE + (1 - len(LEVELS) * _LEAST_SHARE) * _COUNTS / _PARTS
_LOG_ORDERS = -gammaln(_COUNTS + 1).sum(1)
_CROWDED = 0.35  # the share of the top level at which the bank moves up, if the next has under half as much
_BREAK = 2.0  # tracks that one which breaks counts as
_KICKS, _KICK_SECONDS = 0.05, 0.07
"""The share of a level above them all, and the interval beyond which that falls: what lands far away is a newcomer."""
_TURN, _REVERSAL = 0.3, 1.5  # usual speeds, by which the top level and a kick may change a velocity in a scan
_DRAWS, _MOST_DRAWS = 0.5, 0.25  # of a new level: per second, and per scan
_CREEP = 0.2  # errors of position in a second, of what stands still: a box creeps as the view of its object changes
_STANDING_RANGE = 0.1, 0.3  # any object may stop, and any may pull away


@record
class Manoeuvres:
    """Of all classes."""

    given: Given
    moved: int = 0
    """By how many levels the bank has moved up, because the objects crowded its top."""
    fits: Statistics = field(default_factory=lambda: Statistics.empty(len(_MIXES)))
    standing: Statistics = field(default_factory=Statistics.empty)
    lag: Statistics = field(default_factory=lambda: Statistics.empty(3))
    """Of tracks in long runs: the squared residual, the product of two in a row, and how often a label takes over."""
    noise: float = 0.15
    speed: float = 0.0
    interval: float = 0.0
    """Between scans, as it has been of late; 0 until there has been one."""

    def after(self, evidence: Evidence) -> Manoeuvres:
        interval = (self.interval or evidence.interval) ** 0.8 * evidence.interval**0.2 * (evidence.number > 1)
        after = replace(self, noise=evidence.roughest, speed=evidence.speed, interval=interval or self.interval)
        sure = evidence.sure
        if levels := evidence.levels:
            after = after._with_levels(levels, min(len(evidence.scans) * evidence.interval, 1.0))
        if _NAME not in self.given.learnt:
            return after._with_residuals(sure.where(sure.run > 1.5 * SURE_RUN))
        # Where no track has formed, there is no posterior to show the level, so the tracklets' own bends stand in.
        loose, broken = sure.where(sure.explained < 0.5), sure.class_indices[sure.restarted > 0]
        if len(loose):
            variance = evidence.noise**2 + self._levels**2 * (loose.earlier[:, :1] / 2) ** 3 / 9
            bends = responsibilities(
                loose.second_differences()[:, :2] / loose.unit[:, None], 1 + 0 * variance, variance
            )
            after = after._with_likelihoods(loose.class_indices, bends, np.ones(len(loose)))
        # Tracks that last would hide the hardest turns, in which others were lost while their detections went on.
        after = after._with_likelihoods(broken, np.eye(len(LEVELS))[[-1] * len(broken)], np.full(len(broken), _BREAK))
        *_, second, top = after._learnt[POOLED].tolist()
        up, down = top > max(_CROWDED, 2 * second) and self._raised < _MOST_RAISED, top + second < 0.1 and self._raised
        if up or down:
            return replace(after, moved=self.moved + (1 if up else -1), fits=Statistics.empty(len(_MIXES)))
        return after

    def values(self, class_index: int) -> dict[str, Any]:
        """The process noise is the mean of the levels, without the shares that are only kept alive."""
        shares = self._learnt[min(class_index, len(self._learnt) - 1)] - _LEAST_SHARE
        return self.given.shown(
            _NAME, {_NAME: float(shares @ self._levels / shares.sum())} if self.fits.weight.any() else {}
        )

    def findings(self) -> Iterator[Finding]:
        (squared, lagged, restarts), (count, _, runs) = self.lag.pooled(), self.lag.weight
        held = self.given.start[_NAME]
        if squared > 1.2 and lagged > 0.4 * squared and count > SHRINKAGE:
            found = 4 * held * squared / math.sqrt(max(squared - lagged, 0.05))
            yield from self.given.contradicted(_NAME, found, "tracks that lag behind")
        elif restarts > 0.04 and restarts * runs > 2.5:
            yield from self.given.contradicted(_NAME, 10 * held, "tracks that keep breaking")

    @cached
    def bank(self) -> NoiseBank:
        """With a row of shares for each class. A held process noise is a bank of one level."""
        settings, geometry, levels = self.given.settings, self.given.geometry, self._levels
        jitter = settings.motion.jitter_sigma if self.given.is_set("motion.jitter_sigma") else geometry.jitter
        motion = ConstantVelocity(geometry.dimensions, 1.0, settings.process_noise == "discrete", jitter)
        interval = self.interval or 0.1
        draws = min(_DRAWS, _MOST_DRAWS / interval)
        if _NAME in self.given.learnt:
            reversal = _REVERSAL * self.speed / math.sqrt(interval)
            levels = np.append(levels, max(geometry.kick * levels[-1], reversal))
            drags = geometry.drags or (0.0,) * len(levels)
            kicks = _KICKS * min(_KICK_SECONDS / interval, 1.0) ** 2
            shares = np.column_stack([(1 - kicks) * self._shares, np.full(len(self._shares), kicks)])
        else:
            levels, drags, shares = np.array([settings.acceleration_sigma]), (0.0,), np.ones((1, 1))
        kick = len(levels) * (len(levels) > 1) * (not geometry.drags)
        if not self._still.any():
            return NoiseBank(motion, levels, drags, shares, draws, kick=kick)
        classes = np.arange(max(len(shares), len(self._still)))
        still = of_classes(self._still, classes)
        shares = np.concatenate([of_classes(shares, classes) * (1 - still), still], 1)
        return NoiseBank(motion, levels, drags, shares, draws, _CREEP * self.noise, kick)

    def _with_levels(self, levels: Levels, seconds: float) -> Manoeuvres:
        classes, shares, weight = levels
        after = replace(self, standing=self.standing.added(classes, 0, shares[:, -1], weight))
        if shares.shape[1] <= len(LEVELS):
            return after
        shares[:, -3] += shares[:, -2]  # kick after kick is a level that is too low
        likelihoods = (shares[:, : len(LEVELS)] + 1e-12) / of_classes(self._shares, classes)
        return after._with_likelihoods(classes, likelihoods, weight * (1 - shares[:, -1]) * seconds)

    def _with_likelihoods(self, classes: Ints, likelihoods: Floats, weight: Floats) -> Manoeuvres:
        """With those of the levels in some tracks, each row up to a factor. Many more would count no more."""
        if not len(classes):
            return self
        step = math.ceil(4 * len(classes) / MEMORY)
        log_fits, bins = np.log(likelihoods[::step] @ _MIXES.T), np.arange(len(_MIXES))
        return replace(self, fits=self.fits.added(classes[::step, None], bins, log_fits, step * weight[::step, None]))

    def _with_residuals(self, samples: Samples) -> Manoeuvres:
        residual, last = samples.residual + 0 * samples.last_residual, samples.last_residual
        values = np.column_stack([(residual * residual).mean(1), (residual * last).mean(1), samples.restarted])
        return replace(self, lag=self.lag.added(NO_CLASS, np.arange(3), values))

    @cached
    def _sluggishness(self) -> float:
        """A slow sensor watches things that seldom turn: they stray as far in a scan as others do in a second.

        But the top level must still let them change their velocity by a good share in a scan.
        """
        interval = max(self.interval, 1.0)
        factor = min(interval**1.5, LEVELS[-1] * math.sqrt(interval) / max(_TURN * self.speed, 1e-9))
        return float(_STEP ** round(math.log(max(factor, 1.0), _STEP)))

    @cached
    def _scale(self) -> float:
        return self.given.geometry.priors.get("scale of motion", 1.0) / self._sluggishness

    @cached
    def _start(self) -> float:
        return float(self.given.start[_NAME]) / (1.0 if self.given.is_set(_NAME) else self._sluggishness)

    @cached
    def _raised(self) -> int:
        """The bank starts high enough to reach above the starting value."""
        above = self._start / (LEVELS[-1] * self._scale)
        return max(min(math.ceil(math.log(max(above, 1.0), _STEP)), _MOST_RAISED) + self.moved, 0)

    @cached
    def _levels(self) -> Floats:
        return LEVELS * (_STEP**self._raised * self._scale)

    @cached
    def _shares(self) -> Floats:
        """A table by class, of the K shares to track with."""
        unforeseen = self.given.geometry.unforeseen
        return (1 - unforeseen) * self._learnt + unforeseen * shares_near(self._levels[1], self._levels)

    @cached
    def _still(self) -> Floats:
        """A table by class, of the one share that stand still."""
        learnt = self.standing.means(self.given.start[_STANDING], 10.0).clip(*_STANDING_RANGE)
        return np.atleast_2d(self.given.value(_STANDING, learnt * self.given.geometry.solid))

    @cached
    def _learnt(self) -> Floats:
        """A table by class, of the K posterior means."""
        samples, pooled = self.fits.sums.sum(0).T
        own = with_classes(self.fits.sums[:, :, 1], len(self.fits.sums) + 1)
        log_weight = own + (pooled - own) * (SHRINKAGE / max(samples[0], SHRINKAGE))
        log_weight[POOLED] = pooled
        # A bank that moves starts its fits afresh, and only a prior that has moved with it keeps it there.
        start = 2 * self._levels[1] if self.moved else self._start
        log_weight += _COUNTS @ np.log(shares_near(start, self._levels)) + _LOG_ORDERS
        shares = np.exp(log_weight - log_weight.max(1, keepdims=True)) @ _MIXES
        return np.asarray(shares / shares.sum(1, keepdims=True))
