"""From a track's features to the size, yaw and class that are reported."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from glmb_ros.arrays import Bools, Floats, widened
from glmb_ros.tracker.features import (
    CLASS,
    FRONT,
    SIZE,
    SIZE_ERROR,
    WIDTH,
    YAW,
    YAW_ERROR,
    axes_of,
    mean_of,
    sizes_of,
)

_COURSE_VOTE, _SURE_SPEED = 0.6, 3.0  # the direction of travel's, beside 1 for all detections, from so many m/s on


class TrackAttributes:
    """Features as users see them. Where the detections disagree on a track's front, its `velocity` decides."""

    def __init__(self, features: Floats, names: Sequence[str], velocity: Floats | None) -> None:
        features = widened(features, CLASS.start + 1 + max(1, len(names)))
        self.sizes = sizes_of(features)
        self.sizes[:, :2] *= np.exp(features[:, WIDTH][:, 1:] / np.maximum(features[:, WIDTH][:, :1], 1))
        # A mean of n has 1 / n of a detection's variance, and the next detection differs from it by both.
        self.size_variances = self.sizes**2 * mean_of(features[:, SIZE_ERROR]) / (features[:, SIZE][:, :1] + 1)
        self.has_yaw: Bools = features[:, YAW.start] > 0
        self.has_front: Bools = features[:, FRONT.start] > 0
        self.yaws = self.yaw_variances = np.zeros(len(features))
        if self.has_yaw.any():
            self._face(features, velocity)
        classes = features[:, CLASS][:, 1:]
        self.class_probabilities = classes.max(1) / np.maximum(classes.sum(1), 1e-300)
        likeliest = np.where(self.class_probabilities > 0, classes.argmax(1), -1)
        self.class_ids: list[str] = np.array([*names, ""], object)[likeliest].tolist()

    def _face(self, features: Floats, velocity: Floats | None) -> None:
        (cos, sin), (along, across) = axes_of(features).T, mean_of(features[:, FRONT]).T
        if velocity is not None:
            vx, vy = velocity.T * (_COURSE_VOTE * self.has_front / np.maximum(np.hypot(*velocity.T), _SURE_SPEED))
            along, across = along + cos * vx + sin * vy, across + cos * vy - sin * vx
        turned = (np.abs(across) > np.abs(along)) & features[:, FRONT][:, 2].astype(bool)
        sign = np.copysign(1, np.where(turned, across, along))
        self.yaws = np.arctan2(sign * np.where(turned, cos, sin), sign * np.where(turned, -sin, cos))
        for values in (self.sizes, self.size_variances):
            values[turned] = values[turned][:, [1, 0, 2]]
        bias, squared = mean_of(features[:, YAW_ERROR]).T
        self.yaw_variances = np.maximum(squared / np.maximum(features[:, YAW.start], 1) + bias * bias, 1e-6)
