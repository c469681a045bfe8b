"""What is known of a track beside its motion: running means of its height, size, yaw, score and class."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from glmb_ros.arrays import Floats, Ints, widened

# Each block of columns is the number of detections behind it, then their mean times that number. So what is unknown is
# all zeros, and mixing it with what is known changes no mean.
HEIGHT, SIZE, YAW, SCORE, CLASS = slice(0, 2), slice(2, 6), slice(6, 9), slice(9, 11), slice(37, None)
FRONT = slice(11, 14)  # where the detections face, along the axis YAW and across it
YAW_ERROR = slice(14, 17)  # of their yaws from the track's, and its square
SIZE_ERROR = slice(17, 21)  # the square of that of their log sizes
LOG_SIZE = slice(21, 28)
"""The probability that the size is known, then that times the first and second moments of its logarithm."""
RESIZING = slice(28, 31)
"""On each axis: how far a run of larger boxes, or if negative of smaller ones, has gone towards being believed."""

RANGE_ERROR, VOTE, WIDTH = slice(31, 33), slice(33, 35), slice(35, 37)  # of cameras

_VOTE_WEIGHT = 2.5  # in log odds


def beyond_heights(features: Floats) -> bool:
    """Whether any track has features but its height. Bare points have no more columns than that takes."""
    return features.shape[1] > HEIGHT.stop and len(features) > 0


def classes_of(features: Floats, count: int) -> tuple[Floats, Floats]:
    """How surely each track has been given a class, and its distribution over at least `count` classes if it has."""
    block = widened(features, CLASS.start + 1 + count)[:, CLASS]
    return np.minimum(block[:, 0], 1), mean_of(block)


def slots_of(features: Floats) -> Ints:
    """For each track, one more than the number of its likeliest class; 0 if it has none."""
    block = widened(features, CLASS.start + 2)[:, CLASS]
    return np.where(block[:, 0] > 0, block[:, 1:].argmax(1) + 1, 0)


def sizes_of(features: Floats) -> Floats:
    """(n, 3), zero where unknown."""
    return mean_of(widened(features, SIZE.stop)[:, SIZE])


def size_errors_of(features: Floats) -> Floats:
    """(n, 3) the usual relative difference between a track's size and that of its next detection."""
    return np.sqrt(mean_of(features[:, SIZE_ERROR]))


def heights_of(features: Floats) -> Floats:
    """Each track's z; zero where unknown."""
    return mean_of(widened(features, HEIGHT.stop)[:, HEIGHT])[:, 0]


def axes_of(features: Floats) -> Floats:
    """(n, 2) the direction of the x of each track's size, or its opposite. Where that is unknown, the frame's x."""
    x, y = widened(features, YAW.stop)[:, YAW][:, 1:].T
    angle = np.arctan2(y, x)
    return np.column_stack([np.cos(angle), np.sin(angle)])


def units_of(sizes: Floats) -> Floats:
    """The largest extent of each, or 1 where that is unknown."""
    largest = sizes.max(1)
    return np.where(largest > 0, largest, 1.0)


def scores_of(features: Floats) -> Floats:
    """Each track's mean score, where the neutral one is 0.5. A track with no scores has 1."""
    return np.asarray(expit(log_odds_of(features)))


def log_odds_of(features: Floats, latest: Floats | None = None) -> Floats:
    """Those of `scores_of`. Where those of a track's `latest` detection are given, they stand in for the mean."""
    features = widened(features, VOTE.stop)
    log_odds = mean_of(features[:, SCORE])[:, 0]
    log_odds = log_odds if latest is None else np.where(np.isnan(latest), log_odds, latest)
    return np.where(features[:, SCORE.start] > 0, log_odds + _VOTE_WEIGHT * mean_of(features[:, VOTE])[:, 0], np.inf)


def range_errors_of(features: Floats) -> Floats:
    """The lasting relative error of the ranges that cameras have given each track."""
    return mean_of(widened(features, RANGE_ERROR.stop)[:, RANGE_ERROR])[:, 0]


def mean_of(block: Floats) -> Floats:
    """The means in a block of columns; zeros where unknown."""
    return block[:, 1:] / np.maximum(block[:, :1], 1e-300)
