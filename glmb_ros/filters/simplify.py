"""After an update: forget the association history that no longer matters, so that it does not eat the budget."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Ints
from glmb_ros.filters.budget import Budget
from glmb_ros.filters.convergence import Alike, leaders
from glmb_ros.filters.state import Glmb


def simplify(state: Glmb, budget: Budget, alike: Alike | None = None) -> tuple[Glmb, float]:
    """The state with independent labels split apart and converged rows merged, and the L1 error of the splits."""
    labels, error = state.tracks.labels, 0.0
    if budget.grouping:
        hypotheses, error = state.hypotheses.split(labels.owner, budget.split_error)
        state = Glmb(state.tracks, hypotheses)
        # A label with a group to itself needs only one row, the mixture of its rows. This changes no density.
        kind, shared = hypotheses.lone_labels(labels)
    else:
        kind, shared = np.arange(len(state.tracks)), np.arange(len(state.tracks))
    if budget.merge_distance and len(shared):
        weight, group = state.row_weight[shared], state.row_group[shared]
        kind[shared] = shared[leaders(state.tracks.kept(shared), weight, group, budget.merge_distance, alike)]
    if budget.grouping or budget.merge_distance:
        state = _mixed(state, kind, budget)
    return Glmb(state.tracks.reduce(budget.reduction(state)), state.hypotheses), error


def _mixed(state: Glmb, kind: Ints, budget: Budget) -> Glmb:
    """Mix the rows of one label and kind, and sum the hypotheses whose rows are of the same kinds.

    So hypotheses that differ only in which label has which density are summed, under the heaviest one's labels: no
    later scan could tell them apart, and they would keep their labels dependent for ever.
    """
    hypotheses, sets = state.hypotheses.mixed(state.tracks.labels, kind, budget.j_max, budget.window, budget.threads)
    return Glmb(state.tracks.mix(sets, state.row_weight), hypotheses)
