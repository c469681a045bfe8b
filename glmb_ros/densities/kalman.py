"""The Kalman filter's algebra on batches of Gaussians: n means (n, s) and covariances (n, s, s)."""

from __future__ import annotations

from functools import cache

import numpy as np

from glmb_ros.arrays import NO_FLOATS, Floats, Ints
from glmb_ros.kernels import _kernels
from glmb_ros.search.ragged import Runs

_PIECE = 512  # Gaussians worked on at a time, so that the temporaries stay in the cache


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
    """log N(innovation; 0, S), and the squared Mahalanobis distance.

    Cholesky's elimination is written out over the few rows, since LAPACK's cost for each small matrix is far greater.
    """
    d = S.shape[1]
    v, A = list(innovation.T), [list(row) for row in S.transpose(1, 2, 0)]
    distance, determinant = v[0] * v[0] / A[0][0], A[0][0]
    for i in range(1, d):
        for j in range(i, d):
            ratio = A[j][i - 1] / A[i - 1][i - 1]
            v[j] = v[j] - ratio * v[i - 1]
            A[j][i : j + 1] = [A[j][k] - ratio * A[k][i - 1] for k in range(i, j + 1)]
        distance, determinant = distance + v[i] * v[i] / A[i][i], determinant * A[i][i]
    return -0.5 * (distance + np.log(determinant * (2 * np.pi) ** d)), distance


def root(P: Floats) -> Floats:
    """Cholesky's factor of each covariance, with a little added so that a singular one has a factor too."""
    size = P.shape[-1]
    return np.asarray(np.linalg.cholesky(P * (1 + 1e-11 * identity(size)) + 1e-20 * identity(size)), float)


def inverse(S: Floats) -> Floats:
    """The inverse of each small covariance."""
    if S.shape[1] != 2:
        return np.asarray(np.linalg.inv(S), float)
    determinant = S[:, 0, 0] * S[:, 1, 1] - S[:, 0, 1] * S[:, 1, 0]
    return S[:, ::-1, ::-1] * _COFACTOR_SIGNS / determinant[:, None, None]


_COFACTOR_SIGNS = np.array([[1.0, -1.0], [-1.0, 1.0]])


def update(mean: Floats, P: Floats, which: Ints, innovation: Floats, H: Floats, R: Floats) -> None:
    """Update the Gaussians `which` in place, each with its innovation and R. H is (d, s), or one for each.

    Joseph's form keeps P positive definite even after a long gap, when P - K H P would be all rounding error.
    """
    for first in range(0, len(which), _PIECE):
        piece = slice(first, first + _PIECE)
        i, h, r = which[piece], H if H.ndim == 2 else H[piece], R[piece]
        prior = P.take(i, 0)
        cross = prior @ _transposed(h)
        K = cross @ inverse(h @ cross + r)
        A = identity(P.shape[1]) - K @ h
        posterior = A @ prior @ _transposed(A) + K @ r @ _transposed(K)
        P[i] = 0.5 * (posterior + posterior.swapaxes(1, 2))
        mean[i] += (K @ innovation[piece, :, None])[:, :, 0]


def matched(runs: Runs, weight: Floats, mean: Floats, P: Floats) -> tuple[Floats, Floats, Floats]:
    """The total weight, mean and covariance of each run of weighted Gaussians."""
    return _kernels.matched(runs.start, weight, mean, P)


@cache
def identity(size: int) -> Floats:
    """The identity matrix, which is shared and must not be changed."""
    return np.eye(size)


def _transposed(A: Floats) -> Floats:
    """A contiguous copy, which matmul multiplies several times faster than a view."""
    return np.ascontiguousarray(A.swapaxes(-1, -2))
