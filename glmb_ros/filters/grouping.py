"""Independent groups: which of them compete for a detection, and their merging."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.densities.interface import MISSED, Outcomes
from glmb_ros.filters.budget import Budget
from glmb_ros.filters.state import Glmb
from glmb_ros.search import _kernels
from glmb_ros.search.batch import Options, Problems, Queues
from glmb_ros.search.hypotheses import Hypotheses
from glmb_ros.search.neighbours import least_connected
from glmb_ros.search.ragged import Lists, Runs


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

    A detection that a row has next to no chance of getting links nothing: its factor becomes zero.
    """
    hypotheses = state.hypotheses
    detected = outcomes.detection != MISSED
    if len(hypotheses.groups) > 1:
        probability, log_left = competition(state, outcomes, log_factor)
        hopeless = detected & (probability < budget.prune_weight)
        log_factor = np.where(hopeless, -np.inf, log_factor)
        detected &= ~hopeless
        sets = competitors(state, outcomes.row[detected], outcomes.detection[detected])
        if not budget.grouping:
            sets = Lists(Runs.uniform(1, len(sets.items)), sets.items)
        if len(sets) < len(hypotheses.groups):
            rows = outcomes.of_row
            parents, log_left_out = merged(
                hypotheses, sets, rows.log_sum(log_factor + log_left), rows.log_sum(log_factor), budget
            )
            return Parents(parents, log_factor, log_left_out)
    return Parents(hypotheses, log_factor, np.full(len(hypotheses.groups), -np.inf))


def best_products(hypotheses: Hypotheses, sets: Lists, log_score: Floats, budget: Budget) -> Hypotheses:
    """For each set of groups, the `j_max` best unions of one hypothesis from each, with the products of the scores."""
    options = Options(hypotheses.groups, -log_score, hypotheses.rows)
    queues = Queues(Runs.uniform(len(sets)), np.full(len(sets), budget.j_max), 2 * budget.window)
    found = Problems(sets, np.zeros(len(sets)), options, budget.threads).shortest_paths(queues)
    return Hypotheses(Runs(found.problem.searchsorted(np.arange(len(sets) + 1))), found.lists, -found.cost)


def competition(state: Glmb, outcomes: Outcomes, log_factor: Floats) -> tuple[Floats, Floats]:
    """A quick look at who will get which detection: one round of belief propagation among the labels.

    `log_factor` is what each outcome multiplies a hypothesis by. Returns each outcome's approximate probability, and
    the log of the share of its factor that the other labels' claims on its detection leave.
    """
    return _kernels.competition(
        state.tracks.labels.start, state.row_weight, outcomes.row, outcomes.detection, log_factor
    )


def competitors(state: Glmb, row: Ints, detection: Ints) -> Lists:
    """The sets of groups that are linked by pairs of a row and a detection."""
    count = len(state.hypotheses.groups)
    nodes = count + int(detection.max(initial=0)) + 1
    return Lists.by_key(least_connected(nodes, state.row_group[row], count + detection)[:count])


def merged(
    hypotheses: Hypotheses, sets: Lists, log_promise: Floats, log_ceiling: Floats, budget: Budget
) -> tuple[Hypotheses, Floats]:
    """Merge each set of groups into one, keeping the products that promise most after the update.

    Ranking by weight alone would drop a weak birth just as its detection arrives. `log_promise` is the factor that
    each row is expected to gain in the update, and `log_ceiling` the most that it can. Returns the new groups, with
    their prior weights, and for each the log of a bound on the updated weight of the products left out.
    """

    def gain(table: Hypotheses, log_factor: Floats) -> Floats:
        return table.rows.runs.sum(log_factor[table.rows.items])

    best = best_products(hypotheses, sets, hypotheses.log_weight + gain(hypotheses, log_promise), budget)
    best = Hypotheses(best.groups, best.rows, best.log_weight - gain(best, log_promise))
    log_count = sets.runs.sum(np.log(hypotheses.groups.lengths)[sets.items])
    cut = np.log(best.groups.lengths) < log_count - 1e-9
    log_left_out = np.full(len(sets), -np.inf)
    if cut.any():
        whole = sets.runs.sum(
            hypotheses.groups.log_sum(hypotheses.log_weight + gain(hypotheses, log_ceiling))[sets.items]
        )
        kept = best.groups.log_sum(best.log_weight + gain(best, log_ceiling))
        log_left_out[cut] = (whole + np.log(np.maximum(-np.expm1(kept - whole), 1e-16)))[cut]
    return best, log_left_out
