"""Vehicles move along their heading: that tells of a new one's velocity, and of a tracked one's velocity and yaw."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Bools, Floats
from glmb_ros.densities.gaussian import GaussianMixtures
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
    owner = born.components.owner
    source = np.arange(len(owner)).repeat(1 + vehicles[owner])
    twin = (source[1:] == source[:-1]).nonzero()[0] + 1
    weight, P = born.weight[source], born.covariance.take(source, 0)
    weight[twin] *= _ALIGNED
    weight[twin - 1] *= 1 - _ALIGNED
    across = axes[owner[source[twin]], ::-1] * [-1, 1]
    P[twin, d : d + 2, d : d + 2] -= (
        (1 - _BIRTH_SLIP**2) * P[twin, d, d, None, None] * across[:, :, None] * across[:, None, :]
    )
    return GaussianMixtures(Runs.of_equal(owner[source]), weight, born.mean.take(source, 0), P)


def along_heading(
    mean: Floats, P: Floats, yaws: Floats, variances: Floats, vehicles: Bools, d: int
) -> tuple[Floats, Floats, Floats, Floats]:
    """States and yaws with their variances, given that a vehicle's velocity across its heading is most likely none.

    It is one extended Kalman update, which counts by the posterior probability that the vehicle is aligned.
    """
    cos, sin, vx, vy = np.cos(yaws), np.sin(yaws), mean[:, d], mean[:, d + 1]
    forward, sideways = cos * vx + sin * vy, cos * vy - sin * vx
    cross = cos[:, None] * P[:, :, d + 1] - sin[:, None] * P[:, :, d]
    own = cos * cross[:, d + 1] - sin * cross[:, d]
    S = own + (variances + _SLIP**2) * forward**2 + _CREEP**2
    free = S + _SIDEWAYS**2 + (vx * vx + vy * vy) / 4
    odds = _ALIGNED / (1 - _ALIGNED) * np.sqrt(free / S) * np.exp(sideways**2 / 2 * (1 / free - 1 / S))
    aligned = vehicles * odds / (1 + odds)
    step, shrink = aligned * sideways / S, aligned * (1 - (1 - aligned) * sideways**2 / S) / S
    P = P - shrink[:, None, None] * cross[:, :, None] * cross[:, None, :]
    slope = variances * forward
    return mean - step[:, None] * cross, P, yaws + step * slope, variances - shrink * slope**2
