"""Gaussian mixtures through a motion with several levels of noise."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.densities import kalman
from glmb_ros.densities.gating import SMALLEST
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.models.noise_bank import LEVEL_VARIANCE, NEWBORN, UNDECIDED, NoiseBank
from glmb_ros.search.ragged import Lists, Runs


def through_bank(
    dynamics: Dynamics, bank: NoiseBank, runs: Runs, weight: Floats, mean: Floats, P: Floats
) -> tuple[Runs, Floats, Floats, Floats]:
    """The predicted mixtures: each row's components, and their weights, means and covariances.

    Every component keeps its level. The share of a row that draws a new one starts from the row's moments, so a row
    grows by K components and not K-fold.
    """
    K, row, drawn = len(bank.levels), runs.owner, bank.chance_of_a_draw(dynamics.dt)
    level = np.minimum(mean[:, -1].round().astype(np.int64), K)
    settled, undecided, kept = (chosen.nonzero()[0] for chosen in (level > 0, level == UNDECIDED, level != UNDECIDED))
    sets = Lists(Runs.of_equal(row[settled]), settled)
    total, centre, spread = kalman.matched(sets, weight, mean, P)
    drawing = np.concatenate([row[settled[sets.runs.first]], row[undecided]])

    # The sources are the old components, then the moments of the rows. Each child is a source with a level.
    source = np.concatenate([kept, np.concatenate([len(row) + np.arange(len(total)), undecided]).repeat(K)])
    new_level = np.concatenate(
        [np.where(level == NEWBORN, UNDECIDED, level)[kept], np.arange(len(drawing) * K) % K + 1]
    )
    new_weight = np.concatenate([total * drawn, weight[undecided]])[:, None] * bank.shares[drawing]
    new_weight = np.concatenate([(weight * np.where(level > 0, 1 - drawn, 1))[kept], new_weight.ravel()])
    new_row = np.concatenate([row[kept], drawing.repeat(K)])
    order = new_row.argsort(kind="stable")
    source, new_level, new_row = source[order], new_level[order], new_row[order]

    F, Q = bank.matrices(dynamics.dt)
    Q = Q.take(new_level, 0)
    if dynamics.noise_scale is not None:
        Q *= dynamics.noise_scale[new_row, None, None] ** 2
    mean, P = np.concatenate([mean, centre]), np.concatenate([P, spread])
    if any(bank.drags):
        F = F.take(new_level, 0)
        mean = (F @ mean.take(source, 0)[:, :, None])[:, :, 0]
        P = F @ P.take(source, 0) @ np.ascontiguousarray(F.swapaxes(1, 2)) + Q
    else:
        mean, P = kalman.applied(F[0], mean).take(source, 0), kalman.transformed(F[0], P).take(source, 0) + Q
    mean[:, -1], P[:, -1, -1] = new_level, LEVEL_VARIANCE
    return Runs.of_equal(new_row), np.maximum(new_weight[order], SMALLEST), mean, P
