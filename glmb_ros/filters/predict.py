"""The prediction: Table 2 of the paper."""

from __future__ import annotations

from functools import partial

import numpy as np

from glmb_ros.arrays import NO_FLOATS
from glmb_ros.filters.budget import Budget
from glmb_ros.filters.look_ahead import predicted_mass
from glmb_ros.filters.state import Glmb
from glmb_ros.filters.truncation import Truncated, children_of
from glmb_ros.filters.unions import unions
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.records import replace
from glmb_ros.search.batch import Options, Problems, Queues
from glmb_ros.search.hypotheses import Hypotheses
from glmb_ros.search.ragged import Lists, Runs


def predict(prior: Glmb, dynamics: Dynamics, births: Glmb, budget: Budget) -> Truncated:
    """Table 2. Each line acts on all hypotheses h at once. `births` has r_B and p_B, as independent groups."""
    h = prior.hypotheses
    L = _birth_sets(births, budget)  # L^(b) with ω_B^(b), for b = 1 … K_B

    p_plus, eta_S = prior.tracks.predict(dynamics)  # p₊^(h) and η_S^(h), once for each track
    costs = Options.listed_or_not(eta_S)  # each track survives or dies
    C = Problems(h.rows, -h.log_weight, costs, budget.threads)  # the cost vector C^(h) of the labels I^(h)
    look_ahead = partial(predicted_mass, h, eta_S, L.state, budget) if budget.prediction_look_ahead else None
    K = budget.queues(h, costs, look_ahead)  # K^(h)
    J = C.shortest_paths(K)  # J^(h,j) for j = 1 … K^(h)
    omega = children_of(h, J)  # ω^(h) [η_S]^J [1 - η_S]^(I - J)
    survivors = Truncated.heaviest(p_plus, omega, budget, kinds=np.arange(len(eta_S)))  # equal sets are summed
    return unions(survivors, L, budget)  # I₊^(h,j,b) = J^(h,j) ∪ L^(b), times ω_B^(b), and normalise


def _birth_sets(births: Glmb, budget: Budget) -> Truncated:
    """The K_B likeliest birth sets L: enough to cover `birth_mass`, and never fewer than one for each term."""
    if budget.grouping:  # each term stays a group of its own, so all sets are kept
        return Truncated(births, NO_FLOATS)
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
    return Truncated.heaviest(births.tracks, sets, replace(budget, j_max=k))
