"""The Kalman filter's algebra on batches of Gaussians: n means (n, s) and covariances (n, s, s)."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats, Runs


def transformed(A: Floats, P: Floats) -> Floats:
    """A P Aᵀ for one matrix A, as a single product of the flattened covariances."""
    rows, size = A.shape
    both_sides = (A[:, None, :, None] * A[None, :, None, :]).reshape(rows * rows, size * size)
    return (P.reshape(-1, size * size) @ both_sides.T).reshape(-1, rows, rows)


def whitened(S: Floats, B: Floats) -> tuple[Floats, Floats]:
    """L⁻¹ B and log det S, where S = L Lᵀ. S is (n, d, d), and B is (n, d, k).

    Cholesky's elimination is written out over the few rows, since LAPACK's cost for each small matrix is far greater.
    """
    d = S.shape[1]
    rows = [np.concatenate([S[:, i].T, B[:, i].T]) for i in range(d)]
    log_determinant = np.zeros(len(S))
    for i in range(d):
        log_determinant += np.log(rows[i][i])
        rows[i] /= np.sqrt(rows[i][i])
        for j in range(i + 1, d):
            rows[j] -= rows[i][j] * rows[i]
    return np.array([row[d:] for row in rows]).transpose(2, 0, 1), log_determinant


def log_likelihood(innovation: Floats, S: Floats) -> tuple[Floats, Floats]:
    """log N(innovation; 0, S), and the squared Mahalanobis distance."""
    scaled, log_determinant = whitened(S, innovation[:, :, None])
    distance = (scaled * scaled).sum((1, 2))
    return -0.5 * (distance + log_determinant + S.shape[1] * np.log(2 * np.pi)), distance


def inverse(S: Floats) -> Floats:
    """The inverse of each small covariance."""
    if S.shape[1] != 2:
        return np.linalg.inv(S)
    determinant = S[:, 0, 0] * S[:, 1, 1] - S[:, 0, 1] * S[:, 1, 0]
    return S[:, ::-1, ::-1] * _COFACTOR_SIGNS / determinant[:, None, None]


_COFACTOR_SIGNS = np.array([[1.0, -1.0], [-1.0, 1.0]])


def updated(mean: Floats, P: Floats, innovation: Floats, H: Floats, R: Floats) -> tuple[Floats, Floats]:
    """The posterior means and covariances. H is (d, s) or (n, d, s).

    Joseph's form keeps P positive definite even after a long gap, when P - K H P would be all rounding error.
    """
    cross = P @ _transposed(H)
    K = cross @ inverse(H @ cross + R)
    A = np.eye(P.shape[1]) - K @ H
    P = A @ P @ _transposed(A) + K @ R @ _transposed(K)
    return mean + (K @ innovation[:, :, None])[:, :, 0], 0.5 * (P + P.swapaxes(1, 2))


def matched(runs: Runs, weight: Floats, mean: Floats, P: Floats) -> tuple[Floats, Floats, Floats]:
    """The total weight, mean and covariance of each run of weighted Gaussians."""
    if len(runs) == len(weight):
        return weight, mean, P
    total = np.add.reduceat(weight, runs.first)
    share = weight / total.repeat(runs.lengths)
    centre = np.add.reduceat(share[:, None] * mean, runs.first)
    offset = mean - centre.repeat(runs.lengths, 0)
    spread = (P + offset[:, :, None] * offset[:, None, :]) * share[:, None, None]
    return total, centre, np.add.reduceat(spread, runs.first)


def _transposed(A: Floats) -> Floats:
    """A contiguous copy, which matmul multiplies several times faster than a view."""
    return np.ascontiguousarray(A.swapaxes(-1, -2))
