"""The batched kernels against slow, obvious Python."""

import bisect
import itertools
import math
from collections import defaultdict

import numpy as np
import pytest
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.special import logsumexp

from glmb_ros.kernels._kernels import TooLargeError
from glmb_ros.search.batch import Options, Problems, Queues
from glmb_ros.search.hypotheses import Hypotheses
from glmb_ros.search.neighbours import clusters, least_connected, points_in_boxes
from glmb_ros.search.ragged import Lists, Runs

SEEDS = range(25)


def lists(nested):
    return Lists(Runs.of_lengths(np.array([len(x) for x in nested], int)), np.array([*itertools.chain(*nested)], int))


def random_problems(rng, rows=6, count=4):
    """Problems that share rows. Each row has one or two options with no column, and some with one."""
    columns = [[-1] * rng.integers(1, 3) + list(rng.permutation(4)[: rng.integers(0, 4)]) for _ in range(rows)]
    flat = lists(columns)
    n = len(flat.items)
    options = Options(flat.runs, rng.normal(size=n).round(1), Lists(Runs.uniform(n), np.arange(n)), flat.items)
    return lists([rng.permutation(rows)[: rng.integers(0, 5)] for _ in range(count)]), rng.normal(size=count), options


def every_solution(rows, base, options, columns_matter=True):
    found = {}
    for problem, members in enumerate(rows):
        for taken in itertools.product(*(range(*options.of_row.start[r : r + 2]) for r in members)):
            claimed = [options.column[o] for o in taken if options.column[o] >= 0]
            if len(set(claimed)) == len(claimed) or not columns_matter:
                found[problem, taken] = base[problem] + options.cost[list(taken)].sum()
    return found


def as_dict(found):
    keys = [(p, tuple(taken)) for p, taken in zip(found.problem, found.lists, strict=True)]
    assert len(set(keys)) == len(keys)
    return dict(zip(keys, found.cost, strict=True))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("search", ["ranked_assignments", "shortest_paths"])
def test_one_queue_gives_the_cheapest_solutions_of_all_its_problems(seed, search):
    rng = np.random.default_rng(seed)
    problem = random_problems(rng)
    quota, window = rng.integers(1, 80), rng.choice([np.inf, 1.234])
    found = getattr(Problems(*problem), search)(Queues(Runs.uniform(1, 4), np.array([quota]), window))
    exact = every_solution(*problem, columns_matter=search == "ranked_assignments")
    costs = np.sort(list(exact.values()))
    np.testing.assert_allclose(found.cost, costs[costs <= costs[0] + window][:quota], atol=1e-12)
    assert as_dict(found) == pytest.approx({key: exact[key] for key in as_dict(found)})


@pytest.mark.parametrize("seed", SEEDS)
def test_totals_equal_the_sum_over_every_solution(seed):
    problem = random_problems(np.random.default_rng(seed))
    exact = every_solution(*problem)
    totals = [logsumexp([-cost for (p, _), cost in exact.items() if p == i]) for i in range(4)]
    np.testing.assert_allclose(Problems(*problem).log_totals(), totals, atol=1e-12)


def test_total_of_a_large_tangle_is_an_upper_bound():
    column = np.tile([-1, 0], 9)
    options = Options(Runs.uniform(9, 2), np.zeros(18), Lists(Runs.uniform(18), np.arange(18)), column)
    totals = Problems(lists([range(8), range(9)]), np.zeros(2), options).log_totals()
    assert np.exp(totals[0]) == pytest.approx(9)
    assert 10 <= np.exp(totals[1]) <= 2**9 + 1e-9


def alike(rows, columns, count=1):
    """Problems in which any row may take any column, or none, at no cost."""
    n = rows * (columns + 1)
    column = np.tile(np.arange(-1, columns), rows)
    options = Options(Runs.uniform(rows, columns + 1), np.zeros(n), Lists(Runs.uniform(n), np.arange(n)), column)
    return lists([range(rows)] * count), np.zeros(count), options


@pytest.mark.parametrize(("rows", "columns"), [(6, 200), (12, 40)])
def test_total_of_a_pile_is_an_upper_bound(rows, columns):
    ways = sum(math.comb(rows, k) * math.perm(columns, k) for k in range(rows + 1))
    (total,) = Problems(*alike(rows, columns)).log_totals()
    assert math.log(ways) <= total <= rows * math.log(columns + 1) + 1e-9


@pytest.mark.parametrize("search", ["ranked_assignments", "sampled_assignments"])
def test_the_limit_of_work_is_the_same_for_any_thread_count(search):
    def fits(most_steps, threads):
        problems = Problems(*alike(60, 60, count=80), threads, most_steps)
        try:
            getattr(problems, search)(Queues(Runs.uniform(80), np.full(80, 2)), *[0] * search.startswith("sampled"))
        except TooLargeError:
            return False
        return True

    least = bisect.bisect_left(range(10**8), True, key=lambda most_steps: fits(most_steps, 1))
    assert 0 < least < 10**8
    assert (fits(least - 1, 4), fits(least, 4)) == (False, True)


