"""Prediction and update in one step (Vo, Vo and Hoang, 2017).

Each track of a hypothesis, and each birth, is absent, missed or detected, and one search decides all three. Nothing is
truncated before the detections have had their say.
"""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.densities.interface import MISSED
from glmb_ros.filters.budget import Budget
from glmb_ros.filters.grouping import regrouped
from glmb_ros.filters.state import Glmb
from glmb_ros.filters.truncation import children_of
from glmb_ros.filters.update import Update, posterior
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.models.sensor import Observation
from glmb_ros.search.batch import NO_COLUMN, Options, Problems, Queues
from glmb_ros.search.hypotheses import Hypotheses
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
    prior, presence = _folded(prior, np.concatenate([eta_s, np.ones(len(births.tracks))]))
    outcomes = prior.tracks.observe(observation, budget.gate)
    with np.errstate(divide="ignore"):
        log_absent, log_factor = np.log1p(-presence), outcomes.log_eta + np.log(presence)[outcomes.row]

    # To the merging of groups, a row that is absent and one that is missed are the same.
    missed = outcomes.detection == MISSED
    log_missed = log_factor[missed]
    log_factor[missed] = np.logaddexp(log_missed, log_absent)
    merged = regrouped(prior, outcomes, log_factor, budget)
    parents, log_factor = merged.hypotheses, merged.log_factor
    log_factor[missed] = log_missed

    options = _with_absence(outcomes.of_row, log_factor, outcomes.detection, log_absent)
    problems = Problems(parents.rows, -parents.log_weight, options, budget.threads)
    if seed is None:
        found = problems.ranked_assignments(budget.queues(parents, options))
    else:
        found = problems.sampled_assignments(
            Queues(Runs.uniform(len(parents)), budget.shared_out(parents.weight)), seed
        )
    log_total = merged.log_total(problems)
    kinds = np.arange(len(outcomes.row))  # parents that differ only in tracks that die have equal children
    return posterior(prior.tracks, outcomes, children_of(parents, found), log_total, stamp, budget, kinds)


def _folded(state: Glmb, presence: Floats) -> tuple[Glmb, Floats]:
    """Turn each group that is just {nothing, one row} into that row alone, with its weight as part of its presence.

    Births are such groups, and so are most lone tracks. Any number of them then merge into a single parent.
    """
    hypotheses = state.hypotheses
    groups, rows = hypotheses.groups, hypotheses.rows
    lone = (groups.lengths == 2) & (Runs(rows.runs.start[groups.start]).lengths == 1)
    in_lone, listing = lone[groups.owner], rows.runs.lengths > 0
    folded = (in_lone & listing).nonzero()[0]
    presence[rows.items[rows.runs.start[folded]]] *= hypotheses.weight[folded]
    stay = (listing | ~in_lone).nonzero()[0]
    lists = Lists(Runs.of_lengths(rows.runs.lengths[stay]), rows.items)
    table = Hypotheses(
        Runs.of_lengths(groups.lengths - lone), lists, np.where(in_lone, 0.0, hypotheses.log_weight)[stay]
    )
    return Glmb(state.tracks, table), presence


def _with_absence(rows: Runs, log_factor: Floats, detection: Ints, log_absent: Floats) -> Options:
    """Each row's outcomes, after an option to be absent that lists nothing."""
    of_row = Runs(rows.start + np.arange(len(rows) + 1))
    present = np.ones(of_row.start[-1], bool)
    present[of_row.first] = False
    cost, column = np.empty(len(present)), np.full(len(present), NO_COLUMN)
    cost[of_row.first], cost[present], column[present] = -log_absent, -log_factor, detection
    return Options(of_row, cost, Lists.in_order(Runs.of_lengths(present.astype(np.int64))), column)
