"""After an update: forget the association history that no longer matters, so that it does not eat the budget."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from glmb_ros.arrays import Bools, Ints, Lists
from glmb_ros.densities.interface import Reduction
from glmb_ros.filters.budget import Budget
from glmb_ros.filters.state import Glmb
from glmb_ros.search.neighbours import clusters


def simplify(state: Glmb, budget: Budget) -> tuple[Glmb, float]:
    """The state with converged rows merged and independent labels split apart, and the L1 error of the splits."""
    error = 0.0
    alone = _alone(state)
    if budget.merge_distance and not (alone.all() and budget.grouping):
        state = _merge_converged(state, (~alone | (not budget.grouping)).nonzero()[0], budget)
    if budget.grouping:
        if not alone.all():
            hypotheses, error = state.hypotheses.split(state.tracks.labels.owner, budget.split_error)
            state = Glmb(state.tracks, hypotheses)
            alone = _alone(state)
        state = _mix_lone_labels(state, alone, budget)
    reduction = Reduction(budget.merge_distance, budget.max_components, budget.prune_weight)
    return Glmb(replace(state.tracks, densities=state.tracks.densities.reduce(reduction)), state.hypotheses), error


def _alone(state: Glmb) -> Bools:
    """Whether each row's label is the only one in its group."""
    group = state.row_group
    return (np.bincount(group[state.tracks.labels.first]) == 1)[group]


def _merge_converged(state: Glmb, rows: Ints, budget: Budget) -> Glmb:
    """Mix a label's rows that have converged, and sum the hypotheses that this makes equal.

    Hypotheses that differ only in which label has which density are summed too, under the heaviest one's labels: no
    later scan could tell them apart, and they would keep their labels dependent for ever.
    """
    mean, covariance = state.tracks.densities.take(rows).moments()
    groups = Lists.by_key(state.row_group[rows])
    _, close = clusters(groups, state.row_weight[rows], mean, covariance, budget.merge_distance, len(rows))
    if len(close) == len(rows):
        return state
    kind = np.arange(len(state.tracks))
    kind[rows[close.items]] = rows[close.items[close.runs.first]][close.runs.owner]
    return _mixed(state, kind, budget)


def _mix_lone_labels(state: Glmb, alone: Bools, budget: Budget) -> Glmb:
    """Give each label that has a group to itself one row, the mixture of its rows. This changes no density."""
    labels = state.tracks.labels
    return _mixed(state, np.where(alone, labels.first[labels.owner], np.arange(len(alone))), budget)


def _mixed(state: Glmb, kind: Ints, budget: Budget) -> Glmb:
    """Mix the rows of one label and kind, and sum the hypotheses whose rows are of the same kinds."""
    sets = Lists.by_key(state.tracks.labels.owner * len(kind) + kind)
    new_row = np.empty_like(kind)
    new_row[sets.items] = sets.runs.owner
    kinds = kind[sets.items[sets.runs.first]]
    hypotheses, used, _ = budget.keep(state.hypotheses.renamed(new_row), len(sets), kinds)
    return Glmb(state.tracks.mix(sets if len(used) == len(sets) else sets.take(used), state.row_weight), hypotheses)
