"""What is known of a track beside its motion: running means of its height, size, yaw, score and class."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from glmb_ros.arrays import NO_FLOATS, Bools, Floats, Ints, widened
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search import _kernels
from glmb_ros.settings.sections import FeatureSettings

# Each block of columns is the number of detections behind it, then their mean times that number. So what is unknown is
# all zeros, and mixing it with what is known changes no mean.
_HEIGHT, _SIZE, _YAW, _SCORE, _CLASS = slice(0, 2), slice(2, 6), slice(6, 9), slice(9, 11), slice(37, None)
_FRONT = slice(11, 14)  # where the detections face, along the axis _YAW and across it
_YAW_ERROR = slice(14, 17)  # of their yaws from the track's, and its square
_SIZE_ERROR = slice(17, 21)  # the square of that of their log sizes
LOG_SIZE = slice(21, 28)
"""The probability that the size is known, then that times the first and second moments of its logarithm."""
RESIZING = slice(28, 31)
"""On each axis: how far a run of larger boxes, or if negative of smaller ones, has gone towards being believed."""

_RANGE_ERROR, _VOTE, _WIDTH = slice(31, 33), slice(33, 35), slice(35, 37)  # of cameras

_VOTE_WEIGHT = 2.5  # in log odds
_ERROR_MEMORY = 10.0  # detections
_FIRST_YAW_ERROR, _FIRST_SIZE_ERROR = 0.1, 0.08  # rad, and relative; each counts as one detection
_COURSE_VOTE, _SURE_SPEED = 0.6, 3.0  # the direction of travel's, beside 1 for all detections, from so many m/s on
_MOST_SHRINKAGE = 1.5  # usual errors
_STANDING_MEMORY = 30.0  # detections, of the yaw of an object that stands still


class Memories(NamedTuple):
    """For each of a scan's detections: how many are averaged into its track's size and height."""

    size: Floats
    height: Floats


def carries_features(scan: TransformedScan) -> bool:
    """Whether the scan says anything about its objects but where they are in the plane."""
    return scan.points.shape[1] > 2 or not (scan.sizes is scan.yaws is scan.classes is scan.log_odds is None)


def beyond_heights(features: Floats) -> bool:
    """Whether any track has features but its height. Bare points have no more columns than that takes."""
    return features.shape[1] > _HEIGHT.stop and len(features) > 0


def refined(
    features: Floats,
    rows: Ints,
    detections: Ints,
    scan: TransformedScan,
    settings: FeatureSettings,
    memories: Memories,
    standing: Bools | None,
) -> Floats:
    """The features, after each of the rows has taken its detection. `standing` is for each of those rows."""
    wide = widened(features, _width(scan))
    features = wide.copy() if wide is features else wide
    taken = features.take(rows, 0)
    if scan.points.shape[1] > 2:
        heights = scan.points[detections, 2:]
        if scan.outlines is not None:  # A rough range gives a rough height, which a measured body does without.
            rough = True if scan.on_a_body is None else ~scan.on_a_body[detections]
            heights[rough & (taken[:, _SIZE.start] > 0)] = np.nan
        _average(taken, _HEIGHT, heights, memories.height[detections])
    if scan.sizes is not None:
        sizes, before = scan.sizes.take(detections, 0), _mean(taken[:, _SIZE])
        error = np.log((sizes + 1e-9) / (before + 1e-9))
        usual = size_errors_of(taken)
        if not scan.in_pixels:  # A solid body that seems to shrink is more likely being hidden.
            error = np.maximum(error, -_MOST_SHRINKAGE * usual)
        np.copyto(error, usual, where=taken[:, RESIZING] != 0)  # a completed side shows no error
        _average(
            taken, _SIZE_ERROR, np.where(before > 0, error * error, _FIRST_SIZE_ERROR**2 + 0 * sizes), _ERROR_MEMORY
        )
        weight = NO_FLOATS if scan.noise_factors is None else scan.noise_factors[detections] ** -2
        _average(taken, _SIZE, sizes, memories.size[detections], weight)
    if scan.widths is not None:
        _average(taken, _WIDTH, scan.widths[detections, None], _ERROR_MEMORY)
    if scan.range_errors is not None:
        _average(taken, _RANGE_ERROR, scan.range_errors[detections, None], _ERROR_MEMORY)
    if scan.log_odds is not None:
        log_odds = scan.log_odds[detections, None]
        if scan.outlines is not None:  # On a measured body, a camera has its vote instead.
            log_odds[taken[:, _SIZE.start] > 0] = np.nan
        _average(taken, _SCORE, log_odds, settings.score_memory)
    if scan.classes is not None:
        _average(
            taken, _CLASS, widened(scan.classes[detections], taken.shape[1] - _CLASS.start - 1), settings.class_memory
        )
    if scan.yaws is not None:
        _refine_yaws(taken, detections, scan, scan.yaws.take(detections, 0), settings, standing)
    features[rows] = taken
    return features


def _refine_yaws(
    taken: Floats,
    detections: Ints,
    scan: TransformedScan,
    yaws: Floats,
    settings: FeatureSettings,
    standing: Bools | None,
) -> None:
    """Detectors often mistake front for back. So the axis is averaged, and which end is the front is put to a vote."""
    (x, y), (cos, sin) = taken[:, _YAW][:, 1:].T, yaws.T
    along = x * cos + y * sin
    agrees = np.where(along < 0, -1.0, 1.0) + 0 * cos
    error = np.arctan2(agrees * (x * sin - y * cos), np.abs(along))
    squared = np.where(taken[:, _YAW.start] > 0, error * error, _FIRST_YAW_ERROR**2 + error)
    _average(taken, _YAW_ERROR, np.column_stack([error, squared]), _ERROR_MEMORY)
    memory: Floats | float = settings.yaw_memory
    if standing is not None:
        # Errors that keep to one side show that it turns on the spot (Trigg and Leach, 1967).
        bias, spread = _mean(taken[:, _YAW_ERROR]).T
        steady = np.minimum((spread / (bias * bias + 1e-12)) ** 2, _STANDING_MEMORY)
        memory = np.maximum(steady * standing, memory)
    _average(taken, _YAW, agrees[:, None] * yaws, memory)
    if not scan.axis_aligned:
        turned = np.zeros(len(yaws)) if scan.turned is None else scan.turned[detections]
        _average(taken, _FRONT, agrees[:, None] * np.column_stack([1 - turned, -1.0 * turned]), settings.class_memory)


def classes_of(features: Floats, count: int) -> tuple[Floats, Floats]:
    """How surely each track has been given a class, and its distribution over at least `count` classes if it has."""
    block = widened(features, _CLASS.start + 1 + count)[:, _CLASS]
    return np.minimum(block[:, 0], 1), _mean(block)


def slots_of(features: Floats) -> Ints:
    """For each track, one more than the number of its likeliest class; 0 if it has none."""
    block = widened(features, _CLASS.start + 2)[:, _CLASS]
    return np.where(block[:, 0] > 0, block[:, 1:].argmax(1) + 1, 0)


def sizes_of(features: Floats) -> Floats:
    """(n, 3), zero where unknown."""
    return _mean(widened(features, _SIZE.stop)[:, _SIZE])


def size_errors_of(features: Floats) -> Floats:
    """(n, 3) the usual relative difference between a track's size and that of its next detection."""
    return np.sqrt(_mean(features[:, _SIZE_ERROR]))


