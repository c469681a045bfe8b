"""Prediction and update in one step (Vo, Vo and Hoang, 2017).

Each track of a hypothesis, and each birth, is absent, missed or detected, and one search decides all three. Nothing is
truncated before the detections have had their say.
"""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import NO_FLOATS
from glmb_ros.densities.gating import SMALLEST
from glmb_ros.filters.budget import Budget
from glmb_ros.filters.grouping import regrouped
from glmb_ros.filters.state import Glmb
from glmb_ros.filters.truncation import children_of
from glmb_ros.filters.update import Update, posterior
from glmb_ros.kernels import _kernels
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.models.sensor import Observation
from glmb_ros.search.batch import Options, Problems, Queues
from glmb_ros.search.ragged import Lists, Runs


def predict_and_update(
    state: Glmb,
    dynamics: Dynamics,
    births: Glmb,
    observation: Observation,
    stamp: int,
    budget: Budget,
    seed: int | None = None,
) -> Update:
    """The filtering density, by ranked assignment or, given a seed, by Gibbs sampling."""
    tracks, eta_s = state.tracks.predict(dynamics)
    prior = Glmb(tracks, state.hypotheses).beside(births)
    # Births are groups of {nothing, one row}, and so are most lone tracks. Folded, any number merge into one parent.
    hypotheses, presence = prior.hypotheses.folded(eta_s, len(prior.tracks))
    prior = Glmb(prior.tracks, hypotheses)
    # A detection that weighs less than this against its row's absence would be pruned as the groups merge.
    pruned = budget.prune_weight and len(hypotheses.groups) > 1
    least_eta = budget.prune_weight / np.maximum(presence, SMALLEST) - budget.prune_weight if pruned else NO_FLOATS
    outcomes = prior.tracks.observe(observation, budget.gate, least_eta)
    present = outcomes.of_row.start, outcomes.log_eta, presence

    # To the merging of groups, a row that is absent and one that is missed are the same.
    merged = regrouped(prior, outcomes, _kernels.factors_with_absence(*present), budget)
    parents = merged.hypotheses

    # Each row's outcomes, after an option to be absent that lists nothing.
    of_row, cost, start, listed, column = _kernels.options_with_absence(*present, merged.log_factor, outcomes.detection)
    options = Options(Runs(of_row), cost, Lists(Runs(start), listed), column)
    problems = Problems(parents.rows, -parents.log_weight, options, budget.threads)
    if seed is None:
        found = problems.ranked_assignments(budget.queues(parents, options))
    else:
        found = problems.sampled_assignments(
            Queues(Runs.uniform(len(parents)), budget.shared_out(parents.weight)), seed
        )
    log_total = merged.log_total(problems)
    kinds = np.arange(len(outcomes.row))  # parents that differ only in tracks that die have equal children
    return posterior(prior.tracks, outcomes, children_of(parents, found), log_total, observation, stamp, budget, kinds)
