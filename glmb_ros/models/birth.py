"""Where new objects come from."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.special import gammaln, logit

from glmb_ros.arrays import Floats

_MOST_POISSON_BIRTHS = 200


def existence_over(per_second: Floats, dt: float) -> Floats:
    """The probability of a birth in `dt` seconds.

    A long gap does not lift it above a half: what was born long ago is no longer where it appeared.
    """
    return np.minimum(-np.expm1(dt * np.log1p(-per_second)), np.maximum(per_second, 0.5))


@lru_cache(maxsize=16)
def log_odds_over(per_second: float, dt: float) -> float:
    """The log odds of that probability."""
    return float(logit(existence_over(np.array(per_second), dt)))


def poisson_counts(mean: float, neglect: float) -> Floats:
    """The log probabilities of 0, 1, 2, … births, for as long as they are above `neglect` or still rising."""
    n = np.arange(_MOST_POISSON_BIRTHS + 1)
    log_p = n * np.log(mean) - mean - gammaln(n + 1)
    return np.asarray(log_p[(log_p > np.log(max(neglect, 1e-16))) | (n <= mean + 1)])
