"""Independent groups: which of them compete for a detection, and their merging."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.densities.interface import Outcomes
from glmb_ros.filters.budget import Budget
from glmb_ros.filters.state import Glmb
from glmb_ros.kernels import _kernels
from glmb_ros.search.batch import MAX_STEPS, Problems
from glmb_ros.search.hypotheses import Hypotheses


class Parents(NamedTuple):
    """The hypotheses that go into an update, in groups that do not compete for any detection."""

    hypotheses: Hypotheses
    log_factor: Floats
    """What each outcome multiplies a hypothesis by."""
    log_left_out: Floats
    """For each group, a bound on the updated weight of the products that its merging left out."""

    def log_total(self, problems: Problems) -> Floats:
        """Each group's weight after the update, were nothing truncated. `problems` has one for each hypothesis."""
        return np.logaddexp(self.hypotheses.groups.log_sum(problems.log_totals()), self.log_left_out)


def regrouped(state: Glmb, outcomes: Outcomes, log_factor: Floats, budget: Budget) -> Parents:
    """Merge the groups that compete for a detection.

    One round of belief propagation among the labels gives a quick look at who will get which detection. One that a row
    has next to no chance of getting links nothing: its factor becomes zero.

    A merged group keeps the `j_max` products that promise most after the update, by the factor that each row is
    expected to gain. Ranking by weight alone would drop a weak birth just as its detection arrives.
    """
    hypotheses = state.hypotheses
    if len(hypotheses.groups) < 2:
        return Parents(hypotheses, log_factor, np.full(len(hypotheses.groups), -np.inf))
    rows = state.tracks.labels.start, state.row_weight, outcomes.of_row.start, outcomes.detection, log_factor
    limits = budget.prune_weight, not budget.grouping, budget.j_max, 2 * budget.window, MAX_STEPS, budget.threads
    arguments = *hypotheses.arrays(), *rows, *limits
    table, log_factor, log_left_out = _kernels.regrouped(*arguments)
    return Parents(Hypotheses.of(table), log_factor, log_left_out)
