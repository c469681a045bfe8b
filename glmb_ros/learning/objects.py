"""For each class of object: how fast they move, how hard they manoeuvre, and how long they stay."""

from __future__ import annotations

import math
from dataclasses import field
from functools import lru_cache

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.learning.links import SURE_RUN, Links
from glmb_ros.learning.pivot import Pivot
from glmb_ros.learning.start import Start
from glmb_ros.learning.tally import Tally, of_slots
from glmb_ros.records import cached, record, replace

_STEP, _MOST_RAISED = 4.0, 8
LEVELS = 0.15 * _STEP ** np.arange(4)
"""Process noises in m/s², from a parked car to one that brakes hard."""
SPEEDS = 0.3 * 4.0 ** np.arange(7)
"""Spreads of a new object's velocity in m/s, from standing to flying."""
_IN_SIZES = 0.4
"""The factor on both where the unit of length is an object's own size."""
_LEAST_SHARE = 0.02
"""Of each level, and of each speed up to a motorway's: calm traffic must not unlearn braking."""
_ALWAYS_ALIVE = 4
_LEVEL_MEMORY = 300.0


@record
class Objects:
    """What all sensors together have shown."""

    start: Start
    levels: Tally = field(default_factory=lambda: Tally.empty(len(LEVELS)))
    speeds: Tally = field(default_factory=lambda: Tally.empty(len(SPEEDS)))
    deaths: Tally = field(default_factory=Tally.empty)
    standing: Tally = field(default_factory=Tally.empty)
    pivot: Pivot = field(default_factory=Pivot)
    raised: int = 0
    """By how many levels the bank has moved up, because the objects crowded its top."""
    gap: float = 0.1
    """The seconds between two scans of the slowest sensor."""
    noise: float = 0.15
    """The error of position of the roughest."""

    @classmethod
    def at(cls, start: Start) -> Objects:
        """Before any scan, with a bank that reaches above the starting process noise."""
        top = LEVELS[-1] * (_IN_SIZES if start.relative else 1.0)
        return cls(
            start, raised=min(math.ceil(math.log(max(start.acceleration_sigma / top, 1.0), _STEP)), _MOST_RAISED)
        )

    def after(self, moving: Links, old: Links, noise: float, gap: float, learns: bool) -> Objects:
        """With some scans' sure links, and the tracks from before them. A check of the fit needs only speeds."""
        seconds, slots = moving.earlier[:, :1], moving.slots
        velocity = (moving.position[:, :2] - moving.earlier[:, 1:3]) / (seconds * moving.unit[:, None])
        variance = self.speed_grid**2 + 2 * (noise / seconds) ** 2
        share = _responsibilities(velocity, of_slots(self._speed_shares, slots) + 1e-3, variance)
        # It is the objects that come which matter, so one that stays does not count again and again.
        weight = np.maximum(SURE_RUN / moving.count[:, None], 0.1) ** 2
        speeds = self.speeds.added(slots[:, None], np.arange(len(SPEEDS)), share, weight, 200.0)
        if not learns:
            return replace(self, speeds=speeds)
        # Where no track has formed, there is no posterior to show the level, so the chains' own bends stand in.
        loose, bends = moving.where(moving.explained < 0.5), np.zeros((0, len(LEVELS)))
        if len(loose):
            variance = noise**2 + self.level_grid**2 * (loose.earlier[:, :1] / 2) ** 3 / 9
            vectors = loose.second_differences()[:, :2] / loose.unit[:, None]
            bends = _responsibilities(vectors, of_slots(self.level_shares, loose.slots), variance)
        rows = ((old.count >= 3) & (old.existence > 1e-3)).nonzero()[0]
        existence = old.existence[rows]
        lost = (existence - old.posterior[rows]) / (existence * gap)
        deaths = self.deaths.added(old.slots[rows], 0, lost, existence, 5000.0)
        return replace(self, speeds=speeds, deaths=deaths).with_levels(loose.slots, bends, np.ones(len(loose)))

    def with_levels(self, slots: Ints, shares: Floats, weight: Floats) -> Objects:
        """With the posterior's (n, K) shares of the levels in some tracks."""
        levels = self.levels.added(slots[:, None], np.arange(len(LEVELS)), shares, weight[:, None], _LEVEL_MEMORY)
        pooled = levels.pooled(1 / len(LEVELS), 20.0)
        up, down = pooled[-1] > 0.6 and self.raised < _MOST_RAISED, pooled[-2:].sum() < 0.1 and self.raised > 0
        if not (up or down):
            return replace(self, levels=levels)
        # What the level that leaves the bank had, its neighbour takes over.
        sums, leaving, heir = levels.sums.copy(), *((0, 1) if up else (-1, -2))
        sums[:, heir, 1] += sums[:, leaving, 1]
        sums[:, leaving, 1] = 0
        step = 1 if up else -1
        return replace(self, levels=Tally(np.roll(sums, -step, 1)), raised=self.raised + step)

    def with_standing(self, slots: Ints, chances: Floats, weight: Floats) -> Objects:
        """With the posterior probability that each of some tracks stands still."""
        return replace(self, standing=self.standing.added(slots, 0, chances, weight, _LEVEL_MEMORY))

    @cached
    def standing_shares(self) -> Floats:
        """A table by slot, of the one share that stand still. Any object may stop, and any may pull away."""
        return self.standing.means(0.3, 10.0, 20.0).clip(0.1, 0.3)

    @cached
    def level_grid(self) -> Floats:
        """The K process noises."""
        return LEVELS * _STEP**self.raised * (_IN_SIZES if self.start.relative else 1.0)

    @cached
    def speed_grid(self) -> Floats:
        """The J spreads of velocity."""
        return SPEEDS * (_IN_SIZES if self.start.relative else 1.0)

    @cached
    def level_shares(self) -> Floats:
        """A table by slot, of K shares."""
        shares = np.maximum(self._level_shares, _LEAST_SHARE)
        return np.asarray(shares / shares.sum(1, keepdims=True))

    @cached
    def speed_shares(self) -> Floats:
        """A table by slot, of J shares. The speeds that a class does not need have zeros."""
        # A speed that hides in the noise from one scan to the next cannot be ruled out by any chain.
        alive = (np.arange(len(SPEEDS)) < _ALWAYS_ALIVE) | (self.speed_grid < 3 * self.noise / self.gap)
        shares = np.maximum(self._speed_shares, _LEAST_SHARE * alive)
        shares *= shares >= _LEAST_SHARE
        return np.asarray(shares / shares.sum(1, keepdims=True))

    @cached
    def accelerations(self) -> Floats:
        """A table by slot, of the mean process noise."""
        return self._level_shares @ self.level_grid

    @cached
    def velocities(self) -> Floats:
        """A table by slot, of the one spread of velocities that stands for its mixture."""
        return np.exp(self._speed_shares @ np.log(self.speed_grid))

    @cached
    def death_rates(self) -> Floats:
        """A table by slot, per second. Until it is seen to be otherwise, an object lasts for some tens of scans."""
        prior = min(self.start.death_rate, 1 / (40 * self.gap))
        return self.deaths.means(prior, 200.0, 400.0)[:, 0].clip(prior / 20, 0.2 / self.gap)

    @cached
    def _level_shares(self) -> Floats:
        return self.levels.means(_shares_near(self.start.acceleration_sigma, tuple(self.level_grid)), 10.0, 20.0)

    @cached
    def _speed_shares(self) -> Floats:
        return self.speeds.means(_shares_near(self.start.velocity_sigma, tuple(self.speed_grid)), 3.0, 5.0)


def _responsibilities(vectors: Floats, shares: Floats, variance: Floats) -> Floats:
    """For (n, 2) vectors: the posterior of each of K round Gaussians, whose prior shares and variances are (n, K)."""
    (x, y), spread = vectors.T, variance.T.copy()  # NumPy reduces along the first axis many times faster
    log_share = np.log(shares.T / spread) - (x * x + y * y) / (2 * spread)
    share = np.exp(log_share - np.maximum.reduce(log_share))
    return np.asarray(share / np.add.reduce(share)).T


@lru_cache(maxsize=64)
def _shares_near(value: float, values: tuple[float, ...]) -> Floats:
    """Shares of a grid's values that are highest near the given one."""
    grid = np.array(values)
    shares = np.exp(-0.5 * (np.log(np.clip(value, grid[0], grid[-1]) / grid) / 1.3) ** 2)
    return np.asarray(shares / shares.sum())
