"""The paper's two searches, for one problem given as a plain array."""

from __future__ import annotations

import operator
import sys

import numpy as np
from numpy.typing import ArrayLike

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.search.batch import Options, Problems, Queues
from glmb_ros.search.ragged import Lists, Runs

_LARGEST_K = 2**31 - 2


def ranked_assignments(cost: ArrayLike, k: int) -> tuple[Ints, Floats]:
    """The k cheapest ways to give each of n rows a column of its own, by Murty's algorithm.

    `cost` is (n, m) with n <= m; inf forbids a pair. Returns the (<=k, n) columns and their total costs, cheapest
    first. There are fewer than k when fewer exist.
    """
    matrix = np.asarray(cost, float)
    if matrix.ndim != 2 or matrix.shape[0] > matrix.shape[1]:
        raise ValueError(f"cost must be an (n, m) matrix with n <= m, but its shape is {matrix.shape}")
    n, m = matrix.shape
    column = np.arange(m)[None].repeat(n, 0).ravel()
    options = Options(Runs.uniform(n, m), matrix.ravel(), Lists(Runs.uniform(n * m), column), column)
    found = _one_problem(options).ranked_assignments(_one_queue(k))
    return found.lists.items.reshape(len(found.cost), n), found.cost


def k_shortest_paths(cost: ArrayLike, k: int) -> tuple[Bools, Floats]:
    """The k cheapest subsets of n nodes: the shortest paths from start to end in the paper's graph.

    `cost` is (n,), the cost of taking each node, of any sign; inf forbids a node. Returns (<=k, n) booleans and their
    total costs, cheapest first.
    """
    taken = np.asarray(cost, float)
    if taken.ndim != 1:
        raise ValueError(f"cost must be a vector, but its shape is {taken.shape}")
    found = _one_problem(_in_or_out(taken, np.zeros(len(taken)))).shortest_paths(_one_queue(k))
    chosen = np.zeros((len(found.cost), len(taken)), bool)
    chosen[found.lists.runs.owner, found.lists.items] = True
    return chosen, found.cost


def _in_or_out(cost_in: Floats, cost_out: Floats) -> Options:
    """Two options for each row: to be listed in the solution, or not."""
    n = len(cost_in)
    cost = np.empty(2 * n)
    cost[0::2], cost[1::2] = cost_out, cost_in
    return Options(Runs.uniform(n, 2), cost, Lists(Runs(np.arange(2 * n + 1) >> 1), np.arange(n)))


def _one_problem(options: Options) -> Problems:
    n = len(options.of_row)
    return Problems(Lists(Runs(np.array((0, n))), np.arange(n)), np.zeros(1), options, most_steps=sys.maxsize)


def _one_queue(k: int) -> Queues:
    if operator.index(k) < 0:
        raise ValueError(f"k must be at least 0, but it is {k}")
    return Queues(Runs(np.arange(2)), np.array((min(k, _LARGEST_K),), np.int64))
