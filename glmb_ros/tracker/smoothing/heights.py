"""Each track's z in two dimensions, from smoothing splines through the undersides of its boxes.

A detector finds the ground under an object more surely than its top. But its errors last for some scans, and pass for
the object's own motion. So there are two cubic splines: a supple one, which averages over as many scans as the filter,
and a stiff one. The stiff one holds where the two differ by no more than the detector errs.

Each is found by a Kalman filter for the level and its rate of climb, run backwards in time, and that filter's
Rauch-Tung-Striebel pass forwards.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats, Ints, known_or
from glmb_ros.search.lookup import at_or_zero

_REACHES = np.array([1.0, 4.0])  # the scans that each spline averages over, as multiples of the filter's
_UNKNOWN, _ANY_CLIMB = 1e8, 1e6  # variances, in a detection's: of a level, and of its change in a second


def roughness(memory: float, gap: float) -> Floats:
    """For each spline, the spectral density of the climb's changes, given a sensor's `height_memory` and its gap."""
    return np.asarray(1 / (_REACHES**2 * max(memory * (memory - 1), 1e-3)) ** 2 / max(gap, 0.01) ** 3)


class Undersides(NamedTuple):
    """Of n labels in one step, given the detections from that step on. A detection's variance is the unit."""

    detections: Floats
    """The number of those that have a z."""
    misfit: Floats
    """The sum of their squared innovations on the supple spline, each over its variance."""
    mean: Floats
    """(n, 2, 2) for each spline: the level and its rate of climb."""
    covariance: Floats
    onward: Floats
    """(n, 2, 2, 3) gives the next step's smoothed state from this one's, followed by a 1. NaN where none is known."""

    @classmethod
    def unknown(cls, n: int) -> Undersides:
        """With no detections."""
        covariance = np.tile(np.diag([_UNKNOWN, _ANY_CLIMB]), (n, 2, 1, 1))
        return cls(np.zeros(n), np.zeros(n), np.zeros((n, 2, 2)), covariance, np.full((n, 2, 2, 3), np.nan))

    def earlier(self, place: Ints, dt: Floats, rise: Floats, roughness: Floats) -> Undersides:
        """Those of the step before, each `dt` earlier and `rise` lower. Its labels are at a `place` here, or -1."""
        count, misfit = at_or_zero(self.detections, place), at_or_zero(self.misfit, place)
        result, rows = self.unknown(len(place))._replace(detections=count, misfit=misfit), count.nonzero()[0]
        if not len(rows):
            return result
        m, P, dt = self.mean[place[rows], :, :, None], self.covariance[place[rows]], dt[rows, None, None, None]
        F, Q = np.eye(2) - dt * np.eye(2, k=1), roughness[:, None, None] * dt ** [[3, 2], [2, 1]] / [[3, -2], [-2, 1]]
        mean, covariance = F @ m - rise[rows, None, None, None] * [[1], [0]], F @ P @ F.swapaxes(2, 3) + Q
        G = np.linalg.solve(covariance, F @ P).swapaxes(2, 3)
        result.mean[rows], result.covariance[rows] = mean[..., 0], covariance
        result.onward[rows] = np.concatenate([G, m - G @ mean], 3)
        return result

    def updated(self, levels: Floats) -> Undersides:
        """With a detection of each, or NaN."""
        seen, cross = ~np.isnan(levels), self.covariance[:, :, 0]
        if not seen.any():
            return self
        innovation, variance = known_or(levels[:, None, None] - self.mean[..., :1]), cross[..., :1] + 1
        gain = cross / variance * seen[:, None, None]
        covariance = self.covariance - gain[..., None] * cross[:, :, None]
        covariance[seen, :, 0] = covariance[seen, :, :, 0] = gain[seen]  # the same, without the rounding
        misfit = self.misfit + (innovation**2 / variance)[:, 0, 0] * (self.detections >= 2)  # any two lie on a line
        return Undersides(self.detections + seen, misfit, self.mean + gain * innovation, covariance, self.onward)


class Levels:
    """The pass forwards."""

    def __init__(self) -> None:
        self._next, self._variance = np.zeros((0, 2, 2)), np.zeros(0)

    def of(self, step: Undersides, place: Ints) -> Floats:
        """(n, 2) the levels of the next step's labels or NaN, given all detections, and their rates of climb.

        Each had a `place` in the last step, or -1.
        """
        mean = np.concatenate([self._next, np.full((1, 2, 2), np.nan)])[place]
        first = np.isnan(mean[:, 0, 0])
        mean[first] = step.mean[first]
        variance = np.where(first, step.misfit / np.maximum(step.detections - 2, 1), at_or_zero(self._variance, place))
        self._next, self._variance = (step.onward[..., :2] @ mean[..., None])[..., 0] + step.onward[..., 2], variance
        supple, apart = mean[:, 0], mean[:, 1] - mean[:, 0]
        trust = np.exp(-(apart[:, :1] ** 2) / (2 * variance[:, None] + 1e-100))
        return np.where(step.detections[:, None] > 0, supple + trust * apart, np.nan)
