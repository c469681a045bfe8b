"""The update: Table 1 of the paper."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from glmb_ros.arrays import NO_INTS, Floats, Ints, sums
from glmb_ros.densities.interface import MISSED, Outcomes
from glmb_ros.filters.budget import Budget, children_of, lost_weight
from glmb_ros.filters.grouping import competition, competitors, merged
from glmb_ros.filters.look_ahead import update_shares
from glmb_ros.filters.state import Glmb, TrackTable
from glmb_ros.models.sensor import Observation
from glmb_ros.search.batch import Options, Problems
from glmb_ros.search.hypotheses import Hypotheses
from glmb_ros.search.ragged import Lists, Runs


@dataclass(frozen=True, eq=False)
class Update:
    """The result of an update."""

    state: Glmb
    detection: Ints
    """The detection that each row took, or MISSED."""
    error: float
    """The L1 error of the truncation."""
    log_evidence: float
    """The log likelihood of the scan, over that of its being all clutter."""

    def explained(self, count: int) -> Floats:
        """For each of the scan's `count` detections, the probability that a track made it."""
        return sums(self.detection - MISSED, self.state.row_weight, count + 1)[1:]


def update(state: Glmb, observation: Observation, stamp: int, budget: Budget) -> Update:
    """The filtering density, from the T^(h) best assignments of each hypothesis."""
    outcomes = state.tracks.observe(observation, budget.gate)
    parents, log_eta, log_left_out = regrouped(state, outcomes, outcomes.log_eta, budget)
    each_outcome = Lists.in_order(Runs.uniform(len(log_eta)))
    options = Options(outcomes.of_row, -log_eta, each_outcome, outcomes.detection)
    problems = Problems(parents.rows, -parents.log_weight, options, budget.threads)
    share = update_shares(Glmb(state.tracks, parents), outcomes, problems, budget)
    found = problems.ranked_assignments(budget.queues(parents, options, share))
    log_total = np.logaddexp(parents.groups.log_sum(problems.log_totals()), log_left_out)
    return posterior(state.tracks, outcomes, children_of(parents, found), log_total, stamp, budget)


def regrouped(state: Glmb, outcomes: Outcomes, log_factor: Floats, budget: Budget) -> tuple[Hypotheses, Floats, Floats]:
    """Merge the groups that compete for a detection.

    A detection that a row has next to no chance of getting links nothing: its factor becomes zero. Returns the new
    groups, the outcomes' log factors, and the log of a bound on the weight that each merge leaves out.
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
            return parents, log_factor, log_left_out
    return hypotheses, log_factor, np.full(len(hypotheses.groups), -np.inf)


def posterior(
    tracks: TrackTable,
    outcomes: Outcomes,
    children: Hypotheses,
    log_total: Floats,
    stamp: int,
    budget: Budget,
    kinds: Ints = NO_INTS,
) -> Update:
    """Normalise the heaviest children, which list outcomes, and update the tracks that they use."""
    hypotheses, used, log_kept = budget.keep(children, len(outcomes.row), kinds)
    state = Glmb(tracks.after(outcomes, used, stamp), hypotheses)
    return Update(state, outcomes.detection[used], lost_weight(log_kept - log_total), log_kept.sum())
