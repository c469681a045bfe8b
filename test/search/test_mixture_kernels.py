"""The compiled Gaussian algebra against NumPy and SciPy, one Gaussian at a time."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

from glmb_ros.densities import kalman
from glmb_ros.densities.gaussian import GaussianMixtures
from glmb_ros.densities.interface import MISSED, Reduction
from glmb_ros.kernels import _kernels
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.models.motion import ConstantVelocity
from glmb_ros.models.noise_bank import DOMINANCE, LEVEL_VARIANCE, NEGLIGIBLE, NEWBORN, UNDECIDED, NoiseBank
from glmb_ros.models.sensor import Observation, PositionSensor
from glmb_ros.search.lookup import index_of
from glmb_ros.search.neighbours import clusters, nearest
from glmb_ros.search.ragged import Lists, Runs

seeds = st.integers(0, 2**32 - 1)


def covariances(rng, n, s):
    roots = rng.normal(size=(n, s, s))
    return roots @ roots.swapaxes(1, 2) / s + 0.01 * np.eye(s)


def mixtures(rng, s):
    runs = Runs.of_lengths(rng.integers(1, 5, rng.integers(0, 6)))
    weight = rng.uniform(0.1, 1, runs.start[-1])
    n = len(weight)
    return GaussianMixtures(
        runs, weight / runs.sum(weight)[runs.owner], rng.normal(0, 2, (n, s)), covariances(rng, n, s)
    )


def moments(weight, mean, P):
    centre = weight @ mean / weight.sum()
    return centre, sum(
        w * (p + np.outer(m - centre, m - centre)) for w, m, p in zip(weight, mean, P, strict=True)
    ) / weight.sum()


def assert_same(found, lengths, weight, mean, P):
    assert_array_equal(found.components.lengths, lengths)
    for ours, theirs in ((found.weight, weight), (found.mean, mean), (found.covariance, P)):
        assert_allclose(ours, np.reshape(theirs, ours.shape), rtol=1e-9, atol=1e-11)


@given(seeds, st.sampled_from([4, 5]))
def test_the_short_way_for_motion_in_the_plane(seed, s):
    rng, F = np.random.default_rng(seed), np.zeros((s, s))
    prior, Q = mixtures(rng, s), covariances(rng, 1, s)[0]
    F[:4, :4] = np.kron([[1, rng.random()], [0, rng.random()]], np.eye(2))
    mean, P = kalman.predicted(F, Q, prior.mean, prior.covariance, None)
    assert_allclose(mean, prior.mean @ F.T)
    assert_allclose(P, F @ prior.covariance @ F.T + Q)


@given(seeds, st.integers(2, 7))
def test_linear_prediction(seed, s):
    rng = np.random.default_rng(seed)
    prior, F, Q = mixtures(rng, s), rng.normal(size=(s, s)) * (rng.random((s, s)) < 0.7), covariances(rng, 1, s)[0]
    scale = rng.uniform(0.5, 2, len(prior.weight))
    mean, P = kalman.predicted(F, Q, prior.mean, prior.covariance, scale)
    assert_allclose(mean, prior.mean @ F.T, atol=1e-12)
    assert_allclose(P, F @ prior.covariance @ F.T + scale[:, None, None] ** 2 * Q, atol=1e-12)


@given(seeds, st.integers(2, 7), st.floats(0, 4), st.integers(1, 4))
def test_reduction_keeps_the_moments_of_each_cluster(seed, s, distance, most):
    prior = mixtures(np.random.default_rng(seed), s)
    arrays = prior.weight, prior.mean, prior.covariance
    if len(prior.weight) > len(prior):
        runs, close = clusters(Lists.in_order(prior.components), *arrays, distance, most, 0.2)
        weight = np.array([prior.weight[members].sum() for members in close])
        mean, P = zip(*(moments(*(part[members] for part in arrays)) for members in close), strict=True)
        found = prior.reduce(Reduction(distance, most, 0.2))
        assert_same(found, runs.lengths, weight / runs.sum(weight)[runs.owner], mean, P)


@given(seeds, st.sampled_from([(2, 4), (2, 5), (2, 7), (3, 6), (3, 7)]), st.sampled_from([0.0, 0.1]), st.booleans())
def test_the_update_by_positions_equals_the_general_one(seed, sizes, outliers, varying):
    class General(PositionSensor):
        """A subclass may measure otherwise, so it takes the path through NumPy."""

    rng, (d, s) = np.random.default_rng(seed), sizes
    prior, m = mixtures(rng, s), rng.integers(0, 30)
    p_d = (lambda states, labels: 0.5 + 0.4 * np.sin(states[:, 0])) if varying else 0.8
    scan = Observation(PositionSensor(d), rng.normal(0, 4, (m, d)), covariances(rng, m, d) / 5, rng.normal(size=m), p_d)
    ours, theirs = (
        prior.observe(replace(scan, sensor=kind(d), outliers=outliers), np.zeros((len(prior), 3), np.int64), 3.0)
        for kind in (PositionSensor, General)
    )
    assert_array_equal([ours.row, ours.detection], [theirs.row, theirs.detection])
    assert_allclose(ours.log_eta, theirs.log_eta, atol=1e-10)
    chosen = np.flatnonzero(rng.random(len(ours.row)) < 0.7)
    expected = theirs.posterior(chosen)
    assert_same(
        ours.posterior(chosen), expected.components.lengths, expected.weight, expected.mean, expected.covariance
    )


@given(seeds, st.sampled_from([2, 3]), st.sampled_from([0.0, 0.1]))
def test_only_detections_below_the_least_weight_are_left_out(seed, d, outliers):
    rng = np.random.default_rng(seed)
    prior, labels = (prior := mixtures(rng, 2 * d)), np.zeros((len(prior), 3), np.int64)
    z, R, least = rng.normal(0, 4, (60, d)), covariances(rng, 60, d) / 20, 10 ** rng.uniform(-4, 1, len(prior))
    scan = Observation(PositionSensor(d), z, R, rng.normal(-4, 0.3, 60), 0.8, outliers=outliers)
    every, few = prior.observe(scan, labels, 4.0), prior.observe(scan, labels, 4.0, least)
    kept = np.flatnonzero((every.detection == MISSED) | (every.log_eta >= np.log(least[every.row])))
    assert_array_equal([few.row, few.detection], [every.row[kept], every.detection[kept]])
    assert_array_equal(few.log_eta, every.log_eta[kept])
    assert_array_equal(few.posterior(np.arange(len(kept))).mean, every.posterior(kept).mean)


@given(seeds, st.sampled_from([2, 3]))
def test_a_bank_of_noise_levels(seed, d):
    rng = np.random.default_rng(seed)
    prior = mixtures(rng, 2 * d + 1)
    prior.mean[:, -1] = rng.integers(NEWBORN, 4, len(prior.weight))
    shares, scale = rng.dirichlet(np.ones(3), len(prior)), rng.uniform(0.5, 2, len(prior))
    bank = NoiseBank(ConstantVelocity(d, 1.0), np.array([0.1, 1, 10]), (0.0, 0.0, 2.0), shares, 0.5)
    (F, Q), drawn, rows = bank.matrices(0.3), 1 - np.exp(-0.15), []
    labels = np.c_[np.zeros((len(prior), 2), np.int64), rng.random(len(prior)) < 0.7]  # most were detected again
    for row, members in enumerate(Lists.in_order(prior.components)):
        w, m, P = prior.weight[members], prior.mean[members], prior.covariance[members]
        level = m[:, -1].astype(int)
        level[(level == UNDECIDED) & (labels[row, 2] == 0)] = NEWBORN
        sources, settled = [(w[i], m[i], P[i], 0) for i in np.flatnonzero(level == NEWBORN)], level > 0
        drawing = [(w[i] * shares[row], m[i], P[i]) for i in np.flatnonzero(level == UNDECIDED)]
        if settled.any():
            parts = w[settled].sum() * drawn * shares[row]
            held = np.bincount(level[settled] - 1, w[settled], 3)
            joining = parts * (held > DOMINANCE * parts)
            for i in np.flatnonzero(settled):
                k = level[i]
                sources.append((w[i] * (1 - drawn + joining[k - 1] / held[k - 1]), m[i], P[i], k))
            drawing.insert(0, (parts - joining, *moments(w[settled], m[settled], P[settled])))
        sources += [(a, b, c, k + 1) for parts, b, c in drawing for k, a in enumerate(parts) if a >= NEGLIGIBLE]
        last = np.eye(2 * d + 1)[-1]
        noise = scale[row] ** 2 * Q + LEVEL_VARIANCE * np.diag(last)
        rows.append([(a, F[k] @ b + k * last, F[k] @ c @ F[k].T + noise[k]) for a, b, c, k in sources])
    found, _ = prior.predict(Dynamics(bank.motion, 0.3, 1.0, noise_scale=scale, bank=bank), labels)
    assert_same(found, [len(row) for row in rows], *([child[i] for row in rows for child in row] for i in range(3)))
    assert_allclose(found.components.sum(found.weight), 1, atol=1e-4)


@given(seeds)
def test_taking_rows(seed):
    rng = np.random.default_rng(seed)
    prior = mixtures(rng, 4)
    rows = rng.permutation(len(prior)).repeat(2)[::3]
    c = [c for row in rows for c in range(*prior.components.start[row : row + 2])]
    assert_same(prior.take(rows), prior.components.lengths[rows], prior.weight[c], prior.mean[c], prior.covariance[c])


@given(seeds)
def test_competition_is_a_round_of_belief_propagation(seed):
    rng = np.random.default_rng(seed)
    labels = Runs.of_lengths(rng.integers(1, 3, 4))
    weight, outcomes = rng.uniform(0.1, 0.5, labels.start[-1]), rng.random((labels.start[-1], 5)) < 0.5
    outcomes[:, 0] = True
    row, column = outcomes.nonzero()
    factor, table = rng.lognormal(0, 2, len(row)), np.zeros((4, 5))
    np.add.at(table, (labels.owner[row], column), weight[row] * factor)
    absent = 1 - labels.sum(weight)[:, None]
    claim = table / (table.sum(1, keepdims=True) + absent - table) * (np.arange(5) > 0)
    left = 1 / (1 + claim.sum(0) - claim)
    chance = left / ((table * left).sum(1, keepdims=True) + absent)
    probability, rivals = _kernels.competition(
        labels.start, weight, Runs.of_equal(row).start, column - 1, np.log(factor)
    )
    assert_allclose(probability, weight[row] * factor * chance[labels.owner[row], column])
    assert_allclose(1 / (1 + rivals), left[labels.owner[row], column])


@given(st.lists(st.integers(-5, 5)), st.lists(st.integers(-5, 5)))
def test_keys_are_found_and_gathered(keys, among):
    one, other = np.array(keys, np.int64), np.array(among, np.int64)
    assert index_of(one, other).tolist() == [among.index(key) if key in among else -1 for key in keys]
    assert [places.tolist() for places in Lists.by_key(one)] == [
        np.flatnonzero(one == k).tolist() for k in np.unique(one)
    ]


@given(seeds, st.integers(1, 6))
def test_the_nearest(seed, count):
    points, others = np.split(np.random.default_rng(seed).normal(size=(5 + count, 3)), [5])
    table = cdist(points, others)
    assert_allclose(nearest(points, others), [table.argmin(1), table.min(1)])


def test_arrays_that_do_not_match_are_refused():
    start, weight, mean, P = np.array([0, 2]), np.ones(2), np.zeros((2, 4)), np.zeros((2, 4, 4))
    scan = np.ones(1), np.zeros((1, 2)), np.ones((1, 2, 2)), np.zeros(1), 3.0, 0.0, 1.0, 100, 100, np.zeros(0)
    labels, draws = np.zeros((1, 3), np.int64), (np.ones((1, 2)), 0.1, 3.0, 0.0)
    for call in (
        lambda: _kernels.matched(np.array([0, 1]), weight, mean, P),
        lambda: _kernels.reduced(np.array([0, 3]), weight, mean, P, 1.0, 5, np.zeros(1)),
        lambda: _kernels.reduced(start, weight, mean, P, 1.0, 5, np.zeros(2)),
        lambda: _kernels.moved(mean, P, np.eye(3), np.eye(4), np.zeros(0)),
        lambda: _kernels.taken_mixtures(start, weight, mean, P, np.array([1])),
        lambda: _kernels.through_bank(start, weight, mean, P, labels, P, P, *draws, np.zeros(0), 1.0, 0),
        lambda: _kernels.PositionUpdate(start, weight, mean, P[:1], *scan),
        lambda: _kernels.PositionUpdate(start, weight, mean, P, *scan[:-1], np.ones(2)),
        lambda: _kernels.PositionUpdate(start, weight, mean, P, *scan).posterior(np.array([5])),
    ):
        with pytest.raises(ValueError, match="must"):
            call()


@given(seeds)
def test_standing_still_is_drawn_as_far_as_it_is_plausible_and_conditions_the_position(seed):
    rng = np.random.default_rng(seed)
    mean, P = np.r_[rng.normal(size=4), UNDECIDED], covariances(rng, 1, 5)[0]
    bank = NoiseBank(ConstantVelocity(2, 1.0), np.ones(1), (0.0,), np.array([[0.7, 0.3]]), 0.5, drift=0.0)
    prior = GaussianMixtures.single(mean[None], P[None])
    found, _ = prior.predict(Dynamics(bank.motion, 0.1, 1.0, bank=bank), np.array([[0, 0, 1]]))
    inverse = np.linalg.inv(P[2:4, 2:4] + 1e-4 * np.eye(2))
    stands = 0.3 * np.exp(-mean[2:4] @ inverse @ mean[2:4] / 2)
    assert_allclose(found.weight, [1 - stands, stands][: 1 + (stands >= NEGLIGIBLE)], atol=1e-12)
    assume(stands >= NEGLIGIBLE)
    assert_allclose(found.mean[1], [*(mean[:2] - P[:2, 2:4] @ inverse @ mean[2:4]), 0, 0, 2], atol=1e-9)
    assert_allclose(found.covariance[1, :2, :2], P[:2, :2] - P[:2, 2:4] @ inverse @ P[2:4, :2], atol=1e-9)


@given(seeds, st.integers(1, 6))
def test_a_running_mean_is_the_plain_mean_until_its_memory_is_full_and_then_exponential(seed, memory):
    values, table = np.random.default_rng(seed).normal(size=(10, 2)), np.zeros((1, 5))
    expected, first = values[:memory].mean(0), np.zeros(1, np.int64)
    for value in values[memory:]:
        expected += (value - expected) / memory
    for value in np.insert(values, 3, np.nan, 0):
        _kernels.average_rows(table[:, 1:4], first, value[None], first, memory)
    assert_allclose(table[0], [0, memory, *(memory * expected), 0], atol=1e-12)
    with pytest.raises(ValueError, match="match the others in shape"):
        _kernels.average_rows(table[:, 3:], first, values, first, memory)
