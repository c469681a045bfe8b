"""Gaussians through a motion or a sensor: exactly if it is linear, and by the unscented transform if not."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.densities import kalman
from glmb_ros.densities.interface import MISSED
from glmb_ros.models.motion import LinearMotion, Motion
from glmb_ros.models.sensor import Observation, PositionSensor
from glmb_ros.models.switching import Switching


def moved(motion: Motion, dt: float, mean: Floats, P: Floats, scale: Floats | None = None) -> tuple[Floats, Floats]:
    """The predicted means and covariances. `scale` multiplies the standard deviations of each one's noise."""
    Q = motion.noise(dt) if scale is None else motion.noise(dt) * (scale * scale)[:, None, None]
    if isinstance(motion, LinearMotion):
        F = motion.matrix(dt)
        return kalman.applied(F, mean), kalman.transformed(F, P) + Q
    mean, slopes, curvature, _ = unscented(lambda x: motion.move(x, dt), np.subtract, mean, P)
    return mean, slopes @ slopes.swapaxes(1, 2) + curvature + Q


def switched(motion: Switching, dt: float, mean: Floats, P: Floats, scale: Floats | None) -> tuple[Floats, Floats]:
    """Each Gaussian moved by each of the models in turn: for n Gaussians and K models, n·K of them."""
    n, s = mean.shape
    means, covariances = np.zeros((n, len(motion.parts), s)), np.zeros((n, len(motion.parts), s, s))
    covariances[:] = np.diag(motion.idle_variance)
    for k, (model, used) in enumerate(motion.parts):
        block = (slice(None), used[:, None], used)
        means[:, k][:, used], covariances[:, k][block] = moved(model, dt, mean[:, used], P[block], scale)
        means[:, k, -1] = k + 1
    return means.reshape(-1, s), covariances.reshape(-1, s, s)


def unscented(
    function: Callable[[Floats], Floats], difference: Callable[[Floats, Floats], Floats], mean: Floats, P: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """The unscented transform (α = 1, κ = 0, β = 2), whose weights are all positive.

    With P = L Lᵀ, returns the mean, the slopes D along the columns of L, the covariance Ω that the slopes leave
    unexplained, and L. The covariance is D Dᵀ + Ω. Sigma points are averaged as differences from the central one, so
    angles may wrap.
    """
    n, s = mean.shape
    L = kalman.root(P)
    steps = np.sqrt(s) * L.swapaxes(1, 2)
    points = mean[:, None] + np.concatenate([np.zeros((n, 1, s)), steps, -steps], 1)
    values = function(points.reshape(-1, s))
    values = values.reshape(n, 2 * s + 1, values.shape[1])
    offsets = difference(values[:, 1:], values[:, :1])
    shift = offsets.mean(1, keepdims=True)
    slopes = (offsets[:, :s] - offsets[:, s:]).swapaxes(1, 2) / (2 * np.sqrt(s))
    bends = (offsets[:, :s] + offsets[:, s:]) / 2 - shift
    curvature = bends.swapaxes(1, 2) @ bends / s + 2 * shift.swapaxes(1, 2) @ shift
    return values[:, 0] + shift[:, 0], slopes, curvature, L


class Seen:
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
            self.expected, D, self._curvature, L = unscented(observation.measure, observation.difference, mean, P)
            self._H = np.asarray(np.linalg.solve(L.swapaxes(1, 2), D.swapaxes(1, 2)), float).swapaxes(1, 2)
            self._spread = D @ D.swapaxes(1, 2) + self._curvature

    def deviations(self) -> Floats:
        """Each Gaussian's standard deviations in measurement space, with the scan's widest noise."""
        return np.sqrt(self._spread.diagonal(0, 1, 2) + self._observation.R.diagonal(0, 1, 2).max(0, initial=0))

    def log_likelihood(self, c: Ints, j: Ints) -> tuple[Floats, Floats]:
        """For pairs of a Gaussian and a detection: log q(z), and the squared Mahalanobis distance."""
        if self._observation.rates is None:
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
        if self._observation.rates is None:
            return innovation, H, R
        rates = self._observation.rates.take(j)
        row = rates.matrix(self._mean.shape[1])
        R = np.pad(R, ((0, 0), (0, 1), (0, 1)))
        R[:, -1, -1] = rates.variance
        H = np.concatenate([np.broadcast_to(H, (len(c), *H.shape[-2:])), row], 1)
        return np.column_stack([innovation, rates.z - (row[:, 0] * self._mean[c]).sum(1)]), H, R