def heights_of(features: Floats) -> Floats:
    """Each track's z; zero where unknown."""
    return _mean(widened(features, _HEIGHT.stop)[:, _HEIGHT])[:, 0]


def axes_of(features: Floats) -> Floats:
    """(n, 2) the direction of the x of each track's size, or its opposite. Where that is unknown, the frame's x."""
    x, y = widened(features, _YAW.stop)[:, _YAW][:, 1:].T
    angle = np.arctan2(y, x)
    return np.column_stack([np.cos(angle), np.sin(angle)])


def units_of(sizes: Floats) -> Floats:
    """The largest extent of each, or 1 where that is unknown."""
    largest = sizes.max(1)
    return np.where(largest > 0, largest, 1.0)


def scores_of(features: Floats, latest: Floats | None = None) -> Floats:
    """Each track's mean score, where the neutral one is 0.5. A track with no scores has 1.

    Where the log odds of its `latest` detection are given, they stand in for the mean.
    """
    features = widened(features, _VOTE.stop)
    log_odds = _mean(features[:, _SCORE])[:, 0]
    log_odds = log_odds if latest is None else np.where(np.isnan(latest), log_odds, latest)
    return np.where(
        features[:, _SCORE.start] > 0, expit(log_odds + _VOTE_WEIGHT * _mean(features[:, _VOTE])[:, 0]), 1.0
    )


def voted(features: Floats, votes: Floats, memory: float) -> Floats:
    """With a camera's vote on each track, from -1 to 1, or NaN. It counts towards the score of a measured body."""
    features = widened(features, _CLASS.start + 1).copy()
    _average(features, _VOTE, np.where(features[:, _SIZE][:, :1] > 0, votes[:, None], np.nan), memory)
    return features


