"""The measurements that Gaussians predict, their likelihoods, and the Kalman update."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.densities import kalman
from glmb_ros.densities.doppler import update_by_doppler
from glmb_ros.densities.gating import candidates
from glmb_ros.densities.unscented import unscented_transform
from glmb_ros.densities.velocities import update_by_velocity
from glmb_ros.densities.view_edge import update_by_being_seen
from glmb_ros.models import sensor
from glmb_ros.models.sensor import Observation
from glmb_ros.search.neighbours import MAX_PAIRS

_MANY_PAIRS = 200
Posteriors = Callable[[Ints], tuple[Floats, Floats]]


class MeasurementPrediction:
    """Gaussians as one scan's sensor sees them: z = expected + H (x - mean) + noise of covariance Ω + R."""

    def __init__(self, observation: Observation, mean: Floats, P: Floats) -> None:
        self._observation, self._mean, self._P = observation, mean, P
        self._curvature: Floats | None = None
        if observation.is_linear:
            d = observation.z.shape[1]
            self.expected, self._H, self._spread = (
                mean[:, :d].copy(),
                kalman.identity(mean.shape[1])[:d],
                P[:, :d, :d].copy(),
            )
        else:
            self.expected, D, self._curvature, L = unscented_transform(
                observation.measure, observation.difference, mean, P
            )
            self._H = np.asarray(np.linalg.solve(L.swapaxes(1, 2), D.swapaxes(1, 2)), float).swapaxes(1, 2)
            self._spread = D @ D.swapaxes(1, 2) + self._curvature

    def gated(self, gate: float) -> tuple[Ints, Ints, Floats, Posteriors]:
        """The pairs of a Gaussian and a detection within `gate` standard deviations, log q(z) of each, and what gives
        the posteriors of chosen pairs. q covers the position, any velocity, and the object's being in view.
        """
        observation = self._observation
        widest = sensor.OUTLIER_VARIANCE if observation.outliers else 1.0
        spread, noise = self._spread.diagonal(0, 1, 2), widest * observation.R.diagonal(0, 1, 2)
        reach = gate * np.sqrt(spread + np.maximum.reduce(noise, 0, initial=0))
        are_positions = isinstance(observation.sensor, sensor.PositionSensor)
        c, j = candidates(observation, self.expected, reach, observation.most_each if are_positions else MAX_PAIRS)
        if len(c) > _MANY_PAIRS:
            # The boxes allow for the roughest detection. A pair's own variances rule out most of the rest cheaply.
            beyond = self._innovation(c, j) ** 2 > gate * gate * (spread.take(c, 0) + noise.take(j, 0))
            near = (~(beyond[:, 0] | beyond[:, -1])).nonzero()[0]
            c, j = c[near], j[near]
        log_q, distance, factors = self._likelihood(c, j)
        inside = (distance <= gate * gate).nonzero()[0]
        c, j, log_q, factors = c[inside], j[inside], log_q[inside], factors[inside]
        if observation.doppler is None and observation.velocities is None and observation.view is None:
            return c, j, log_q, lambda pairs: self._detected(c[pairs], j[pairs], factors[pairs])[:2]
        mean, P, log_rest, rest = self._detected(c, j, factors)
        kept = (distance[inside] + rest <= gate * gate).nonzero()[0]
        return c[kept], j[kept], (log_q + log_rest)[kept], lambda pairs: (mean[kept[pairs]], P.take(kept[pairs], 0))

    def _detected(self, c: Ints, j: Ints, factors: Floats) -> tuple[Floats, Floats, Floats | float, Floats | float]:
        """The posteriors, with the log likelihood and the squared distance of all that follows the position."""
        observation, mean, P = self._observation, self._mean.take(c, 0), self._P.take(c, 0)
        H, R = self._H, observation.R.take(j, 0) * factors[:, None, None]
        if self._curvature is not None:
            H, R = H[c], R + self._curvature[c]
        kalman.update(mean, P, np.arange(len(c)), self._innovation(c, j), H, R)
        log_q: Floats | float = 0.0
        distance: Floats | float = 0.0
        if observation.doppler is not None:
            log_q, distance = update_by_doppler(observation.doppler.take(j), mean, P)
        if observation.velocities is not None:
            log_q = log_q + update_by_velocity(observation.velocities.take(j), mean, P)
        if observation.view is not None:
            log_q = log_q + update_by_being_seen(observation.view, mean, P, observation.in_view[j])
        return mean, P, log_q, distance

    def _likelihood(self, c: Ints, j: Ints) -> tuple[Floats, Floats, Floats]:
        """log q of the position, the squared distance, and the factor on R that suits each pair.

        With outliers q is a mixture of two Gaussians, and one Kalman update with a blend of their precisions stands in
        for two.
        """
        innovation, spread, R = self._innovation(c, j), self._spread.take(c, 0), self._observation.R.take(j, 0)
        log_q, distance = kalman.log_likelihood(innovation, spread + R)
        if not (share := self._observation.outliers):
            return log_q, distance, np.ones(len(c))
        log_wide, distance = kalman.log_likelihood(innovation, spread + sensor.OUTLIER_VARIANCE * R)
        log_q = np.logaddexp(log_q + np.log1p(-share), log_wide + np.log(share))
        wide = share * np.exp(log_wide - log_q)
        return log_q, distance, 1 / (1 - wide + wide / sensor.OUTLIER_VARIANCE)

    def _innovation(self, c: Ints, j: Ints) -> Floats:
        return self._observation.difference(self._observation.z.take(j, 0), self.expected.take(c, 0))
