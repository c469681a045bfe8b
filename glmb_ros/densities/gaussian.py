"""Gaussian mixtures, the paper's densities for linear Gaussian models."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from glmb_ros.arrays import Floats, Ints, Lists, Runs
from glmb_ros.densities import kalman
from glmb_ros.densities.interface import MISSED, Outcomes, Reduction
from glmb_ros.models.motion import Motion
from glmb_ros.models.sensor import Observation
from glmb_ros.search.neighbours import clusters, points_in_boxes

_SMALLEST = 1e-300  # keeps a weight that underflows from making 0/0 later


@dataclass(frozen=True, eq=False)
class GaussianMixtures:
    """A mixture for each row. The c components of all rows lie end to end."""

    components: Runs
    weight: Floats
    """(c,), summing to 1 in each row."""
    mean: Floats
    covariance: Floats

    @classmethod
    def single(cls, mean: Floats, covariance: Floats) -> GaussianMixtures:
        """One Gaussian for each row."""
        return cls(Runs.uniform(len(mean)), np.ones(len(mean)), mean, covariance)

    def __len__(self) -> int:
        return len(self.components)

    def take(self, rows: Ints) -> GaussianMixtures:
        runs, c = self.components.take(rows)
        return GaussianMixtures(runs, self.weight[c], self.mean.take(c, 0), self.covariance.take(c, 0))

    def followed_by(self, other: GaussianMixtures) -> GaussianMixtures:
        return GaussianMixtures(
            self.components + other.components,
            np.concatenate([self.weight, other.weight]),
            np.concatenate([self.mean, other.mean]),
            np.concatenate([self.covariance, other.covariance]),
        )

    def predict(self, motion: Motion, dt: float) -> GaussianMixtures:
        """m = F m, P = F P Fᵀ + Q."""
        F = motion.matrix(dt)
        covariance = kalman.transformed(F, self.covariance) + motion.noise(dt)
        return GaussianMixtures(self.components, self.weight, kalman.applied(F, self.mean), covariance)

    def observe(self, observation: Observation, gate: float) -> Outcomes:
        """η_Z = Σ w p_D N(z; H m, H P Hᵀ + R) / κ(z) for a detection, and Σ w (1 - p_D) for a miss."""
        H = observation.sensor.matrix(self.mean.shape[1])
        expected, spread = kalman.applied(H, self.mean), kalman.transformed(H, self.covariance)
        c, j = _candidates(expected, spread, observation, gate)
        innovation = observation.z.take(j, 0) - expected.take(c, 0)
        log_q, distance = kalman.log_likelihood(innovation, spread.take(c, 0) + observation.R.take(j, 0))
        inside = (distance <= gate * gate).nonzero()[0]
        c, j = c[inside], j[inside]
        hit = log_q[inside] + np.log(observation.p_d) - observation.log_clutter[j]

        # A term is a component with a detection or with none. An outcome is the terms of one row and detection.
        count = len(self.weight)
        c, j = np.concatenate([np.arange(count), c]), np.concatenate([np.full(count, MISSED), j])
        log_term = np.concatenate([np.full(count, np.log1p(-observation.p_d)), hit]) + np.log(self.weight)[c]
        row = self.components.owner[c]
        terms = Lists.by_key(row * (len(observation.z) + 1) + j)
        log_eta = terms.runs.log_sum(log_term[terms.items])

        def posterior(outcomes: Ints) -> GaussianMixtures:
            chosen = terms.take(outcomes)
            weight = np.exp(log_term[chosen.items] - log_eta[outcomes].repeat(chosen.runs.lengths))
            component, detection = c[chosen.items], j[chosen.items]
            mean, P = self.mean.take(component, 0), self.covariance.take(component, 0)
            seen = (detection != MISSED).nonzero()[0]
            z, R = observation.z.take(detection[seen], 0), observation.R.take(detection[seen], 0)
            innovation = z - expected.take(component[seen], 0)
            kalman.update(mean, P, seen, innovation, H, R)
            return GaussianMixtures(chosen.runs, np.maximum(weight, _SMALLEST), mean, P)

        first = terms.items[terms.runs.first]
        return Outcomes(row[first], j[first], log_eta, posterior)

    def mix(self, sets: Lists, share: Floats) -> GaussianMixtures:
        members = self.take(sets.items)
        weight = np.maximum(members.weight * share.repeat(members.components.lengths), _SMALLEST)
        return GaussianMixtures(
            Runs(members.components.start[sets.runs.start]), weight, members.mean, members.covariance
        )

    def reduce(self, reduction: Reduction) -> GaussianMixtures:
        """Drop light components, and replace those close together by one with the same mean and covariance."""
        if len(self.weight) == len(self):
            return self
        runs, close = clusters(
            self._rows(),
            self.weight,
            self.mean,
            self.covariance,
            reduction.distance,
            reduction.most,
            reduction.least_share,
        )
        weight, mean, P = kalman.matched(close, self.weight, self.mean, self.covariance)
        return GaussianMixtures(runs, weight / np.add.reduceat(weight, runs.first).repeat(runs.lengths), mean, P)

    def moments(self) -> tuple[Floats, Floats]:
        return kalman.matched(self._rows(), self.weight, self.mean, self.covariance)[1:]

    def _rows(self) -> Lists:
        return Lists(self.components, np.arange(len(self.weight)))


def _candidates(expected: Floats, spread: Floats, observation: Observation, gate: float) -> tuple[Ints, Ints]:
    """The pairs of a component and a detection that lies in the box round its gate."""
    widest = observation.R.diagonal(0, 1, 2)[:, :2].max(0, initial=0)
    half = gate * np.sqrt(spread.diagonal(0, 1, 2)[:, :2] + widest)
    found = points_in_boxes(np.concatenate([expected[:, :2], half], 1), observation.z[:, :2])
    return found.runs.owner, found.items
