"""The update of Gaussians by a Doppler velocity, as a second-order extended Kalman filter."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.densities import kalman
from glmb_ros.models.doppler import Doppler


def update_by_doppler(doppler: Doppler, mean: Floats, P: Floats) -> tuple[Floats, Floats]:
    """Update each Gaussian in place with its own detection's z. Returns log q(z) and the squared distance of each.

    Call it after the update by the position, so that the line of sight is as well known as it can be. A detection
    without a z changes nothing, and gives zeros.
    """
    log_q, distance = np.zeros(len(mean)), np.zeros(len(mean))
    known = (~np.isnan(doppler.z)).nonzero()[0]
    doppler, d = doppler.take(known), len(doppler.origin)
    x, motion = mean[known], P[known, : 2 * d, : 2 * d]
    # Nearer than its own spread, a Gaussian has no line of sight, and the derivatives would grow without bound.
    expected, u, r = doppler.measure(x, np.sqrt(motion[:, :d, :d].trace(0, 1, 2)))
    by_position = (x[:, d : 2 * d] - doppler.velocity[:d] - expected[:, None] * u) / r[:, None]
    H = np.zeros((len(x), 1, x.shape[1]))
    H[:, 0, :d], H[:, 0, d : 2 * d] = by_position, u

    turning = (kalman.identity(d) - u[:, :, None] * u[:, None, :]) / r[:, None, None]  # ∂u/∂position
    cross = by_position[:, :, None] * u[:, None, :]
    hessian = np.zeros_like(motion)
    hessian[:, :d, :d] = -(cross + cross.swapaxes(1, 2) + expected[:, None, None] * turning) / r[:, None, None]
    hessian[:, :d, d:] = hessian[:, d:, :d] = turning
    bend = hessian @ motion
    innovation = (doppler.z - expected - bend.trace(0, 1, 2) / 2)[:, None]
    R = (doppler.sigma**2 + np.einsum("nij,nji->n", bend, bend) / 2)[:, None, None]

    log_q[known], distance[known] = kalman.log_likelihood(innovation, H @ P[known] @ H.swapaxes(1, 2) + R)
    kalman.update(mean, P, known, innovation, H, R)
    return log_q, distance