@pytest.mark.parametrize("seed", range(8))
def test_gibbs_visits_only_true_solutions_and_nearly_all_the_weight(seed):
    problem = random_problems(np.random.default_rng(seed))
    exact = every_solution(*problem)
    found = as_dict(Problems(*problem).sampled_assignments(Queues(Runs.uniform(4), np.full(4, 5000)), seed))
    assert found == pytest.approx({key: exact[key] for key in found})
    assert np.exp(-np.array([*found.values()])).sum() > 0.99 * np.exp(-np.array([*exact.values()])).sum()


@pytest.mark.parametrize("search", ["ranked_assignments", "shortest_paths", "sampled_assignments"])
def test_any_thread_count_gives_the_same_bits(search):
    problem = random_problems(np.random.default_rng(0), 40, 12_000)
    arguments = [Queues(Runs.uniform(12_000), np.full(12_000, 3))] + [7] * (search == "sampled_assignments")
    one, five = (getattr(Problems(*problem, threads), search)(*arguments) for threads in (1, 5))
    assert one.cost.tobytes() == five.cost.tobytes()
    assert one.lists.items.tobytes() == five.lists.items.tobytes()
    assert one.lists.runs.start.tobytes() == five.lists.runs.start.tobytes()


def as_weights(table, name=lambda row: row):
    """The product of the groups, as {set of rows: weight}."""
    whole = {frozenset(): 1.0}
    for first, end in itertools.pairwise(table.groups.start):
        product = defaultdict(float)
        for (rows, weight), h in itertools.product(whole.items(), range(first, end)):
            product[rows | {name(row) for row in table.rows[h]}] += weight * table.weight[h]
        whole = product
    return whole


@pytest.mark.parametrize("seed", SEEDS)
def test_condensing_sums_equal_hypotheses_and_keeps_the_heaviest(seed):
    rng = np.random.default_rng(seed)
    table = Hypotheses(
        Runs.uniform(1, 30), lists([rng.permutation(5)[:n] for n in rng.integers(1, 4, 30)]), rng.normal(size=30)
    )
    most = int(rng.integers(1, 20))
    condensed, used, log_kept = table.condensed(5, np.arange(5), most)
    best = sorted(as_weights(table).items(), key=lambda item: -item[1])[:most]
    total = sum(weight for _, weight in best)
    assert as_weights(condensed, used.__getitem__) == pytest.approx({rows: weight / total for rows, weight in best})
    assert np.exp(log_kept) == pytest.approx([total])


@pytest.mark.parametrize("most", [1, 700, 2999])
def test_condensing_a_large_group_keeps_the_heaviest(most):
    log_weight = np.random.default_rng(most).normal(0, 5, 3000)
    table = Hypotheses(Runs.uniform(1, 3000), Lists(Runs.uniform(3000), np.arange(3000)), log_weight)
    assert table.condensed(3000, most=most)[1].tolist() == sorted(np.argsort(-log_weight)[:most])


def test_condensing_keeps_no_more_than_asked_among_ties():
    table = Hypotheses(Runs.uniform(1, 6), lists([[row] for row in range(6)]), np.log([1, 1, 1, 2, 1, 1]))
    condensed, used, _ = table.condensed(6, most=3)
    assert (used.tolist(), condensed.weight.round(9).tolist()) == ([0, 1, 3], [0.25, 0.25, 0.5])


