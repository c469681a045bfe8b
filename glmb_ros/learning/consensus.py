"""A fault of registration too large for any gate, found by random sample consensus among candidate pairs.

Two sensors that each see one row of cones look like two that are a lane apart. What tells them from those is that
their detections interleave, so that each has looked where the other's objects are, and found nothing there.
"""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import NO_INTS, Floats, Ints
from glmb_ros.learning.counterparts import Pairs
from glmb_ros.scans.mounting import SHIFT
from glmb_ros.search.ragged import Lists

FAULTS = np.array([2.0, 2.0, 2.0, 0.1, 0.1, 0.1, 0.2])
"""The standard deviation of each value of a correction, for a sensor that needs one."""
_DRAWS, _REFITS = 200, 3
_GATE, _CURVATURE = 3.0, 0.015  # standard deviations; the error of a linear model of a turn, as a share of the range
_SHARE, _FEWEST, _PLACES = 0.6, 6, 4  # that must agree: of the detections with a candidate, in all, and in places apart
_GAIN = 20.0, 2.0  # in chi-square: in all, and for each detection


def consensus(pairs: Pairs, applied: Floats) -> Ints:
    """The pairs that one correction brings together, if it fits far better than the `applied` ones."""
    (n, d), possible = pairs.gaps.shape, _detections(pairs.ids)
    if possible < _FEWEST:
        return NO_INTS
    slack = (_CURVATURE * pairs.ranges.max(1)) ** 2
    white = np.linalg.inv(np.linalg.cholesky(pairs.noise + pairs.lasting + slack[:, None, None] * np.eye(d)))
    gaps, slopes = (white @ pairs.gaps[:, :, None])[:, :, 0], white @ pairs.slopes * np.tile(FAULTS, 2)
    before = _misfit(pairs, ((gaps + slopes @ (applied / np.tile(FAULTS, 2))) ** 2).sum(1))
    if before < (needed := _GAIN[0] + _GAIN[1] * possible):
        return NO_INTS
    drawn = np.random.default_rng(0).integers(n, size=(_DRAWS, 2))
    A, b = slopes[drawn].reshape(_DRAWS, 2 * d, -1), gaps[drawn].reshape(_DRAWS, 2 * d, 1)
    fits = -(A.swapaxes(1, 2) @ np.linalg.solve(A @ A.swapaxes(1, 2) + np.eye(2 * d), b))[:, :, 0]
    squared = ((gaps[:, :, None] + (slopes.reshape(n * d, -1) @ fits.T).reshape(n, d, -1)) ** 2).sum(1)
    rows = (squared[:, (np.minimum(squared, _GATE**2).sum(0) + (fits * fits).sum(1)).argmin()] < _GATE**2).nonzero()[0]
    for _ in range(_REFITS):
        A = slopes[rows].reshape(-1, slopes.shape[2])
        fit = -np.linalg.solve(A.T @ A + np.eye(A.shape[1]), A.T @ gaps[rows].ravel())
        rows = (((gaps + slopes @ fit) ** 2).sum(1) < _GATE**2).nonzero()[0]
    agreed, gain = pairs.take(rows), before - _misfit(pairs, ((gaps + slopes @ fit) ** 2).sum(1))
    are_many = _detections(agreed.ids) >= max(_SHARE * possible, _FEWEST)
    return rows if are_many and gain > needed and _interleave(agreed) else NO_INTS


def _misfit(pairs: Pairs, squared: Floats) -> float:
    """The chi-square of each detection's best candidate, up to the gate, summed for the sensor that has fewer."""
    sides = min((Lists.by_key(ids) for ids in pairs.ids.T), key=len)
    return float(np.minimum(np.minimum.reduceat(squared[sides.items], sides.runs.first), _GATE**2).sum())


def _detections(ids: Ints) -> int:
    """How many objects' sightings the pairs can be at most."""
    return min(len(np.unique(column)) for column in ids.T)


def _interleave(pairs: Pairs) -> bool:
    """Whether the pairs are at several places, which spread further along the gap than that is wide."""
    gap: Floats = (pairs.gaps[:, None] @ pairs.slopes[:, :, SHIFT]).mean(0)[0]  # in the first sensor's frame
    width = float(np.linalg.norm(pairs.gaps, axis=1).mean())
    places = len(np.unique(np.round(pairs.places / max(width / 2, 0.5)), axis=0))
    return places >= _PLACES and bool(np.ptp(pairs.own_places @ gap) >= gap @ gap)
