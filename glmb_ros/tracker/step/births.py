"""New labels: at fixed sites, at detections, and in the prior."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from glmb_ros.arrays import NO_INTS, Floats, Ints
from glmb_ros.densities.gaussian import GaussianMixtures
from glmb_ros.densities.interface import Densities
from glmb_ros.densities.particles import Particles, Sampling
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import Glmb, TrackTable
from glmb_ros.kernels import _kernels
from glmb_ros.models.birth import existence_over, poisson_counts
from glmb_ros.search.hypotheses import Hypotheses
from glmb_ros.search.ragged import Lists, Runs
from glmb_ros.settings.sections import BirthSettings, PriorSettings
from glmb_ros.settings.settings import Settings

_SERIALS_PER_SCAN = 1 << 24


@dataclass
class Labeller:
    """Gives out one scan's labels. A scan that is run again gives out the same serial numbers."""

    stamp: int
    arrival: int
    """The scan's number in the order of arrival."""
    first_index: int
    used: int = 0

    def tags(self, chosen: Ints, among: int) -> Ints:
        """Tags for the chosen ones of the next `among` labels."""
        serial, index = self.arrival * _SERIALS_PER_SCAN + self.used, self.first_index + self.used
        tags = _kernels.new_tags(chosen, self.stamp, serial, index)
        self.used += among
        return tags


class Births:
    """Makes the labelled densities that the settings describe. `spread` is a new object's covariance past position."""

    def __init__(self, settings: Settings, spread: Floats) -> None:
        self._settings, self._spread = settings, spread
        birth, particles = settings.birth, settings.particles
        switching = len(settings.motion.model) > 1
        self._sampling = Sampling(particles.count, particles.resample_below, particles.regularisation, switching)
        self.per_second = np.array(birth.existence)
        self._independent = lru_cache(8)(lambda dt: Hypotheses.independent(existence_over(self.per_second, dt)))
        self._sites = self._gaussians(birth if birth.model == "fixed" else PriorSettings())
        self.nothing = self._state(
            self._sites.take(NO_INTS), np.zeros((0, 4), np.int64), Hypotheses.independent(np.zeros(0)), 0
        )
        if birth.model == "fixed":
            each = np.broadcast_to(self.per_second, len(self._sites))
            terms = (
                np.zeros(len(each), np.int64)
                if birth.distribution == "poisson"
                else np.array(birth.terms or range(len(each)))
            )
            sets = Lists.by_key(terms)
            self.per_second = sets.runs.sum(each[sets.items])
            self._sites = self._sites.mix(sets, each[sets.items] / self.per_second[sets.runs.owner])

    def at_sites(self, dt: float, labeller: Labeller, scans: int) -> Glmb:
        """The labelled multi-Bernoulli or Poisson births over a gap."""
        if not dt or not self._sites.weight.size:
            return self.nothing
        if self._settings.birth.distribution == "multi_bernoulli":
            sites, hypotheses = self._sites, self._independent(dt)
        else:
            # As with one site, a long gap stops adding births, here at ten seconds' worth.
            log_counts = poisson_counts(self.per_second[0] * min(dt, 10.0), self._settings.prune_weight / 10)
            sets = Runs.of_lengths(np.arange(len(log_counts)))
            rows = Lists(sets, np.arange(sets.start[-1]) - sets.first[sets.owner])
            hypotheses = Hypotheses(Runs.uniform(1, len(sets)), rows, log_counts - np.logaddexp.reduce(log_counts))
            sites = self._sites.take(np.zeros(len(sets) - 1, np.int64))
        return self._state(sites, labeller.tags(np.arange(len(sites)), len(sites)), hypotheses, scans)

    def independent(self, mixtures: GaussianMixtures, existence: Floats, tags: Ints, scans: int) -> Glmb:
        """New objects that each exist or not, whatever the others do."""
        return self._state(mixtures, tags, Hypotheses.independent(existence), scans)

    def prior(self, labeller: Labeller) -> Glmb:
        """The δ-GLMB that the settings start from."""
        prior = self._settings.prior
        tracks = self._gaussians(prior)
        listed = [sorted(map(int, words.split())) for words in prior.hypotheses] or [list(range(len(tracks)))]
        items = np.array([track for tracks in listed for track in tracks], np.int64)
        rows = Lists(Runs.of_lengths(np.array([len(tracks) for tracks in listed])), items)
        hypotheses = Hypotheses(Runs.uniform(1, len(rows)), rows, np.log(prior.weights or [1.0]))
        hypotheses, used, _ = hypotheses.condensed(len(tracks), np.arange(len(tracks)))
        return self._state(tracks.take(used), labeller.tags(used, len(tracks)), hypotheses, 0)

    def _gaussians(self, listed: BirthSettings | PriorSettings) -> GaussianMixtures:
        d = self._settings.dimensions
        spread = self._spread.copy()
        spread[:d, :d] = listed.velocity_sigma**2 * np.eye(d)
        positions = np.array(listed.positions, float).reshape(-1, d)
        R = np.tile(listed.position_sigma**2 * np.eye(d), (len(positions), 1, 1))
        born = GaussianMixtures.at_rest(positions, R, spread)
        born.mean[:, d : 2 * d] = np.reshape(listed.velocities, (-1, d)) if listed.velocities else 0
        return born

    def _state(self, mixtures: GaussianMixtures, tags: Ints, hypotheses: Hypotheses, scans: int) -> Glmb:
        return Glmb(TrackTable(tags, self._densities(mixtures, scans), FeatureTable.empty(len(tags))), hypotheses)

    def _densities(self, mixtures: GaussianMixtures, scans: int) -> Densities:
        if self._settings.density == "gaussian":
            return mixtures
        return Particles.drawn_from(mixtures, self._sampling, np.random.default_rng([self._settings.seed, scans]))
