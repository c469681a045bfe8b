"""The Kalman filter's algebra on batches of Gaussians: n means (n, s) and covariances (n, s, s)."""

from __future__ import annotations

from functools import cache

import numpy as np

from glmb_ros.arrays import NO_FLOATS, Floats, Ints
from glmb_ros.kernels import _kernels
from glmb_ros.search.ragged import Runs


def applied(A: Floats, x: Floats) -> Floats:
    """A x for each row of x, in pieces small enough that BLAS does not wake its threads, which would then spin."""
    step = max(1, 200_000 // A.size)
    if len(x) <= step:
        return x @ A.T
    result = np.empty((len(x), len(A)))
    for first in range(0, len(x), step):
        np.matmul(x[first : first + step], A.T, out=result[first : first + step])
    return result


def predicted(F: Floats, Q: Floats, mean: Floats, P: Floats, scale: Floats | None) -> tuple[Floats, Floats]:
    """F m, and F P Fᵀ + Q. `scale` multiplies the standard deviations of each one's noise."""
    return _kernels.moved(mean, P, F, Q, NO_FLOATS if scale is None else scale)


def log_likelihood(innovation: Floats, S: Floats) -> tuple[Floats, Floats]:
    """log N(innovation; 0, S), and the squared Mahalanobis distance."""
    return _kernels.log_likelihoods(innovation, S)


def root(P: Floats) -> Floats:
    """Cholesky's factor of each covariance, with a little added so that a singular one has a factor too."""
    size = P.shape[-1]
    return np.asarray(np.linalg.cholesky(P * (1 + 1e-11 * identity(size)) + 1e-20 * identity(size)), float)


def update(mean: Floats, P: Floats, which: Ints, innovation: Floats, H: Floats, R: Floats) -> None:
    """Update the Gaussians `which` in place, each with its innovation and R. H is (d, s), or one for each.

    Joseph's form keeps P positive definite even after a long gap, when P - K H P would be all rounding error.
    """
    _kernels.kalman_update(mean, P, which, innovation, H[None] if H.ndim == 2 else H, R)


def matched(runs: Runs, weight: Floats, mean: Floats, P: Floats) -> tuple[Floats, Floats, Floats]:
    """The total weight, mean and covariance of each run of weighted Gaussians."""
    return _kernels.matched(runs.start, weight, mean, P)


@cache
def identity(size: int) -> Floats:
    """The identity matrix, which is shared and must not be changed."""
    return np.eye(size)