@pytest.mark.parametrize("seed", SEEDS)
def test_splitting_moves_the_weights_by_no_more_than_it_reports(seed):
    rng = np.random.default_rng(seed)
    # Labels 0 and 1 depend on each other, and so do 2 and 3; the two pairs hardly do. Label a has rows 2a and 2a + 1.
    weight = np.multiply.outer(rng.random((3, 3)) ** 4, rng.random((3, 3)) ** 4) * rng.uniform(0.95, 1.05, (3,) * 4)
    rows = [[2 * a + r for a, r in enumerate(choice) if r < 2] for choice in np.ndindex(weight.shape)]
    table = Hypotheses(Runs.uniform(1, 81), lists(rows), np.log(weight.ravel() / weight.sum()))
    split, error = table.split(np.arange(8) // 2, 0.06)
    before, after = as_weights(table), as_weights(split)
    assert 0 < sum(abs(before[rows] - after[rows]) for rows in after) <= error + 1e-12
    assert error <= 0.06 * (len(split.groups) - 1)
    assert len(table.split(np.arange(8) // 2, 1e-6)[0].groups) == 1


@pytest.mark.parametrize("count", [0, 1, 50, 2000])
def test_points_in_boxes_equal_a_test_of_every_pair(count):
    rng = np.random.default_rng(count)
    points, boxes = rng.integers(0, 30, (count, 2)).astype(float), rng.integers(0, 30, (40, 4)) / [1, 1, 4, 4]
    inside = (np.abs(points[None] - boxes[:, None, :2]) <= boxes[:, None, 2:]).all(2)
    assert [sorted(found) for found in points_in_boxes(boxes, points)] == [list(row.nonzero()[0]) for row in inside]


@pytest.mark.parametrize("seed", range(5))
def test_clusters_equal_the_greedy_rule(seed):
    rng = np.random.default_rng(seed)
    weight, mean, root = rng.random(40), rng.normal(size=(40, 3)), np.eye(3) + 0.2 * rng.normal(size=(40, 3, 3))
    P = root @ root.transpose(0, 2, 1)

    def squared_distance(a, b):
        u, v = P[a].diagonal(), P[b].diagonal()
        return (mean[b] - mean[a]) @ np.linalg.solve(P[a], mean[b] - mean[a]) + ((u - v) ** 2 / (2 * u * v)).sum()

    expected, distance = range(7), 2.0
    while len(expected) > 6:
        left, expected = [i for i in np.argsort(-weight) if weight[i] >= 0.1 * weight.max()], []
        while left:
            expected.append([i for i in left if squared_distance(left[0], i) < distance**2])
            left = [i for i in left if i not in expected[-1]]
        distance *= 1.5
    assert [list(c) for c in clusters(lists([range(40)]), weight, mean, P, 2.0, 6, 0.1)[1]] == expected


def test_connected_sets_equal_scipy():
    a, b = np.random.default_rng(0).integers(0, 60, (2, 45))
    _, component = connected_components(coo_matrix((np.ones(45), (a, b)), (60, 60)), directed=False)
    assert least_connected(60, a, b).tolist() == [list(component).index(c) for c in component]


@pytest.mark.parametrize(
    "call",
    [
        lambda: least_connected(3, np.array([3]), np.array([0])),
        lambda: least_connected(3, np.array([-1]), np.array([0])),
        lambda: points_in_boxes(np.zeros((1, 3)), np.zeros((1, 2))),
        lambda: points_in_boxes(np.zeros((1, 4)), np.full((1, 2), np.nan)),
        lambda: clusters(lists([[0]]), np.ones(1), np.zeros((1, 2)), np.zeros((1, 3, 3)), 1.0, 1),
        lambda: Hypotheses(Runs.uniform(1, 2), lists([[0]]), np.zeros(1)).condensed(1),
        lambda: Hypotheses(Runs.uniform(1), lists([[5]]), np.zeros(1)).condensed(1),
        lambda: Hypotheses(Runs.uniform(1), lists([[0]]), np.zeros(1)).split(np.array([9]), 0.1),
        lambda: Problems(lists([[7]]), np.zeros(1), random_problems(np.random.default_rng(0))[2]),
        lambda: Problems(*random_problems(np.random.default_rng(0))).shortest_paths(
            Queues(Runs.uniform(5), np.ones(5, int))
        ),
    ],
)
def test_kernels_refuse_arguments_that_would_make_them_read_astray(call):
    with pytest.raises(ValueError, match="must"):
        call()


@pytest.mark.parametrize("seed", range(5))
def test_operations_on_runs_equal_loops(seed):
    rng = np.random.default_rng(seed)
    keys = np.sort(rng.integers(0, 9, 30))
    runs, values = Runs.of_equal(keys), np.where(rng.random(30) < 0.3, -np.inf, rng.normal(size=30).round())
    members = [np.flatnonzero(keys == key) for key in np.unique(keys)]
    assert runs.owner.tolist() == [i for i, run in enumerate(members) for _ in run]
    assert runs.sum(values).tolist() == [values[run].sum() for run in members]
    assert runs.argmax(values).tolist() == [run[values[run].argmax()] for run in members]
    np.testing.assert_allclose(runs.log_sum(values), [np.logaddexp.reduce(values[run]) for run in members])
    assert runs.take(np.array([2, 0, 2]))[1].tolist() == [*members[2], *members[0], *members[2]]
    with pytest.raises(ValueError, match="runs must be in range"):
        runs.take(np.array([len(runs)]))
    with pytest.raises(ValueError, match="start must rise"):
        runs.sum(values[1:])


@pytest.mark.parametrize("most", [1, 7, 60])
def test_a_box_with_too_many_points_has_those_nearest_to_its_centre(most):
    rng = np.random.default_rng(most)
    boxes, points = rng.uniform(0, [10, 10, 3, 3], (40, 4)), rng.uniform(0, 10, (500, 2))
    for box, found in zip(boxes, points_in_boxes(boxes, points, most), strict=True):
        inside = (np.abs(points - box[:2]) <= box[2:]).all(1).nonzero()[0]
        nearest = np.linalg.norm(points - box[:2], axis=1).argsort()[:most]
        assert sorted(found) == sorted(inside if len(inside) <= most else nearest)
