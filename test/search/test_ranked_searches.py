"""The two public searches against brute force and SciPy."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import linear_sum_assignment

from glmb_ros.search import k_shortest_paths, ranked_assignments

# Small integers make ties, and inf forbids.
COSTS = st.one_of(st.integers(-3, 3).map(float), st.floats(-50, 50), st.just(np.inf))
SHAPES = st.tuples(st.integers(0, 5), st.integers(0, 2)).map(lambda s: (s[0], s[0] + s[1]))


def check_assignments(cost, k):
    n, m = cost.shape
    totals = np.sort([cost[range(n), list(p)].sum() for p in itertools.permutations(range(m), n)])
    columns, costs = ranked_assignments(cost, k)
    np.testing.assert_allclose(costs, totals[np.isfinite(totals)][:k], atol=1e-9)
    np.testing.assert_allclose(cost[np.arange(n), columns].sum(1), costs, atol=1e-9)
    assert columns.shape == (len(costs), n)
    assert len({tuple(row) for row in columns}) == len(columns)
    assert all(len(set(row)) == n for row in columns)
    assert (np.diff(costs) >= 0).all()


@settings(max_examples=300, deadline=None, derandomize=True)
@given(arrays(float, SHAPES, elements=COSTS, fill=st.nothing()), st.integers(0, 3000))
def test_ranked_assignments_equal_brute_force(cost, k):
    check_assignments(cost, k)


@pytest.mark.parametrize("seed", range(4))
def test_ranked_assignments_equal_brute_force_when_k_cuts_through_ties(seed):
    rng = np.random.default_rng(seed)
    for _ in range(60):
        n = rng.integers(1, 6)
        cost = rng.normal(size=(n, n + rng.integers(0, 3))).round(rng.integers(0, 3))
        cost[rng.random(cost.shape) < rng.uniform(0, 0.6)] = np.inf
        check_assignments(cost, int(rng.integers(1, 40)))


@pytest.mark.parametrize("shape", [(30, 30), (40, 90), (100, 100)])
def test_best_two_of_a_large_problem_equal_scipy(shape):
    cost = np.random.default_rng(0).normal(size=shape)
    rows, best = linear_sum_assignment(cost)
    runners_up = []
    for row in rows:
        without = cost.copy()
        without[row, best[row]] = np.inf
        runners_up.append(without[linear_sum_assignment(without)].sum())
    columns, costs = ranked_assignments(cost, 50)
    assert columns[0].tolist() == best.tolist()
    assert costs[1] == pytest.approx(min(runners_up))
    np.testing.assert_allclose(cost[rows, columns].sum(1), costs)


@settings(max_examples=300, deadline=None, derandomize=True)
@given(arrays(float, st.integers(0, 8), elements=COSTS, fill=st.nothing()), st.integers(0, 300))
def test_k_shortest_paths_equal_brute_force(cost, k):
    totals = np.sort([cost[np.array(s, bool)].sum() for s in itertools.product((0, 1), repeat=len(cost))])
    chosen, costs = k_shortest_paths(cost, k)
    np.testing.assert_allclose(costs, totals[np.isfinite(totals)][:k], atol=1e-9)
    np.testing.assert_allclose([cost[row].sum() for row in chosen], costs, atol=1e-9)
    assert chosen.dtype == bool
    assert len({tuple(row) for row in chosen}) == len(chosen)


def test_costs_may_be_lists_integers_or_strided():
    cost = np.array([[4, 1, 3], [2, 0, 5], [3, 2, 2]])
    for form in (cost.tolist(), cost, np.asfortranarray(cost, np.float32)):
        assert ranked_assignments(form, 1)[0].tolist() == [[1, 0, 2]]


def test_a_huge_k_costs_only_the_solutions_that_exist():
    assert len(ranked_assignments(np.zeros((3, 3)), 10**12)[1]) == 6
    assert len(k_shortest_paths(np.zeros(3), 10**12)[1]) == 8


@pytest.mark.parametrize(
    ("search", "cost", "k", "cause"),
    [
        (ranked_assignments, np.zeros((3, 2)), 1, r"n <= m.*\(3, 2\)"),
        (ranked_assignments, np.zeros(3), 1, "matrix"),
        (ranked_assignments, [[np.nan]], 1, "NaN"),
        (ranked_assignments, [[-np.inf]], 1, "-inf"),
        (ranked_assignments, [[0.0]], -1, "k must be at least 0"),
        (k_shortest_paths, np.zeros((2, 2)), 1, "vector"),
        (k_shortest_paths, [np.nan], 1, "NaN"),
    ],
)
def test_bad_arguments_are_refused_with_the_cause(search, cost, k, cause):
    with pytest.raises(ValueError, match=cause):
        search(cost, k)
