"""Gaussian mixtures, exact for linear Gaussian models, and unscented for others."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import NO_FLOATS, Floats, Ints, filled
from glmb_ros.densities import kalman
from glmb_ros.densities.gating import SMALLEST, detection_probability
from glmb_ros.densities.interface import MISSED, Outcomes, Reduction
from glmb_ros.densities.measurement import MeasurementPrediction
from glmb_ros.densities.prediction import moved, switched
from glmb_ros.densities.view_edge import ViewEdge
from glmb_ros.kernels import _kernels
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.models.noise_bank import DOMINANCE, LEVEL_VARIANCE, NEGLIGIBLE, UNDECIDED, NoiseBank
from glmb_ros.models.probability import of_states
from glmb_ros.models.sensor import OUTLIER_VARIANCE, Observation, PositionSensor
from glmb_ros.models.switching import Switching
from glmb_ros.models.view import FieldOfView
from glmb_ros.records import record
from glmb_ros.search.neighbours import MAX_PAIRS
from glmb_ros.search.ragged import Lists, Runs

_LOST = 0.05  # the factor on the survival of a Gaussian that is given up
_AS_GIVEN = np.ones(1)


@record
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

    @classmethod
    def at_rest(
        cls,
        positions: Floats,
        R: Floats,
        spread: Floats,
        units: Floats | None = None,
        speeds: Floats = _AS_GIVEN,
        shares: Floats = NO_FLOATS,
    ) -> GaussianMixtures:
        """New objects at (n, d) positions with covariances R. `spread` is the covariance of the rest of the state.

        The velocity's standard deviations are multiplied by each one's unit, and by each of J `speeds`: a row has a
        component for each of its (n, J) `shares` that is not zero.
        """
        return _of(*_kernels.born_mixtures(positions, R, spread, shares, speeds, NO_FLOATS if units is None else units))

    def __len__(self) -> int:
        return len(self.components.start) - 1

    def take(self, rows: Ints) -> GaussianMixtures:
        return _of(*_kernels.taken_mixtures(*self._arrays(), rows))

    def followed_by(self, other: GaussianMixtures) -> GaussianMixtures:
        return _of(*_kernels.followed_mixtures(*self._arrays(), *other._arrays()))

    def predict(self, dynamics: Dynamics, labels: Ints) -> tuple[GaussianMixtures, Floats]:
        """m = F m, P = F P Fᵀ + Q. A p_S that depends on the state is taken at each component's mean."""
        weight, runs = self.weight, self.components
        p_s = of_states(dynamics.p_s, self.mean, labels, runs, "p_s")
        limit = dynamics.lost_beyond if dynamics.dt else None
        if isinstance(p_s, np.ndarray) or limit is not None:
            limit = NO_FLOATS if limit is None else limit
            weight, eta_s = _kernels.surviving(*self._arrays(), np.asarray(p_s), limit, _LOST)
        else:
            eta_s = filled(len(labels), p_s)
        if not dynamics.dt:
            return GaussianMixtures(runs, weight, self.mean, self.covariance), eta_s
        if dynamics.bank:
            return self._through_bank(dynamics, dynamics.bank, weight, labels), eta_s
        motion, dt = dynamics.motion, dynamics.dt
        scale = None if dynamics.noise_scale is None else dynamics.noise_scale[runs.owner]
        if not isinstance(motion, Switching):
            return GaussianMixtures(runs, weight, *moved(motion, dt, self.mean, self.covariance, scale)), eta_s
        chances, mean, P = switched(motion, dt, self.mean, self.covariance, scale)
        weight = np.maximum(weight[:, None] * chances, SMALLEST).ravel()
        return GaussianMixtures(Runs(runs.start * len(motion.parts)), weight, mean, P), eta_s

    def _through_bank(self, dynamics: Dynamics, bank: NoiseBank, weight: Floats, labels: Ints) -> GaussianMixtures:
        """Every component keeps its level of noise. The share of a row that draws a new one starts from the row's
        moments, so a row grows by at most K components and not K-fold."""
        standing = bank.motion.dimensions * (bank.drift is not None)
        scale = NO_FLOATS if dynamics.noise_scale is None else dynamics.noise_scale
        draws = bank.shares, bank.chance_of_a_draw(dynamics.dt), DOMINANCE, NEGLIGIBLE
        levels = *bank.matrices(dynamics.dt), *draws, scale, LEVEL_VARIANCE
        mean = self.mean
        if bank.kick:
            mean = mean.copy()
            mean[np.abs(mean[:, -1] - bank.kick) < 0.5, -1] = UNDECIDED
        arguments = self.components.start, weight, mean, self.covariance, labels, *levels, standing
        return _of(*_kernels.through_bank(*arguments))

    def observe(self, observation: Observation, labels: Ints, gate: float, least_eta: Floats = NO_FLOATS) -> Outcomes:
        """η_Z = Σ w p_D N(z; H m, H P Hᵀ + R) / κ(z) for a detection, and Σ w (1 - p_D) for a miss."""
        p_d = detection_probability(observation, self.mean, labels, self.components)
        has_more = observation.doppler or observation.velocities or observation.view or observation.lag
        if type(observation.sensor) is not PositionSensor or has_more:
            return self._observe_in_general(observation, p_d, gate)
        scan = observation.z, observation.R, observation.log_clutter, gate, observation.outliers, OUTLIER_VARIANCE
        arguments = *self._arrays(), np.asarray(p_d), *scan, MAX_PAIRS, observation.most_each, least_eta
        update = _kernels.PositionUpdate(*arguments)
        of_row, row, detection, log_eta = update.outcomes()
        return Outcomes(row, detection, log_eta, lambda outcomes: _of(*update.posterior(outcomes)), Runs(of_row))

    def _observe_in_general(self, observation: Observation, p_d: Floats | float, gate: float) -> Outcomes:
        c, j, log_q, updated = MeasurementPrediction(observation, self.mean, self.covariance).gated(gate)
        hits = log_q + np.log(self.weight * p_d)[c] - observation.log_clutter[j]
        source, missed, unseen_mean, unseen_P = self._missed(observation.view, p_d)

        # A term is a component with a detection or with none. An outcome is the terms of one row and detection.
        log_term = np.concatenate([np.log(missed), hits])
        row = self.components.owner[np.concatenate([source, c])]
        c, j = np.concatenate([np.arange(len(source)), c]), np.concatenate([np.full(len(source), MISSED), j])
        terms = Lists.by_key(row * (len(observation.z) + 1) + j)
        log_eta = terms.runs.log_sum(log_term[terms.items])

        def posterior(outcomes: Ints) -> GaussianMixtures:
            chosen = terms.take(outcomes)
            weight = np.exp(log_term[chosen.items] - log_eta[outcomes][chosen.runs.owner])
            which, detection = c[chosen.items], j[chosen.items]
            mean, P, hit = unseen_mean.take(which, 0), unseen_P.take(which, 0), (detection != MISSED).nonzero()[0]
            mean[hit], P[hit] = updated(chosen.items[hit] - len(source))
            return GaussianMixtures(chosen.runs, np.maximum(weight, SMALLEST), mean, P)

        first = terms.items[terms.runs.first]
        return Outcomes.of(row[first], j[first], log_eta, posterior)

    def _missed(self, view: FieldOfView | None, p_d: Floats | float) -> tuple[Ints, Floats, Floats, Floats]:
        """The components of (1 - p_D) p: the one that each comes from, and its weight, mean and covariance.

        One that the view's edge cuts becomes two. Left whole, its part in view would be charged for every miss anew.
        """
        source, weight = np.arange(len(self.weight)), self.weight * (1 - p_d)
        if view is None:
            return source, weight, self.mean, self.covariance
        edge = ViewEdge(view, self.mean, self.covariance)
        weight = np.where(edge.share > 0, weight * edge.share, self.weight)
        if not len(edge.cut):
            return source, weight, self.mean, self.covariance
        mean, P = self.mean.copy(), self.covariance.copy()
        mean[edge.cut], P[edge.cut] = edge.part(1.0, 0.0)
        outside_mean, outside_P = edge.part(0.0, 1.0)
        outside = (self.weight * (1 - edge.share))[edge.cut]
        return (
            np.concatenate([source, edge.cut]),
            np.concatenate([weight, outside]),
            np.concatenate([mean, outside_mean]),
            np.concatenate([P, outside_P]),
        )

    def transformed(self, A: Floats, offset: Floats) -> GaussianMixtures:
        mean, P = kalman.predicted(A, 0 * A, self.mean, self.covariance, None)
        return GaussianMixtures(self.components, self.weight, mean + offset[self.components.owner], P)

    def mix(self, sets: Lists, share: Floats) -> GaussianMixtures:
        return _of(*_kernels.mixed_mixtures(*self._arrays(), sets.runs.start, sets.items, share))

    def reduce(self, reduction: Reduction) -> GaussianMixtures:
        """Drop light components, and replace those close together by one with the same mean and covariance."""
        if len(self.weight) == len(self):
            return self
        return _of(
            *_kernels.reduced(*self._arrays(), reduction.distance, reduction.most, np.asarray(reduction.least_share))
        )

    def moments(self) -> tuple[Floats, Floats]:
        if len(self.weight) == len(self):
            return self.mean, self.covariance
        return kalman.matched(self.components, self.weight, self.mean, self.covariance)[1:]

    def is_finite(self) -> bool:
        return _kernels.are_finite(self.mean) and _kernels.are_finite(self.covariance)

    def _arrays(self) -> tuple[Ints, Floats, Floats, Floats]:
        return self.components.start, self.weight, self.mean, self.covariance


def _of(start: Ints, weight: Floats, mean: Floats, covariance: Floats) -> GaussianMixtures:
    return GaussianMixtures(Runs(start), weight, mean, covariance)
