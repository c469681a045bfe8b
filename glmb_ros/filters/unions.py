"""The unions J ∪ L of Table 2: independent groups multiplied out into the paper's single table."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.filters.budget import Budget
from glmb_ros.filters.state import Glmb
from glmb_ros.filters.truncation import Truncated
from glmb_ros.search.batch import Options, Problems, Queues
from glmb_ros.search.hypotheses import Hypotheses
from glmb_ros.search.ragged import Lists, Runs


def unions(survivors: Truncated, births: Truncated, budget: Budget) -> Truncated:
    """Each survivor set with each birth set, weighted by the product. Under `grouping` the product stays implicit."""
    both = survivors.beside(births)
    tracks, hypotheses = both.state.tracks, both.state.hypotheses
    if budget.grouping or len(hypotheses.groups) < 2:
        return both
    if len(hypotheses.groups) == 2 and hypotheses.groups.lengths.prod() <= 16 * budget.j_max:
        pairs, log_kept = _heaviest_pairs(hypotheses, budget)
        table = Truncated(Glmb(tracks, pairs), log_kept)
    else:
        table = Truncated.heaviest(tracks, _best_products(hypotheses, budget), budget)
    return Truncated(table.state, np.concatenate([both.log_kept, table.log_kept]))


def _heaviest_pairs(hypotheses: Hypotheses, budget: Budget) -> tuple[Hypotheses, Floats]:
    """The heaviest unions of two groups with few enough pairs to weigh them all, as in the paper's example.

    The threads then share the writing of the unions, where the queue of `_best_products` would keep one busy.
    """
    count, first = len(hypotheses), hypotheses.groups.lengths[0]
    log_weight = np.add.outer(hypotheses.log_weight[first:], hypotheses.log_weight[:first]).ravel()
    surplus = max(0, len(log_weight) - budget.j_max)
    floor = max(np.partition(log_weight, surplus)[surplus], log_weight.max() - budget.window)
    best = np.concatenate([(log_weight > floor).nonzero()[0], (log_weight == floor).nonzero()[0]])[: budget.j_max]
    second = best // first
    pairs = Lists(Runs.uniform(len(best), 2), np.stack([best - second * first, second + first], 1).ravel())
    whole = Options(Runs.uniform(count), np.zeros(count), hypotheses.rows)
    once = Queues(Runs.uniform(len(best)), np.ones(len(best), np.int64))
    found = Problems(pairs, np.zeros(len(best)), whole, budget.threads).shortest_paths(once)
    table, log_weight = Runs.uniform(1, len(best)), log_weight[best]
    log_kept = table.log_sum(log_weight)
    return Hypotheses(table, found.lists, log_weight - log_kept), log_kept


def _best_products(hypotheses: Hypotheses, budget: Budget) -> Hypotheses:
    """The `j_max` heaviest unions of one hypothesis from each group."""
    sets = Lists.in_order(Runs.uniform(1, len(hypotheses.groups)))
    options = Options(hypotheses.groups, -hypotheses.log_weight, hypotheses.rows)
    queues = Queues(Runs.uniform(1), np.array([budget.j_max]), 2 * budget.window)
    found = Problems(sets, np.zeros(1), options, budget.threads).shortest_paths(queues)
    return Hypotheses(Runs.uniform(1, len(found.cost)), found.lists, -found.cost)
