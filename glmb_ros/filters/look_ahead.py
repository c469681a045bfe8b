"""The paper's PHD look-ahead: scores that say which hypotheses are worth children, summing to 1 in each group."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from glmb_ros.arrays import Floats, sums
from glmb_ros.densities.interface import Outcomes
from glmb_ros.filters.budget import Budget
from glmb_ros.filters.estimate import cardinality
from glmb_ros.filters.phd import cphd_gains, phd_gains
from glmb_ros.filters.state import Glmb
from glmb_ros.search.batch import Problems
from glmb_ros.search.hypotheses import Hypotheses

_ONE_CHILD = 1e-300  # the least share that is not none


def update_shares(state: Glmb, outcomes: Outcomes, problems: Problems, budget: Budget) -> Callable[[], Floats] | None:
    """The look-ahead that the budget names, ready to be called."""
    scores: dict[str, Callable[[], Floats]] = {
        "phd_mass": partial(updated_phd_mass, state, outcomes, budget),
        "cphd_mass": partial(updated_cphd_mass, state, outcomes, budget),
        "cardinality_error": partial(cardinality_error, state.hypotheses, problems),
        "cphd_divergence": partial(cphd_divergence, state.hypotheses, problems),
    }
    return scores.get(budget.update_look_ahead)


def updated_phd_mass(state: Glmb, outcomes: Outcomes, budget: Budget) -> Floats:
    """By each hypothesis's constituent of the updated PHD."""
    gain = sums(outcomes.row, phd_gains(state.row_weight, outcomes), len(state.tracks))
    return _by_mass(state.hypotheses, gain, 0.0, budget)


def updated_cphd_mass(state: Glmb, outcomes: Outcomes, budget: Budget) -> Floats:
    """By each hypothesis's constituent of the PHD that the CPHD update gives."""
    gains, _ = cphd_gains(state.row_weight, outcomes, cardinality(state.hypotheses))
    return _by_mass(state.hypotheses, sums(outcomes.row, gains, len(state.tracks)), 0.0, budget)


def predicted_mass(hypotheses: Hypotheses, eta_s: Floats, births: Glmb, budget: Budget) -> Floats:
    """By each hypothesis's constituent of the predicted PHD: its survivors, and in a single table the births."""
    return _by_mass(hypotheses, eta_s, 0.0 if budget.grouping else births.row_weight.sum(), budget)


def cardinality_error(hypotheses: Hypotheses, problems: Problems) -> Floats:
    """ω exp(-e), where e = |∫ v(x | Z) dx - |I|| / |I| for the hypothesis's own PHD, and 0 for the empty one."""
    size = hypotheses.rows.runs.lengths
    return _shares(
        hypotheses, hypotheses.weight * np.exp(-np.abs(problems.count_fits()[0] - size) / np.maximum(size, 1))
    )


def cphd_divergence(hypotheses: Hypotheses, problems: Problems) -> Floats:
    """ω exp(-D), where D = -log ρ(|I| | Z) is the divergence of the CPHD's updated cardinality from δ_|I|.

    The hypothesis's own PHD is taken without its weight, so that the Poisson prior has the mean |I|.
    """
    return _shares(hypotheses, hypotheses.weight * problems.count_fits()[1])


def _by_mass(hypotheses: Hypotheses, row_mass: Floats, other_mass: float, budget: Budget) -> Floats:
    """Shares for the heaviest constituents that make up `look_ahead_mass` of their group, and none for the rest.

    The empty hypothesis has no mass however likely it is, so it is always kept. It has only one child.
    """
    groups, rows = hypotheses.groups, hypotheses.rows
    share = _shares(hypotheses, hypotheses.weight * (rows.runs.sum(row_mass[rows.items]) + other_mass))
    order = np.lexsort((-share, groups.owner))
    before = share[order].cumsum() - share[order]
    left_out = order[before - before[groups.first][groups.owner] >= budget.look_ahead_mass + 1e-9]
    share[left_out[rows.runs.lengths[left_out] > 0]] = 0
    return share / groups.sum(share)[groups.owner]


def _shares(hypotheses: Hypotheses, score: Floats) -> Floats:
    score = score + _ONE_CHILD
    groups = hypotheses.groups
    return np.maximum(score / groups.sum(score).repeat(groups.lengths), _ONE_CHILD)
