"""For each class of object: how fast they move, how hard they manoeuvre, and how long they stay."""

from __future__ import annotations

from dataclasses import field

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.learning.links import SURE_RUN, Links
from glmb_ros.learning.manoeuvres import Manoeuvres
from glmb_ros.learning.pivot import Pivot
from glmb_ros.learning.start import IN_SIZES, Start, shares_near
from glmb_ros.learning.tally import Tally, of_slots
from glmb_ros.records import cached, record, replace

SPEEDS = 0.3 * 4.0 ** np.arange(7)
"""Spreads of a new object's velocity in m/s, from standing to flying."""
_LEAST_SHARE = 0.02
"""Of each speed up to a motorway's."""
_ALWAYS_ALIVE = 4
_STANDING_MEMORY = 300.0


@record
class Objects:
    """What all sensors together have shown."""

    start: Start
    manoeuvres: Manoeuvres
    speeds: Tally = field(default_factory=lambda: Tally.empty(len(SPEEDS)))
    deaths: Tally = field(default_factory=Tally.empty)
    standing: Tally = field(default_factory=Tally.empty)
    pivot: Pivot = field(default_factory=Pivot)
    gap: float = 0.1
    """The seconds between two scans of the slowest sensor."""
    noise: float = 0.15
    """The error of position of the roughest."""

    @classmethod
    def at(cls, start: Start) -> Objects:
        """Before any scan."""
        return cls(start, Manoeuvres.at(start.acceleration_sigma, start.relative))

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
        loose, manoeuvres = moving.where(moving.explained < 0.5), self.manoeuvres
        if len(loose):
            variance = noise**2 + manoeuvres.levels**2 * (loose.earlier[:, :1] / 2) ** 3 / 9
            vectors = loose.second_differences()[:, :2] / loose.unit[:, None]
            bends = _responsibilities(vectors, np.ones(variance.shape), variance)
            manoeuvres = manoeuvres.after(loose.slots, bends, np.ones(len(loose)))
        manoeuvres = manoeuvres.after_breaks(slots[moving.restarted > 0])
        rows = ((old.count >= 3) & (old.existence > 1e-3)).nonzero()[0]
        existence = old.existence[rows]
        lost = (existence - old.posterior[rows]) / (existence * gap)
        deaths = self.deaths.added(old.slots[rows], 0, lost, existence, 5000.0)
        return replace(self, speeds=speeds, deaths=deaths, manoeuvres=manoeuvres)

    def starting_from(self, start: Start) -> Objects:
        """With other priors."""
        return replace(self, start=start, manoeuvres=replace(self.manoeuvres, start=start.prior_acceleration))

    def with_standing(self, slots: Ints, chances: Floats, weight: Floats) -> Objects:
        """With the posterior probability that each of some tracks stands still."""
        return replace(self, standing=self.standing.added(slots, 0, chances, weight, _STANDING_MEMORY))

    @cached
    def standing_shares(self) -> Floats:
        """A table by slot, of the one share that stand still. Any object may stop, and any may pull away."""
        return self.standing.means(0.3, 10.0, 20.0).clip(0.1, 0.3)

    @cached
    def speed_grid(self) -> Floats:
        """The J spreads of velocity."""
        return SPEEDS * (IN_SIZES if self.start.relative else 1.0)

    @cached
    def speed_shares(self) -> Floats:
        """A table by slot, of J shares. The speeds that a class does not need have zeros."""
        # A speed that hides in the noise from one scan to the next cannot be ruled out by any chain.
        alive = (np.arange(len(SPEEDS)) < _ALWAYS_ALIVE) | (self.speed_grid < 3 * self.noise / self.gap)
        shares = np.maximum(self._speed_shares, _LEAST_SHARE * alive)
        shares *= shares >= _LEAST_SHARE
        return np.asarray(shares / shares.sum(1, keepdims=True))

    @cached
    def velocities(self) -> Floats:
        """A table by slot, of the one spread of velocities that stands for its mixture."""
        return np.exp(self._speed_shares @ np.log(self.speed_grid))

    @cached
    def death_rates(self) -> Floats:
        """A table by slot, per second. Until it is seen to be otherwise, an object lasts for some tens of scans."""
        prior = min(self.start.prior_death_rate, 1 / (40 * self.gap))
        return self.deaths.means(prior, 200.0, 400.0)[:, 0].clip(prior / 20, 0.2 / self.gap)

    @cached
    def _speed_shares(self) -> Floats:
        return self.speeds.means(shares_near(self.start.prior_velocity, tuple(self.speed_grid)), 3.0, 5.0)


def _responsibilities(vectors: Floats, shares: Floats, variance: Floats) -> Floats:
    """For (n, 2) vectors: the posterior of each of K round Gaussians, whose prior shares and variances are (n, K)."""
    (x, y), spread = vectors.T, variance.T.copy()  # NumPy reduces along the first axis many times faster
    log_share = np.log(shares.T / spread) - (x * x + y * y) / (2 * spread)
    share = np.exp(log_share - np.maximum.reduce(log_share))
    return np.asarray(share / np.add.reduce(share)).T
