"""A track's z, where its state has only x and y: an interacting multiple model filter of level and climb.

An object stays level, climbs gently as a drone does, or is thrown. So it has a vertical speed only while its own
detections show one. For each of these modes the block has the probability, and that times the moments of z and its
rate v: (1, z, v, z², z v, v²). Prediction is linear in those, and so is mixing.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints, of_classes
from glmb_ros.features.classes import class_indices
from glmb_ros.features.feature import CLUTTER_MEMORY, UNSEEN, FeatureModel, drift_for
from glmb_ros.features.size import sizes_of
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import TrackTable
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


class HeightNoise(NamedTuple):
    """A sensor's, as tables by class."""

    sigma: Floats
    memory: Floats
    odd: float
    """The share of detections whose z is of some other part of the object, as a clusterer's often is."""
    interval: float
    """The seconds between two of its scans."""


def heights_of(features: FeatureTable) -> Floats:
    """Each track's z; zero where unknown."""
    modes = _modes(features)
    return modes[:, :, 1].sum(1) / np.maximum(modes[:, :, 0].sum(1), 1e-300)


def states_of(features: FeatureTable) -> tuple[Floats, Floats]:
    """(n, 2) each track's z and vertical speed, and the (n, 2, 2) covariance. Unless it surely climbs, it is level."""
    modes = _modes(features)
    climbing = modes[:, 1:].sum(1)
    both = climbing + modes[:, 0]
    moments = np.where(climbing[:, :1] > _SURE * both[:, :1], climbing, both * [1, 1, 0, 1, 0, 0])
    _, z, v, *covariance = _central(moments)
    return np.column_stack([z, v]), np.array(covariance)[[0, 1, 1, 2]].T.reshape(-1, 2, 2)


def predicted(features: FeatureTable, dt: float, noise: HeightNoise) -> FeatureTable:
    """`dt` seconds later. A level object drifts as the ground does."""
    block = features.block(HEIGHT, 18) @ _transition(dt)
    drift = noise.sigma**2 * drift_for(noise.memory) * (dt / noise.interval)
    block[:, 3] += block[:, 0] * of_classes(drift, class_indices(features))
    return features.with_block(HEIGHT, block)


def raised(features: FeatureTable, rise: Floats) -> FeatureTable:
    """With each track moved up."""
    if HEIGHT not in features:
        return features
    (w, z, v, zz, zv, vv), rise = _modes(features).transpose(2, 0, 1), rise[:, None]
    moments = [w, z + rise * w, v, zz + rise * (2 * z + rise * w), zv + rise * v, vv]
    return features.with_block(HEIGHT, np.stack(moments, 2).reshape(-1, 18))


def alike(one: FeatureTable, other: FeatureTable) -> Bools:
    """For pairs of tracks: whether a later z would say next to nothing about which is which."""
    (_, z, _, P, *_), (_, other_z, _, other_P, *_) = (_central(_modes(each).sum(1)) for each in (one, other))
    return np.asarray((z - other_z) ** 2 <= 4 * (P + other_P))


def usable_heights(features: FeatureTable, detections: Ints, scan: TransformedScan) -> Floats:
    """The z of each track's detection, or NaN. A rough range gives a rough one, which a measured body does without.

    That of a flat sensor's plane only stands in for an unknown one.
    """
    heights = scan.points[detections, 2]
    if scan.outlines is not None:
        rough = True if scan.fits is None else scan.fits[detections] == 0
        heights[rough & sizes_of(features).any(1)] = np.nan
    if scan.is_flat:
        heights[_modes(features)[:, :, 0].sum(1) > 0.5] = np.nan
    return heights


def with_clutter(sums: Floats, scan: TransformedScan, unexplained: Floats) -> Floats:
    """The sums of 1, z and z² over recent false detections, with a scan's added. z is counted from the sensor."""
    sums = sums + unexplained @ (scan.points[:, 2:] - scan.origin[2]) ** np.arange(3)
    return np.asarray(sums * (CLUTTER_MEMORY / max(sums[0], CLUTTER_MEMORY)))


