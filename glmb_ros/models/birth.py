"""Where new objects come from."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from glmb_ros.arrays import Floats


@dataclass(frozen=True, eq=False)
class BirthTerms:
    """A labelled multi-Bernoulli birth: term i appears with probability `existence[i]`, as a Gaussian."""

    existence: Floats
    mean: Floats
    covariance: Floats


def existence_over(per_second: Floats, dt: float) -> Floats:
    """The probability of a birth in `dt` seconds.

    A long gap does not lift it above a half: what was born long ago is no longer where it appeared.
    """
    return np.minimum(-np.expm1(dt * np.log1p(-per_second)), np.maximum(per_second, 0.5))


def born_at(positions: Floats, position_covariance: Floats, spread: Floats, existence: Floats) -> BirthTerms:
    """Objects at rest at (n, d) positions. `spread` is the covariance of the rest of the state."""
    n, d = positions.shape
    size = d + len(spread)
    mean, covariance = np.zeros((n, size)), np.zeros((n, size, size))
    mean[:, :d] = positions
    covariance[:, :d, :d] = position_covariance
    covariance[:, d:, d:] = spread
    return BirthTerms(existence, mean, covariance)
