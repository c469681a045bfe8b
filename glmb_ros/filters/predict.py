"""The prediction: Table 2 of the paper."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from glmb_ros.arrays import NO_INTS, Floats, Ints
from glmb_ros.filters.budget import Budget, children_of, lost_weight
from glmb_ros.filters.grouping import best_products
from glmb_ros.filters.look_ahead import predicted_mass
from glmb_ros.filters.state import Glmb, TrackTable
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.search.batch import Options, Problems, Queues
from glmb_ros.search.hypotheses import Hypotheses
from glmb_ros.search.ragged import Lists, Runs
from glmb_ros.search.ranked import in_or_out


def predict(state: Glmb, dynamics: Dynamics, births: Glmb, budget: Budget) -> tuple[Glmb, float]:
    """The predicted density, and the L1 error of its truncation. `births` has the new objects as independent groups."""
    births, log_kept_births = (births, np.zeros(0)) if budget.grouping else _birth_sets(births, budget)
    tracks, eta_s = state.tracks.predict(dynamics)
    survivors, log_kept_survivors = _survivor_sets(Glmb(tracks, state.hypotheses), eta_s, births, budget)
    predicted = survivors.beside(births)
    predicted, log_kept_pairs = (predicted, np.zeros(0)) if budget.grouping else _as_one_table(predicted, budget)
    return predicted, lost_weight(np.concatenate([log_kept_births, log_kept_survivors, log_kept_pairs]))


def _as_one_table(state: Glmb, budget: Budget) -> tuple[Glmb, Floats]:
    """The heaviest unions, such as J ∪ L, of a hypothesis from each group, and the log of their weight."""
    hypotheses = state.hypotheses
    if len(hypotheses.groups) < 2:
        return state, np.zeros(0)
    if len(hypotheses.groups) == 2 and hypotheses.groups.lengths.prod() <= 16 * budget.j_max:
        pairs, log_kept = _heaviest_pairs(hypotheses, budget)
        return Glmb(state.tracks, pairs), log_kept
    everything = Lists.in_order(Runs.uniform(1, len(hypotheses.groups)))
    return _kept(state.tracks, best_products(hypotheses, everything, hypotheses.log_weight, budget), budget)


def _heaviest_pairs(hypotheses: Hypotheses, budget: Budget) -> tuple[Hypotheses, Floats]:
    """The same for two groups with few enough pairs to weigh them all, as in the paper's example.

    The threads then share the writing of the unions, where the queue of `best_products` would keep one busy.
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
    unions = Problems(pairs, np.zeros(len(best)), whole, budget.threads).shortest_paths(once)
    table, log_weight = Runs.uniform(1, len(best)), log_weight[best]
    log_kept = table.log_sum(log_weight)
    return Hypotheses(table, unions.lists, log_weight - log_kept), log_kept


def _survivor_sets(state: Glmb, eta_s: Floats, births: Glmb, budget: Budget) -> tuple[Glmb, Floats]:
    """The K^(h) likeliest subsets J of each hypothesis. Parents that differ only in tracks that die are summed."""
    parents = state.hypotheses
    with np.errstate(divide="ignore"):
        options = in_or_out(-np.log(eta_s), -np.log1p(-eta_s))
    problems = Problems(parents.rows, -parents.log_weight, options, budget.threads)
    share = partial(predicted_mass, parents, eta_s, births, budget) if budget.prediction_look_ahead else None
    found = problems.shortest_paths(budget.queues(parents, options, share))
    return _kept(state.tracks, children_of(parents, found), budget, kinds=np.arange(len(eta_s)))


def _birth_sets(births: Glmb, budget: Budget) -> tuple[Glmb, Floats]:
    """The K_B likeliest birth sets L: enough to cover `birth_mass`, and never fewer than one for each term."""
    terms = births.hypotheses
    problems = Problems(
        Lists.in_order(Runs.uniform(1, len(terms.groups))),
        np.zeros(1),
        Options(terms.groups, -terms.log_weight, terms.rows),
    )
    k = min(budget.j_max, len(births.tracks) + 1)
    while True:
        found = problems.shortest_paths(Queues(Runs.uniform(1), np.array([k]), budget.window))
        covered = np.exp(-found.cost).cumsum()
        if covered[-1] >= budget.birth_mass or len(covered) < k or k == budget.j_max:
            break
        k = min(budget.j_max, 4 * k)
    k = max(len(births.tracks), int(covered.searchsorted(budget.birth_mass))) + 1
    sets = Hypotheses(Runs.uniform(1, len(covered)), found.lists, -found.cost)
    return _kept(births.tracks, sets, replace(budget, j_max=k))


def _kept(tracks: TrackTable, children: Hypotheses, budget: Budget, kinds: Ints = NO_INTS) -> tuple[Glmb, Floats]:
    hypotheses, used, log_kept = budget.keep(children, len(tracks), kinds)
    return Glmb(tracks.kept(used), hypotheses), log_kept
