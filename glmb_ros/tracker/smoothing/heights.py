"""Each track's z in two dimensions, as a smoothing spline through the undersides of its boxes.

A detector finds the ground under an object more surely than its top. The filter's running mean of z must be short, or
it would lag on a slope. A spline follows any steady slope, so it can average for longer. It is found by a Kalman filter
for the level and its rate of climb, run backwards in time, and that filter's Rauch-Tung-Striebel pass forwards.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints, known_or
from glmb_ros.learning.associations import at_or_zero

_REACH = 4.0
"""The spline averages over about this many times as many scans as the filter would. A detector's errors last for some
scans, and to the filter they look like the object's own motion."""
_UNKNOWN, _ANY_CLIMB = 1e8, 1e4  # variances, in a detection's: of a level, and of its change in a second


def roughness(memory: float, gap: float) -> float:
    """The spectral density of the climb's changes, for a sensor with this `height_memory` and gap between scans."""
    return float(1 / (_REACH**2 * max(memory * (memory - 1), 1e-3)) ** 2 / max(gap, 0.01) ** 3)


class Undersides(NamedTuple):
    """Of n labels in one step, given the detections from that step on. A detection's variance is the unit."""

    known: Bools
    """Whether any of those detections has a z."""
    mean: Floats
    """(n, 2) the level and its rate of climb."""
    covariance: Floats
    onward: Floats
    """(n, 2, 3) gives the next step's smoothed state from this one's, followed by a 1. NaN where none is known."""

    @classmethod
    def unknown(cls, count: int) -> Undersides:
        """With no detections."""
        covariance = np.tile(np.diag([_UNKNOWN, _ANY_CLIMB]), (count, 1, 1))
        return cls(np.zeros(count, bool), np.zeros((count, 2)), covariance, np.full((count, 2, 3), np.nan))

    def earlier(self, place: Ints, dt: Floats, rise: Floats, roughness: float) -> Undersides:
        """Those of the step before, each `dt` earlier and `rise` lower. Its labels are at a `place` here, or -1."""
        result, rows = self.unknown(len(place)), at_or_zero(self.known, place).nonzero()[0]
        m, P, dt = self.mean[place[rows]], self.covariance[place[rows]], dt[rows, None, None]
        F = np.eye(2) - dt * np.eye(2, k=1)
        mean = np.einsum("nij,nj->ni", F, m) - rise[rows, None] * [1, 0]
        covariance = F @ P @ F.swapaxes(1, 2) + roughness * dt ** [[3, 2], [2, 1]] / [[3, -2], [-2, 1]]
        G = np.linalg.solve(covariance, F @ P).swapaxes(1, 2)
        result.known[rows], result.mean[rows], result.covariance[rows] = True, mean, covariance
        result.onward[rows] = np.concatenate([G, m[:, :, None] - G @ mean[:, :, None]], 2)
        return result

    def updated(self, levels: Floats) -> Undersides:
        """With a detection of each, or NaN."""
        seen, cross = ~np.isnan(levels), self.covariance[:, 0]
        gain = cross / (cross[:, :1] + 1) * seen[:, None]
        mean = self.mean + gain * known_or(levels - self.mean[:, 0])[:, None]
        covariance = self.covariance - gain[:, :, None] * cross[:, None, :]
        covariance[seen, 0] = covariance[seen, :, 0] = gain[seen]  # the same, without the rounding
        return Undersides(self.known | seen, mean, covariance, self.onward)

    def smoothed(self, expected: Floats, place: Ints) -> tuple[Floats, Floats]:
        """The levels given all detections, and what the next step is to expect.

        Each label has a `place` in what the step before `expected`, or -1.
        """
        own = np.concatenate([expected, np.full((1, 2), np.nan)])[place]
        own = np.where(np.isnan(own), self.mean, own)
        return own[:, 0], np.einsum("nij,nj->ni", self.onward[:, :, :2], own) + self.onward[:, :, 2]
