"""Gaussian mixtures against the textbook, one component at a time."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from glmb_ros.densities.gaussian import GaussianMixtures
from glmb_ros.densities.interface import MISSED, Reduction
from glmb_ros.models.sensor import Observation, PositionSensor
from glmb_ros.search.ragged import Lists, Runs

LABELS = np.zeros((2, 2), int)


def covariances(rng, n, size):
    root = rng.normal(size=(n, size, size))
    return root @ root.transpose(0, 2, 1) + np.eye(size)


def mixtures(rng, size):
    """Two rows, of three components and one."""
    weight = np.array([0.5, 0.3, 0.2, 1.0])
    return GaussianMixtures(Runs(np.array([0, 3, 4])), weight, rng.normal(size=(4, size)), covariances(rng, 4, size))


def observation(rng, d, m=3):
    return Observation(PositionSensor(d), 2 * rng.normal(size=(m, d)), covariances(rng, m, d), rng.normal(size=m), 0.8)


@pytest.mark.parametrize("d", [2, 3])
def test_update_of_a_mixture_follows_the_paper(d):
    rng = np.random.default_rng(d)
    prior, seen = mixtures(rng, 2 * d), observation(rng, d)
    outcomes = prior.observe(seen, LABELS, 1000)
    assert outcomes.row.tolist() == [0] * 4 + [1] * 4
    assert outcomes.detection.tolist() == [MISSED, 0, 1, 2] * 2
    assert np.exp(outcomes.log_eta[0]) == pytest.approx(0.2)

    posterior, terms = outcomes.posterior(np.array([2])), []
    for i in range(3):
        m, P = prior.mean[i], prior.covariance[i]
        S = P[:d, :d] + seen.R[1]
        K = P[:, :d] @ np.linalg.inv(S)
        terms.append(prior.weight[i] * 0.8 * multivariate_normal.pdf(seen.z[1], m[:d], S) / np.exp(seen.log_clutter[1]))
        np.testing.assert_allclose(posterior.mean[i], m + K @ (seen.z[1] - m[:d]))
        np.testing.assert_allclose(posterior.covariance[i], P - K @ P[:d], atol=1e-12)
    assert np.exp(outcomes.log_eta[2]) == pytest.approx(sum(terms))
    np.testing.assert_allclose(posterior.weight, np.array(terms) / sum(terms))


def test_gate_keeps_exactly_the_detections_within_its_distance():
    rng = np.random.default_rng(0)
    prior, seen = mixtures(rng, 4).take(np.array([1])), observation(rng, 2, 300)
    offsets = seen.z - prior.mean[0, :2]
    distance = [v @ np.linalg.solve(prior.covariance[0, :2, :2] + R, v) for v, R in zip(offsets, seen.R, strict=True)]
    inside = np.flatnonzero(np.less(distance, 1.2**2))
    assert 0 < len(inside) < 300
    assert prior.observe(seen, LABELS, 1.2).detection[1:].tolist() == inside.tolist()


def test_mixing_and_merging_keep_the_mean_and_covariance():
    prior = mixtures(np.random.default_rng(0), 4)
    mixed = prior.mix(Lists(Runs.uniform(1, 2), np.arange(2)), np.array([0.25, 0.75]))
    weight = prior.weight * [0.25, 0.25, 0.25, 0.75]
    covariance = np.cov(prior.mean.T, aweights=weight, ddof=0) + np.average(prior.covariance, 0, weight)
    merged = mixed.reduce(Reduction(distance=100, most=10, least_share=0))
    assert len(merged.weight) == 1
    for density in (mixed, merged):
        np.testing.assert_allclose(density.moments()[0][0], weight @ prior.mean)
        np.testing.assert_allclose(density.moments()[1][0], covariance)


@pytest.mark.parametrize("reduction", [Reduction(0, 2, 0), Reduction(0, 9, 0.5)])
def test_reduction_drops_the_lightest_components(reduction):
    reduced = mixtures(np.random.default_rng(0), 4).reduce(reduction)
    assert reduced.weight == pytest.approx([5 / 8, 3 / 8, 1])


def test_each_row_may_have_its_own_least_share():
    twice = mixtures(np.random.default_rng(0), 4).take(np.array([0, 0, 0]))
    reduced = twice.reduce(Reduction(0, 9, np.array([0.1, 0.5, 0.9])))
    assert reduced.weight == pytest.approx([0.5, 0.3, 0.2, 5 / 8, 3 / 8, 1])


def test_too_many_components_are_merged_and_keep_their_moments():
    whole = mixtures(np.random.default_rng(0), 4)
    reduced = whole.reduce(Reduction(0.01, 2, 0))
    assert reduced.components.lengths.max() <= 2 < whole.components.lengths.max()
    for found, expected in zip(reduced.moments(), whole.moments(), strict=True):
        np.testing.assert_allclose(found, expected)
