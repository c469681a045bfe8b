"""The update: Table 1 of the paper."""

from __future__ import annotations

from glmb_ros.arrays import NO_INTS, Floats, Ints, sums
from glmb_ros.densities.interface import MISSED, Outcomes
from glmb_ros.filters.budget import Budget
from glmb_ros.filters.grouping import regrouped
from glmb_ros.filters.look_ahead import update_shares
from glmb_ros.filters.state import Glmb, TrackTable
from glmb_ros.filters.truncation import children_of, lost_weight
from glmb_ros.models.sensor import Observation
from glmb_ros.records import record
from glmb_ros.search.batch import Options, Problems
from glmb_ros.search.hypotheses import Hypotheses
from glmb_ros.search.ragged import Lists, total


@record
class Update:
    """The result of an update."""

    state: Glmb
    detection: Ints
    """The detection that each row took, or MISSED."""
    error: float
    """The L1 error of the truncation."""
    log_evidence: float
    """The log likelihood of the scan, over that of its being all clutter."""

    explained: Floats
    """For each detection, the probability that a track made it."""


def update(prior: Glmb, Z: Observation, stamp: int, budget: Budget) -> Update:
    """Table 1. Each line acts on all hypotheses h at once."""
    eta_Z = prior.tracks.observe(Z, budget.gate, budget.least_eta(prior))  # η_Z of each track and detection, or none
    parents = regrouped(prior, eta_Z, eta_Z.log_eta, budget)
    h = parents.hypotheses

    costs = _assignment_costs(eta_Z, parents.log_factor)
    C_Z = Problems(h.rows, -h.log_weight, costs, budget.threads)  # the cost matrix C_Z^(h) of the labels I^(h)
    T = budget.queues(h, costs, update_shares(Glmb(prior.tracks, h), eta_Z, C_Z, budget))  # T^(h)
    theta = C_Z.ranked_assignments(T)  # θ^(h,j) for j = 1 … T^(h)
    omega = children_of(h, theta)  # ω^(h,j) = ω^(h) [η_Z^(h,j)]^I^(h), with ξ^(h,j) = (ξ^(h), θ^(h,j))
    return posterior(prior.tracks, eta_Z, omega, parents.log_total(C_Z), Z, stamp, budget)  # p^(h,j), and normalise


def _assignment_costs(outcomes: Outcomes, log_eta: Floats) -> Options:
    """The entries of every cost matrix: -log η_Z, in the row of a track and the column of a detection."""
    return Options(outcomes.of_row, -log_eta, Lists.each_itself(len(log_eta)), outcomes.detection)


def posterior(
    tracks: TrackTable,
    outcomes: Outcomes,
    children: Hypotheses,
    log_total: Floats,
    Z: Observation,
    stamp: int,
    budget: Budget,
    kinds: Ints = NO_INTS,
) -> Update:
    """Normalise the heaviest children, which list outcomes, and update the tracks that they use."""
    hypotheses, used, log_kept = budget.keep(children, len(outcomes.row), kinds)
    state = Glmb(tracks.after(outcomes, used, stamp), hypotheses)
    detection = outcomes.detection[used]
    explained = sums(detection - MISSED, state.row_weight, len(Z.z) + 1)[1:]
    return Update(state, detection, lost_weight(log_kept - log_total), total(log_kept), explained)
