"""The PHD and CPHD updates. They serve both the baseline filters and the δ-GLMB's look-ahead.

An intensity is a weight for each row of a track table. An update multiplies each outcome's η_Z by a factor, and the
outcome's updated weight is its row's weight times both. Clutter is Poisson.
"""

from __future__ import annotations

import numpy as np
from scipy.special import gammaln, logsumexp, xlogy

from glmb_ros.arrays import Floats, Ints, sums
from glmb_ros.densities.interface import MISSED, Outcomes


def phd_gains(weight: Floats, outcomes: Outcomes) -> Floats:
    """Each outcome's η_Z times its factor: 1 for a miss, and 1 / (1 + ⟨v, p_D g⟩ / κ) for a detection."""
    eta, column, claims = _claims(weight, outcomes)
    claims[0] = 0
    return eta / (1 + claims[column])


def cphd_gains(weight: Floats, outcomes: Outcomes, rho: Floats) -> tuple[Floats, Floats]:
    """Each outcome's η_Z times its CPHD factor, and the updated cardinality distribution.

    With x = ⟨v, p_D g⟩ / (κ ⟨v, 1⟩) for each detection and q the share of v that is missed,
    Υ(n) = Σ_j n! / (n - j)! q^(n - j) e_j(x). The factors are the derivatives of log ⟨Υ, ρ⟩ by q and by each x.
    """
    eta, column, claims = _claims(weight, outcomes)
    total = weight.sum()
    if not total:
        return eta, np.ones(1)
    claimed = np.flatnonzero(claims[1:]) + 1
    log_x = np.log(claims[claimed]) - np.log(total)
    n, j = np.arange(len(rho))[:, None], np.arange(min(len(rho), len(claimed) + 1))
    with np.errstate(divide="ignore"):
        missed = np.maximum(n - j, 0)
        log_ways = gammaln(n + 1) - gammaln(missed + 1) + xlogy(missed, claims[0] / total) + np.log(rho)[:, None]
        log_ways[n < j] = -np.inf
        log_e = log_symmetric_functions(log_x, len(j))
        joint = log_ways + log_e[-1]
        log_likelihood = logsumexp(joint)
        log_slopes = _log_slopes(log_x, log_e, np.logaddexp.reduce(log_ways, 0))
    joint = np.exp(joint - log_likelihood)
    factors = np.zeros(len(claims))
    factors[0] = (joint * missed).sum() / claims[0]
    factors[claimed] = np.exp(log_slopes - log_likelihood) / total
    return eta * factors[column], joint.sum(1)


def log_symmetric_functions(log_x: Floats, count: int) -> Floats:
    """Entry [i, j] is log e_j of the first i values, for j below `count`.

    The recursion only adds positive terms, and in logarithms it neither overflows nor cancels.
    """
    log_e = np.full((len(log_x) + 1, count), -np.inf)
    log_e[:, 0] = 0
    for i, value in enumerate(log_x):
        np.logaddexp(log_e[i, 1:], log_e[i, :-1] + value, out=log_e[i + 1, 1:])
    return log_e


def _log_slopes(log_x: Floats, log_e: Floats, log_c: Floats) -> Floats:
    """log ∂/∂x_i of Σ c_j e_j(x), by running the recursion backwards. It spares an e_j for each x left out."""
    after = np.empty((len(log_x), len(log_c)))
    for i in reversed(range(len(log_x))):
        after[i] = log_c
        log_c = np.append(np.logaddexp(log_c[:-1], log_c[1:] + log_x[i]), log_c[-1])
    return np.logaddexp.reduce(after[:, 1:] + log_e[:-1, :-1], 1, initial=-np.inf)


def _claims(weight: Floats, outcomes: Outcomes) -> tuple[Floats, Ints, Floats]:
    """Each outcome's η_Z and column, and the intensity's sum of η_Z in each column. Column 0 is the misses'."""
    eta, column = np.exp(np.minimum(outcomes.log_eta, 300.0)), outcomes.detection - MISSED
    return eta, column, sums(column, weight[outcomes.row] * eta, 1)
