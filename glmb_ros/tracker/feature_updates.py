"""How a track's features change: with a detection, a camera's vote, a jump of the frame or a new size."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import NO_FLOATS, Bools, Floats, Ints, widened
from glmb_ros.kernels import _kernels
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.settings.sections import FeatureSettings
from glmb_ros.tracker.features import (
    CLASS,
    FRONT,
    HEIGHT,
    LOG_SIZE,
    RANGE_ERROR,
    RESIZING,
    SCORE,
    SIZE,
    SIZE_ERROR,
    VOTE,
    WIDTH,
    YAW,
    YAW_ERROR,
    beyond_heights,
    mean_of,
    size_errors_of,
)

_ERROR_MEMORY = 10.0  # detections
_FIRST_YAW_ERROR, _FIRST_SIZE_ERROR = 0.1, 0.08  # rad, and relative; each counts as one detection
_MOST_SHRINKAGE = 1.5  # usual errors
_STANDING_MEMORY = 30.0  # detections, of the yaw of an object that stands still


class Memories(NamedTuple):
    """For each of a scan's detections: how many are averaged into its track's size and height."""

    size: Floats
    height: Floats


def carries_features(scan: TransformedScan) -> bool:
    """Whether the scan says anything about its objects but where they are in the plane."""
    return scan.points.shape[1] > 2 or not (scan.sizes is scan.yaws is scan.classes is scan.log_odds is None)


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
        _average(taken, HEIGHT, usable_heights(taken, detections, scan)[:, None], memories.height[detections])
    if scan.sizes is not None:
        sizes, before = scan.sizes.take(detections, 0), mean_of(taken[:, SIZE])
        error = np.log((sizes + 1e-9) / (before + 1e-9))
        usual = size_errors_of(taken)
        if not scan.in_pixels:  # A solid body that seems to shrink is more likely being hidden.
            error = np.maximum(error, -_MOST_SHRINKAGE * usual)
        np.copyto(error, usual, where=taken[:, RESIZING] != 0)  # a completed side shows no error
        _average(
            taken, SIZE_ERROR, np.where(before > 0, error * error, _FIRST_SIZE_ERROR**2 + 0 * sizes), _ERROR_MEMORY
        )
        weight = NO_FLOATS if scan.noise_factors is None else scan.noise_factors[detections] ** -2
        _average(taken, SIZE, sizes, memories.size[detections], weight)
    if scan.widths is not None:
        _average(taken, WIDTH, scan.widths[detections, None], _ERROR_MEMORY)
    if scan.range_errors is not None:
        _average(taken, RANGE_ERROR, scan.range_errors[detections, None], _ERROR_MEMORY)
    if scan.log_odds is not None:
        log_odds = scan.log_odds[detections, None]
        if scan.outlines is not None:  # On a measured body, a camera has its vote instead.
            log_odds[taken[:, SIZE.start] > 0] = np.nan
        _average(taken, SCORE, log_odds, settings.score_memory)
    if scan.classes is not None:
        _average(
            taken, CLASS, widened(scan.classes[detections], taken.shape[1] - CLASS.start - 1), settings.class_memory
        )
    if scan.yaws is not None:
        _refine_yaws(taken, detections, scan, scan.yaws.take(detections, 0), settings, standing)
    features[rows] = taken
    return features


def usable_heights(features: Floats, detections: Ints, scan: TransformedScan) -> Floats:
    """The z of each row's detection, or NaN. A rough range gives a rough one, which a measured body does without."""
    heights = scan.points[detections, 2]
    if scan.outlines is not None:
        rough = True if scan.on_a_body is None else ~scan.on_a_body[detections]
        heights[rough & (features[:, SIZE.start] > 0)] = np.nan
    return heights


def _refine_yaws(
    taken: Floats,
    detections: Ints,
    scan: TransformedScan,
    yaws: Floats,
    settings: FeatureSettings,
    standing: Bools | None,
) -> None:
    """Detectors often mistake front for back. So the axis is averaged, and which end is the front is put to a vote."""
    (x, y), (cos, sin) = taken[:, YAW][:, 1:].T, yaws.T
    along = x * cos + y * sin
    agrees = np.where(along < 0, -1.0, 1.0) + 0 * cos
    error = np.arctan2(agrees * (x * sin - y * cos), np.abs(along))
    squared = np.where(taken[:, YAW.start] > 0, error * error, _FIRST_YAW_ERROR**2 + error)
    _average(taken, YAW_ERROR, np.column_stack([error, squared]), _ERROR_MEMORY)
    memory: Floats | float = settings.yaw_memory
    if standing is not None:
        # Errors that keep to one side show that it turns on the spot (Trigg and Leach, 1967).
        bias, spread = mean_of(taken[:, YAW_ERROR]).T
        steady = np.minimum((spread / (bias * bias + 1e-12)) ** 2, _STANDING_MEMORY)
        memory = np.maximum(steady * standing, memory)
    _average(taken, YAW, agrees[:, None] * yaws, memory)
    if not scan.axis_aligned:
        turned = np.zeros(len(yaws)) if scan.turned is None else scan.turned[detections]
        _average(taken, FRONT, agrees[:, None] * np.column_stack([1 - turned, -1.0 * turned]), settings.class_memory)


def voted(features: Floats, votes: Floats, memory: float) -> Floats:
    """With a camera's vote on each track, from -1 to 1, or NaN. It counts towards the score of a measured body."""
    features = widened(features, CLASS.start + 1).copy()
    _average(features, VOTE, np.where(features[:, SIZE][:, :1] > 0, votes[:, None], np.nan), memory)
    return features


def moved(features: Floats, yaw: float, rise: Floats) -> Floats:
    """The features of tracks that are turned about z, and each raised."""
    if not features.size:
        return features
    features, cos, sin = features.copy(), math.cos(yaw), math.sin(yaw)
    features[:, HEIGHT.start + 1] += features[:, HEIGHT.start] * rise
    if beyond_heights(features):
        features[:, YAW][:, 1:] = features[:, YAW][:, 1:] @ [[cos, sin], [-sin, cos]]
    return features


def resized(features: Floats, rows: Ints, progress: Floats, sizes: Floats, rise: Floats) -> Floats:
    """With RESIZING set for some rows. Where `sizes` are not zero they replace the rows' own, which are raised."""
    features = features.copy()
    features[rows, RESIZING] = progress
    row, axis = sizes.nonzero()
    size, row = sizes[row, axis], rows[row]
    factor = size * features[row, SIZE.start] / features[row, SIZE.start + 1 + axis]
    features[row, SIZE.start + 1 + axis] *= factor
    change, first = np.log(factor) * features[row, LOG_SIZE.start], LOG_SIZE.start + 1 + axis
    features[row, first + 3] += np.log(factor) * (2 * features[row, first] + change)
    features[row, first] += change
    features[rows, HEIGHT.start + 1] += features[rows, HEIGHT.start] * rise
    return features


def _width(scan: TransformedScan) -> int:
    if scan.sizes is scan.yaws is scan.classes is scan.log_odds is scan.outlines is None:
        return HEIGHT.stop
    return CLASS.start + 1 + (0 if scan.classes is None else scan.classes.shape[1])


def _average(
    features: Floats, block: slice, values: Floats, memory: Floats | float, weight: Floats = NO_FLOATS
) -> None:
    """Move the mean in each row's block towards its value, unless that is NaN."""
    _kernels.average(features, block.start, values, np.asarray(memory, float), weight)
