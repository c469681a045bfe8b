"""A track's z, where its state has only x and y: an interacting multiple model filter of level and climb.

An object stays level, climbs gently as a drone does, or is thrown. So it has a vertical speed only while its own
detections show one. For each of these modes the block has the probability, and that times the moments of z and its
rate v: (1, z, v, z², z v, v²). Prediction is linear in those, and so is mixing.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.features.classes import class_indices
from glmb_ros.features.feature import CLUTTER_MEMORY, UNSEEN, FeatureModel, drift_for
from glmb_ros.features.size import sizes_of
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import TrackTable
from glmb_ros.kernels import _kernels
from glmb_ros.records import cached, record
from glmb_ros.scans.transformed import TransformedScan

HEIGHT = "height"
_SHARES = np.array([0.8, 0.1, 0.1])
_CLIMBS = np.array([0.0, 1.0, 5.0])  # m/s, of a new object in each mode
_ACCELERATIONS = np.array([0.0, 0.5, 10.0])  # m/s², up to gravity
_DRAWS = 0.2  # of a new mode, per second
_SURE = 0.8  # the probability from which a climb is reported
_OFF_THE_PLANE = 3.0  # m
_JUMPS = 0.1  # the share of odd heights that show where the object will be from now on
_UNRELATED = 0.9  # the share of heights that say nothing among several sensors, since each may mean another point


@record
class HeightNoise:
    """A sensor's, as tables by class."""

    sigma: Floats
    memory: Floats
    odd: float
    """The share of detections whose z is of some other part of the object, as a clusterer's often is."""
    interval: float
    """The seconds between two of its scans."""

    @cached
    def drift(self) -> Floats:
        """The variance that a level object's z gains in a second."""
        return self.sigma**2 * drift_for(self.memory) / self.interval


def heights_of(features: FeatureTable) -> Floats:
    """Each track's z; zero where unknown."""
    return _kernels.heights(features.block(HEIGHT, 18))


def states_of(features: FeatureTable) -> tuple[Floats, Floats]:
    """(n, 2) each track's z and vertical speed, and the (n, 2, 2) covariance. Unless it surely climbs, it is level."""
    return _kernels.height_states(features.block(HEIGHT, 18), _SURE)


def predicted(features: FeatureTable, dt: float, noise: HeightNoise) -> FeatureTable:
    """`dt` seconds later. A level object drifts as the ground does."""
    features, block = features.opened(HEIGHT, 18)
    _kernels.predict_heights(block, _transition(dt), class_indices(features), noise.drift * dt)
    return features


def raised(features: FeatureTable, rise: Floats) -> FeatureTable:
    """With each track moved up."""
    if HEIGHT not in features:
        return features
    (w, z, v, zz, zv, vv), rise = _modes(features).transpose(2, 0, 1), rise[:, None]
    moments = [w, z + rise * w, v, zz + rise * (2 * z + rise * w), zv + rise * v, vv]
    return features.with_block(HEIGHT, np.stack(moments, 2).reshape(-1, 18))


def alike(one: FeatureTable, other: FeatureTable) -> Bools:
    """For pairs of tracks: whether a later z would say next to nothing about which is which."""
    (own, P), (others, other_P) = (_kernels.height_states(each.block(HEIGHT, 18), 2.0) for each in (one, other))
    return np.asarray((own[:, 0] - others[:, 0]) ** 2 <= 4 * (P + other_P)[:, 0, 0])


def usable_heights(features: FeatureTable, rows: Ints, detections: Ints, scan: TransformedScan) -> Floats:
    """The z of each row's detection, or NaN. A rough range gives a rough one, which a measured body does without.

    That of a flat sensor's plane only stands in for an unknown one.
    """
    heights = scan.points[detections, 2]
    if scan.outlines is not None:
        rough = True if scan.fits is None else scan.fits[detections] == 0
        heights[rough & sizes_of(features)[rows].any(1)] = np.nan
    if scan.is_flat:
        heights[_modes(features)[rows, :, 0].sum(1) > 0.5] = np.nan
    return heights


def with_clutter(sums: Floats, scan: TransformedScan, unexplained: Floats) -> Floats:
    """The sums of 1, z and z² over recent false detections, with a scan's added. z is counted from the sensor."""
    return _kernels.height_sums(sums, scan.points[:, 2], scan.origin[2], unexplained, CLUTTER_MEMORY)


class HeightModel(FeatureModel):
    """The clutter's z is Gaussian by its `sums`, or else unlike any seen so far and spread as the whole scan's is."""

    def __init__(self, scan: TransformedScan, sums: Floats, noise: HeightNoise, is_alone: bool) -> None:
        self._scan, self._odd, self._unrelated = scan, noise.odd, noise.odd if is_alone else _UNRELATED
        self._is_rough = scan.outlines is not None or scan.is_flat  # a camera's z follows from its range
        errors = noise.sigma, scan.is_flat * _OFF_THE_PLANE**2
        self._seen = _kernels.seen_heights(scan.points[:, 2], scan.class_indices, *errors, sums, scan.origin[2], UNSEEN)

    def log_ratio(self, features: FeatureTable, rows: Ints, detections: Ints) -> Floats | float:
        if self._is_rough:
            return 0.0
        return _kernels.height_log_ratios(features.block(HEIGHT, 18), rows, self._seen, detections, self._unrelated)

    def updated(self, tracks: TrackTable, rows: Ints, detections: Ints) -> FeatureTable:
        """A mixture of each mode's Kalman update, the mode as it was if the z is odd, and a new start if it jumps."""
        if self._is_rough:
            usable = ~np.isnan(usable_heights(tracks.features, rows, detections, self._scan))
            rows, detections = rows[usable], detections[usable]
        features, block = tracks.features.opened(HEIGHT, 18)
        _kernels.update_heights(block, rows, self._seen, detections, _SHARES, _CLIMBS, self._odd, _JUMPS)
        return features


def _modes(features: FeatureTable) -> Floats:
    return features.block(HEIGHT, 18).reshape(-1, 3, 6)


@lru_cache(maxsize=16)
def _transition(dt: float) -> Floats:
    """(18, 18), to multiply rows by: a mode is drawn anew or kept, and then the moments move by it."""
    F = np.tile(np.eye(6), (3, 1, 1))
    F[1:, [1, 3, 3, 4], [2, 4, 5, 5]] = dt, 2 * dt, dt * dt, dt
    F[0, [2, 4, 5], [2, 4, 5]] = 0
    F[:, 3:, 0] = np.outer(_ACCELERATIONS**2, [dt**3 / 3, dt**2 / 2, dt])
    kept = math.exp(-_DRAWS * dt)
    return np.einsum("ki,kab->ibka", kept * np.eye(3) + (1 - kept) * _SHARES[:, None], F).reshape(18, 18)
