"""Proposal densities for particles.

A particle moves to `mean + G e`, where G Gᵀ = Q and the transition density draws e from N(0, I). A proposal draws e in
its own way, and says by how much that changes the particle's weight. This also works where Q is singular.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np
from scipy.spatial import cKDTree

from glmb_ros.arrays import Floats
from glmb_ros.records import record


class Proposal(Protocol):
    """q(· | x, Z), made anew for each scan."""

    def draw(self, mean: Floats, G: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """For (n, s) noiseless predictions: the (n, s) draws e, and the (n,) ratios f / q."""


class TransitionProposal:
    """The transition density itself: the bootstrap filter."""

    def draw(self, mean: Floats, G: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        return rng.standard_normal(mean.shape), np.ones(len(mean))


@record
class GuidedProposal:
    """Half the particles are drawn as if their nearest detection were theirs, and half as if they were missed.

    It helps when the process noise is wide beside the sensor's. The second half keeps every ratio below 2.
    """

    points: Floats
    covariances: Floats

    def draw(self, mean: Floats, G: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        e, d = rng.standard_normal(mean.shape), self.points.shape[1]
        if not len(self.points):
            return e, np.ones(len(mean))
        nearest = cKDTree(self.points).query(mean[:, :d])[1]
        gain = G[:d].T @ np.linalg.inv(G[:d] @ G[:d].T + self.covariances)
        covariance = np.eye(len(G)) - gain @ G[:d] + 1e-12 * np.eye(len(G))
        root = np.linalg.cholesky(covariance)
        centre = np.einsum("nij,nj->ni", gain[nearest], self.points[nearest] - mean[:, :d])
        guided = rng.random(len(mean)) < 0.5
        e[guided] = centre[guided] + np.einsum("nij,nj->ni", root[nearest[guided]], e[guided])
        scaled = np.einsum("nij,nj->ni", np.linalg.inv(root)[nearest], e - centre)
        log_root = np.log(root.diagonal(0, 1, 2)).sum(1)[nearest]
        log_guided = 0.5 * ((e * e).sum(1) - (scaled * scaled).sum(1)) - log_root
        return e, 2 * np.exp(-np.logaddexp(0, log_guided))
