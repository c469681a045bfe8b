"""Gaussians through a motion model: exactly if it is linear, and by their first two moments if not."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.densities import kalman
from glmb_ros.densities.gating import SMALLEST
from glmb_ros.densities.unscented import unscented_transform
from glmb_ros.models.motion import CoordinatedTurn, LinearMotion, Motion, substeps
from glmb_ros.models.switching import Switching


def moved(motion: Motion, dt: float, mean: Floats, P: Floats, scale: Floats | None = None) -> tuple[Floats, Floats]:
    """The predicted means and covariances. `scale` multiplies the standard deviations of each one's noise."""
    count = substeps(motion, dt)
    for _ in range(count):
        mean, P = _step(motion, dt / count, mean, P, scale)
    return mean, P


def switched(
    motion: Switching, dt: float, mean: Floats, P: Floats, scale: Floats | None
) -> tuple[Floats, Floats, Floats]:
    """For n Gaussians and K models: the (n, K) chances of each model after the gap, and the n·K Gaussians given it.

    Each substep switches for half its length, moves, and switches for the other half. Paths that reach the same model
    are merged by their moments, as in the IMM filter.
    """
    (n, s), K, count = mean.shape, len(motion.parts), motion.substeps(dt)
    h = dt / count
    chances, means, covariances = (
        motion.chances(mean[:, -1], h / 2),
        mean[:, None].repeat(K, 1),
        P[:, None].repeat(K, 1),
    )
    for left in reversed(range(count)):
        mean, P = np.zeros((n, K, s)), np.zeros((n, K, s, s))
        P[:] = np.diag(motion.idle_variance)
        for k, (model, used) in enumerate(motion.parts):
            block = (slice(None), used[:, None], used)
            mean[:, k][:, used], P[:, k][block] = _step(model, h, means[:, k][:, used], covariances[:, k][block], scale)
        joint = np.maximum(chances[:, :, None] * motion.chances(np.arange(1.0, K + 1), h if left else h / 2), SMALLEST)
        chances = joint.sum(1)
        share = joint / chances[:, None]
        means = np.einsum("nik,nis->nks", share, mean)
        apart = mean[:, :, None] - means[:, None]
        covariances = np.einsum("nik,nist->nkst", share, P) + np.einsum("nik,niks,nikt->nkst", share, apart, apart)
    means[:, :, -1] = np.arange(1, K + 1)
    return chances, means.reshape(-1, s), covariances.reshape(-1, s, s)


def _step(motion: Motion, dt: float, mean: Floats, P: Floats, scale: Floats | None) -> tuple[Floats, Floats]:
    def scaled(noise: Floats) -> Floats:
        return noise if scale is None else noise * (scale * scale)[:, None, None]

    Q = motion.noise(dt)
    if isinstance(motion, LinearMotion):
        return kalman.predicted(motion.matrix(dt), Q, mean, P, scale)
    if isinstance(motion, CoordinatedTurn) and not motion.discrete:
        early = motion.early_noise(dt)
        mean, P = _turned(motion, dt, mean, P + scaled(early))
        return mean, P + scaled(Q - early)
    mean, P = _unscented(motion, dt, mean, P)
    return mean, P + scaled(Q)


def _unscented(motion: Motion, dt: float, mean: Floats, P: Floats) -> tuple[Floats, Floats]:
    mean, slopes, curvature, _ = unscented_transform(lambda x: motion.move(x, dt), np.subtract, mean, P)
    return mean, slopes @ slopes.swapaxes(1, 2) + curvature


def _turned(motion: CoordinatedTurn, dt: float, mean: Floats, P: Floats) -> tuple[Floats, Floats]:
    """A leapfrog step of the equations that a Gaussian's moments follow in continuous time, at any scan rate.

    They are those of the extended Kalman filter, and a drift of the velocity by its covariance with the turn rate.
    Where the heading would be lost within the step, a leapfrog is unstable, and the unscented transform stands in.
    """
    d, lost = motion.dimensions, (P[:, -1, -1] * dt * dt > 1).nonzero()[0]
    left = np.array([-dt / 2, dt / 2])
    before = mean.copy()
    before[:, d : d + 2] += left * P[:, [d + 1, d], -1]
    F = motion.jacobian(before, dt)
    after, covariance = motion.move(before, dt), F @ P @ F.swapaxes(1, 2)
    after[:, d : d + 2] += left * covariance[:, [d + 1, d], -1]
    if len(lost):
        after[lost], covariance[lost] = _unscented(motion, dt, mean[lost], P[lost])
    return after, covariance
