"""Vehicles move along their heading: that tells of a new one's velocity, and of a tracked one's velocity and yaw."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Bools, Floats
from glmb_ros.densities.gaussian import GaussianMixtures
from glmb_ros.kernels import _kernels
from glmb_ros.search.ragged import Runs

_ELONGATED = 1.5  # a vehicle's length over its width, at least
_ALIGNED = 0.9  # the prior share that do; others are carried sideways, or seen from a frame that turns
_SLIP, _CREEP = 0.04, 0.1  # sideways, at the centre: as a share of the speed, and in m/s
_BIRTH_SLIP = 0.15
_SIDEWAYS = 1.0  # m/s, of those that are not aligned, beside a share of their speed


def are_vehicles(sizes: Floats) -> Bools:
    """By their footprints."""
    return np.asarray((sizes[:, 0] > _ELONGATED * sizes[:, 1]) & (sizes[:, 1] > 0))


def born_along(born: GaussianMixtures, axes: Floats, vehicles: Bools, d: int) -> GaussianMixtures:
    """New objects, of which each vehicle's components get a twin that moves along its axis."""
    mixtures = born.components.start, born.weight, born.mean, born.covariance
    start, *components = _kernels.born_along(*mixtures, axes, vehicles, d, _ALIGNED, _BIRTH_SLIP)
    return GaussianMixtures(Runs(start), *components)


def along_heading(
    mean: Floats, P: Floats, yaws: Floats, variances: Floats, vehicles: Bools, d: int
) -> tuple[Floats, Floats, Floats, Floats]:
    """States and yaws with their variances, given that a vehicle's velocity across its heading is most likely none.

    It is one extended Kalman update, which counts by the posterior probability that the vehicle is aligned.
    """
    after = mean.copy(), P.copy(), yaws.copy(), variances.copy()
    _kernels.align_with_headings(*after, vehicles, d, _ALIGNED, _SLIP, _CREEP, _SIDEWAYS)
    return after
