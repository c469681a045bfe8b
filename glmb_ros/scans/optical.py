"""A camera's optical frame, which by REP 103 has z ahead, x to the right and y down."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.scans.rigid import Rigid
from glmb_ros.scans.transforms import Pose

TO_BODY = Rigid((-0.5, 0.5, -0.5, 0.5))
"""From optical axes to those of a body: x ahead, y to the left and z up."""
BODY_FROM_OPTICAL = TO_BODY.matrix()
_DOWN = -0.7  # the z of an axis that points more down than not


def is_optical(frame: str, rotation: Floats | None = None) -> bool:
    """By its name, or by a y axis that its rotation into an upright frame turns down."""
    return "optical" in frame.lower() or (rotation is not None and rotation[2, 1] < _DOWN)


def in_body_axes(pose: Pose | None) -> Pose:
    """A pose in an optical frame, or with None that of the frame itself, as seen from the camera's body."""
    if pose is None:
        return Pose(BODY_FROM_OPTICAL, np.zeros(3), np.zeros((3, 4)))
    motion = None if pose.motion is None else BODY_FROM_OPTICAL @ pose.motion
    return Pose(BODY_FROM_OPTICAL @ pose.rotation, BODY_FROM_OPTICAL @ pose.translation, motion)
