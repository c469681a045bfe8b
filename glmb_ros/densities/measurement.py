"""The measurements that Gaussians predict, their likelihoods, and the Kalman update."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.densities import kalman
from glmb_ros.densities.interface import MISSED
from glmb_ros.densities.unscented import unscented_transform
from glmb_ros.models.sensor import Observation, PositionSensor


class MeasurementPrediction:
    """Gaussians as one scan's sensor sees them: z = expected + H (x - mean) + noise of covariance Ω + R."""

    def __init__(self, observation: Observation, mean: Floats, P: Floats) -> None:
        self._observation, self._mean, self._P = observation, mean, P
        self._curvature: Floats | None = None
        if isinstance(observation.sensor, PositionSensor):
            d = observation.sensor.dimensions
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

    def deviations(self) -> Floats:
        """Each Gaussian's standard deviations in measurement space, with the scan's widest noise."""
        return np.sqrt(self._spread.diagonal(0, 1, 2) + self._observation.R.diagonal(0, 1, 2).max(0, initial=0))

    def log_likelihood(self, c: Ints, j: Ints) -> tuple[Floats, Floats]:
        """For pairs of a Gaussian and a detection: log q(z), and the squared Mahalanobis distance."""
        if self._observation.doppler is None:
            return kalman.log_likelihood(
                self._innovation(c, j), self._spread.take(c, 0) + self._observation.R.take(j, 0)
            )
        innovation, H, R = self._linear(c, j)
        return kalman.log_likelihood(innovation, H @ self._P[c] @ H.swapaxes(1, 2) + R)

    def updated(self, c: Ints, j: Ints) -> tuple[Floats, Floats]:
        """For pairs of a Gaussian and a detection, or MISSED: the posterior mean and covariance."""
        mean, P = self._mean.take(c, 0), self._P.take(c, 0)
        hit = (j != MISSED).nonzero()[0]
        kalman.update(mean, P, hit, *self._linear(c[hit], j[hit]))
        return mean, P

    def _innovation(self, c: Ints, j: Ints) -> Floats:
        return self._observation.difference(self._observation.z.take(j, 0), self.expected.take(c, 0))

    def _linear(self, c: Ints, j: Ints) -> tuple[Floats, Floats, Floats]:
        """Each pair's innovation, H and noise, with a further row for Doppler if the scan has it."""
        innovation, H, R = self._innovation(c, j), self._H, self._observation.R.take(j, 0)
        if self._curvature is not None:
            H, R = H[c], R + self._curvature[c]
        if self._observation.doppler is None:
            return innovation, H, R
        doppler = self._observation.doppler.take(j)
        row = doppler.matrix(self._mean.shape[1])
        R = np.pad(R, ((0, 0), (0, 1), (0, 1)))
        R[:, -1, -1] = doppler.variance
        H = np.concatenate([np.broadcast_to(H, (len(c), *H.shape[-2:])), row], 1)
        return np.column_stack([innovation, doppler.z - (row[:, 0] * self._mean[c]).sum(1)]), H, R