class HeightModel(FeatureModel):
    """The clutter's z is Gaussian by its `sums`, or else unlike any seen so far and spread as the whole scan's is."""

    def __init__(self, scan: TransformedScan, sums: Floats, noise: HeightNoise, is_alone: bool) -> None:
        self._scan, self._z, self._R = scan, scan.points[:, 2], of_classes(noise.sigma, scan.class_indices) ** 2
        self._R = self._R + scan.is_flat * _OFF_THE_PLANE**2
        self._odd, self._unrelated = noise.odd, noise.odd if is_alone else _UNRELATED
        unseen, (mean, square) = UNSEEN / (sums[0] + UNSEEN), sums[1:] / max(sums[0], 1e-9)
        usual = _normal(self._z - scan.origin[2] - mean, max(square - mean * mean, 0) + 2 * self._R)
        self._clutter = (1 - unseen) * usual + unseen * _normal(0.0, 2 * (self._z.var() + 2 * self._R))

    def log_ratio(self, features: FeatureTable, detections: Ints) -> Floats | float:
        if self._scan.outlines is not None or self._scan.is_flat:  # a camera's z follows from its range
            return 0.0
        w, z, _, P, *_ = _central(_modes(features))
        ratios = _normal(self._z[detections, None] - z, P + self._R[detections, None]) / self._clutter[detections, None]
        return np.log1p((1 - self._unrelated) * (w * (ratios - 1)).sum(1))

    def updated(self, tracks: TrackTable, rows: Ints, detections: Ints) -> FeatureTable:
        usable = ~np.isnan(usable_heights(tracks.features.take(rows), detections, self._scan))
        rows, seen, R = rows[usable], self._z[detections[usable], None], self._R[detections[usable], None]
        before = _modes(tracks.features)[rows]
        w, z, v, P, C, V = _central(before)
        error, S, known = seen - z, P + R, w.sum(1, keepdims=True)
        weight = w * _normal(error, S) / self._clutter[detections[usable], None]
        after = _raw(weight, z + P / S * error, v + C / S * error, P * R / S, C * R / S, V - C * C / S)
        fresh = _raw(_SHARES + 0 * seen, seen, 0.0, R, 0.0, _CLIMBS**2)
        after += self._odd * ((1 - _JUMPS) * before + _JUMPS * known[:, :, None] * fresh)
        after *= (known / np.maximum(after[:, :, 0].sum(1, keepdims=True), 1e-300))[:, :, None]
        block = after + np.maximum(1 - known, 0)[:, :, None] * fresh
        return tracks.features.with_block(HEIGHT, block.reshape(-1, 18), rows)


def _normal(error: Floats | float, variance: Floats) -> Floats:
    return np.asarray(np.exp(-error * error / (2 * variance)) / np.sqrt(2 * np.pi * variance))


def _modes(features: FeatureTable) -> Floats:
    return features.block(HEIGHT, 18).reshape(-1, 3, 6)


def _central(moments: Floats) -> tuple[Floats, ...]:
    """From moments along the last axis: the weight, the means of z and v, and their three covariances."""
    weight = moments[..., 0]
    z, v, zz, zv, vv = np.moveaxis(moments[..., 1:], -1, 0) / np.maximum(weight, 1e-300)
    return weight, z, v, np.maximum(zz - z * z, 0), zv - z * v, np.maximum(vv - v * v, 0)


def _raw(w: Floats, z: Floats, v: Floats | float, P: Floats, C: Floats | float, V: Floats) -> Floats:
    return np.stack([w, w * z, w * v, w * (P + z * z), w * (C + z * v), w * (V + v * v)], -1)


@lru_cache(maxsize=16)
def _transition(dt: float) -> Floats:
    """(18, 18), to multiply rows by: a mode is drawn anew or kept, and then the moments move by it."""
    F = np.tile(np.eye(6), (3, 1, 1))
    F[1:, [1, 3, 3, 4], [2, 4, 5, 5]] = dt, 2 * dt, dt * dt, dt
    F[0, [2, 4, 5], [2, 4, 5]] = 0
    F[:, 3:, 0] = np.outer(_ACCELERATIONS**2, [dt**3 / 3, dt**2 / 2, dt])
    kept = math.exp(-_DRAWS * dt)
    return np.einsum("ki,kab->ibka", kept * np.eye(3) + (1 - kept) * _SHARES[:, None], F).reshape(18, 18)