def range_errors_of(features: Floats) -> Floats:
    """The lasting relative error of the ranges that cameras have given each track."""
    return _mean(widened(features, _RANGE_ERROR.stop)[:, _RANGE_ERROR])[:, 0]


def moved(features: Floats, yaw: float, rise: Floats) -> Floats:
    """The features of tracks that are turned about z, and each raised."""
    if not features.size:
        return features
    features, cos, sin = features.copy(), math.cos(yaw), math.sin(yaw)
    features[:, _HEIGHT.start + 1] += features[:, _HEIGHT.start] * rise
    if beyond_heights(features):
        features[:, _YAW][:, 1:] = features[:, _YAW][:, 1:] @ [[cos, sin], [-sin, cos]]
    return features


def resized(features: Floats, rows: Ints, progress: Floats, sizes: Floats, rise: Floats) -> Floats:
    """With RESIZING set for some rows. Where `sizes` are not zero they replace the rows' own, which are raised."""
    features = features.copy()
    features[rows, RESIZING] = progress
    row, axis = sizes.nonzero()
    size, row = sizes[row, axis], rows[row]
    factor = size * features[row, _SIZE.start] / features[row, _SIZE.start + 1 + axis]
    features[row, _SIZE.start + 1 + axis] *= factor
    change, first = np.log(factor) * features[row, LOG_SIZE.start], LOG_SIZE.start + 1 + axis
    features[row, first + 3] += np.log(factor) * (2 * features[row, first] + change)
    features[row, first] += change
    features[rows, _HEIGHT.start + 1] += features[rows, _HEIGHT.start] * rise
    return features


class TrackAttributes:
    """Features as users see them. Where the detections disagree on a track's front, its `velocity` decides."""

    def __init__(self, features: Floats, names: Sequence[str], velocity: Floats | None) -> None:
        features = widened(features, _CLASS.start + 1 + max(1, len(names)))
        self.sizes = sizes_of(features)
        self.sizes[:, :2] *= np.exp(features[:, _WIDTH][:, 1:] / np.maximum(features[:, _WIDTH][:, :1], 1))
        # A mean of n has 1 / n of a detection's variance, and the next detection differs from it by both.
        self.size_variances = self.sizes**2 * _mean(features[:, _SIZE_ERROR]) / (features[:, _SIZE][:, :1] + 1)
        self.has_yaw: Bools = features[:, _YAW.start] > 0
        self.has_front: Bools = features[:, _FRONT.start] > 0
        self.yaws = self.yaw_variances = np.zeros(len(features))
        if self.has_yaw.any():
            self._face(features, velocity)
        classes = features[:, _CLASS][:, 1:]
        self.class_probabilities = classes.max(1) / np.maximum(classes.sum(1), 1e-300)
        likeliest = np.where(self.class_probabilities > 0, classes.argmax(1), -1)
        self.class_ids: list[str] = np.array([*names, ""], object)[likeliest].tolist()

    def _face(self, features: Floats, velocity: Floats | None) -> None:
        (cos, sin), (along, across) = axes_of(features).T, _mean(features[:, _FRONT]).T
        if velocity is not None:
            vx, vy = velocity.T * (_COURSE_VOTE * self.has_front / np.maximum(np.hypot(*velocity.T), _SURE_SPEED))
            along, across = along + cos * vx + sin * vy, across + cos * vy - sin * vx
        turned = (np.abs(across) > np.abs(along)) & features[:, _FRONT][:, 2].astype(bool)
        sign = np.copysign(1, np.where(turned, across, along))
        self.yaws = np.arctan2(sign * np.where(turned, cos, sin), sign * np.where(turned, -sin, cos))
        for values in (self.sizes, self.size_variances):
            values[turned] = values[turned][:, [1, 0, 2]]
        bias, squared = _mean(features[:, _YAW_ERROR]).T
        self.yaw_variances = np.maximum(squared / np.maximum(features[:, _YAW.start], 1) + bias * bias, 1e-6)


def _width(scan: TransformedScan) -> int:
    if scan.sizes is scan.yaws is scan.classes is scan.log_odds is scan.outlines is None:
        return _HEIGHT.stop
    return _CLASS.start + 1 + (0 if scan.classes is None else scan.classes.shape[1])


def _mean(block: Floats) -> Floats:
    return block[:, 1:] / np.maximum(block[:, :1], 1e-300)


def _average(
    features: Floats, block: slice, values: Floats, memory: Floats | float, weight: Floats = NO_FLOATS
) -> None:
    """Move the mean in each row's block towards its value, unless that is NaN."""
    _kernels.average(features, block.start, values, np.asarray(memory, float), weight)
