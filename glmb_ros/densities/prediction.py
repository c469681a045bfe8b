"""Gaussians through a motion model: exactly if it is linear, and by the unscented transform if not."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.densities import kalman
from glmb_ros.densities.unscented import unscented_transform
from glmb_ros.models.motion import LinearMotion, Motion
from glmb_ros.models.switching import Switching


def moved(motion: Motion, dt: float, mean: Floats, P: Floats, scale: Floats | None = None) -> tuple[Floats, Floats]:
    """The predicted means and covariances. `scale` multiplies the standard deviations of each one's noise."""
    Q = motion.noise(dt) if scale is None else motion.noise(dt) * (scale * scale)[:, None, None]
    if isinstance(motion, LinearMotion):
        F = motion.matrix(dt)
        return kalman.applied(F, mean), kalman.transformed(F, P) + Q
    mean, slopes, curvature, _ = unscented_transform(lambda x: motion.move(x, dt), np.subtract, mean, P)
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
