"""The unscented transform: Gaussians through a function that is not linear."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.densities import kalman


def unscented_transform(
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
