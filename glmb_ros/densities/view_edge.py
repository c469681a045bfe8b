"""Gaussians that the edge of a field of view cuts through.

p_D steps to zero at the edge. So a detection says that its object is inside, and a miss that it is more likely outside.
The parts on either side are found by quadrature, which suits a view of any shape and a Gaussian of any width.
"""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.densities import kalman
from glmb_ros.models.view import STRAY, FieldOfView

_COUNT = 128
_CELL_VARIANCE = 0.02  # each node stands for a small Gaussian, so that a part with one node still has a width


def _nodes() -> Floats:
    """A sunflower's spiral of equally weighted nodes with the mean and covariance of N(0, I), their cells included."""
    k = np.arange(_COUNT // 2)
    spiral = np.sqrt(-2 * np.log1p(-(k + 0.5) / len(k))) * np.exp(1j * k * np.pi * (3 - np.sqrt(5)) / 2)
    nodes = np.column_stack([np.r_[spiral.real, -spiral.real], np.r_[spiral.imag, -spiral.imag]])
    whitening = np.linalg.inv(np.linalg.cholesky(nodes.T @ nodes / _COUNT))
    return np.asarray(nodes @ whitening.T * np.sqrt(1 - _CELL_VARIANCE), float)


_NODES = _nodes()
_SQUARES = (_NODES[:, :, None] * _NODES[:, None, :]).reshape(_COUNT, 4)
_REACH = float(np.hypot(*_NODES.T).max())


class ViewEdge:
    """Which share of each of n Gaussians is in view, and the Gaussians that fit the parts of those that are cut."""

    def __init__(self, view: FieldOfView, mean: Floats, P: Floats) -> None:
        depth = view.depth(mean)
        self.share = (depth >= 0).astype(float)
        near = (np.abs(depth) < _REACH * np.sqrt(P[:, 0, 0] + P[:, 1, 1])).nonzero()[0]
        self.cut: Ints = near
        if not len(near):
            return
        root = kalman.root(P[near, :2, :2])
        inside = view.contains(mean[near, None, :2] + _NODES @ root.swapaxes(1, 2))
        self.share[near] = inside.mean(1)
        cut = (self.share[near] > 0) & (self.share[near] < 1)
        self.cut = near[cut]
        self._inside, self._mean, self._P = inside[cut], mean[self.cut], P[self.cut]
        self._gain = np.linalg.solve(root[cut], self._P[:, :2]).swapaxes(1, 2)

    def part(self, inside: float, outside: float) -> tuple[Floats, Floats]:
        """The mean and covariance of each cut Gaussian, after it is multiplied by one factor on either side.

        There must be one.
        """
        weight = np.where(self._inside, inside, outside)
        weight /= weight.sum(1, keepdims=True)
        shift = kalman.applied(_NODES.T, weight)
        spread = kalman.applied(_SQUARES.T, weight).reshape(-1, 2, 2) - shift[:, :, None] * shift[:, None, :]
        change = self._gain @ (spread + (_CELL_VARIANCE - 1) * kalman.identity(2)) @ self._gain.swapaxes(1, 2)
        return self._mean + (self._gain @ shift[:, :, None])[:, :, 0], self._P + (change + change.swapaxes(1, 2)) / 2


def update_by_being_seen(view: FieldOfView, mean: Floats, P: Floats, detected_inside: Bools) -> Floats:
    """Condition Gaussians, in place, on having been detected. Returns the log of the factor on each one's p_D.

    One whose detection lies outside stays as it is, or a view that is set too narrow would hold it back at the edge.
    """
    edge = ViewEdge(view, mean, P)
    if len(edge.cut):
        moved, (cut_mean, cut_P) = detected_inside[edge.cut], edge.part(1.0, STRAY)
        mean[edge.cut[moved]], P[edge.cut[moved]] = cut_mean[moved], cut_P[moved]
    return np.log(STRAY + (1 - STRAY) * edge.share)
