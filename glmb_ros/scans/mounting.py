"""Where tf says that a sensor is, and the correction that the other sensors have shown it to need."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.scans.rigid import Rigid
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.transforms import Pose

SHIFT, TURN, DELAY = slice(0, 3), slice(3, 6), slice(6, 7)


class Correction(NamedTuple):
    """Where a sensor's frame truly is in the one that tf gives, and by how much its stamps are late."""

    values: tuple[float, ...] = (0.0,) * 7
    """A `SHIFT`, the rotation vector of a `TURN`, and a `DELAY` in seconds."""

    @property
    def motion(self) -> Rigid:
        """The shift and the turn."""
        return Rigid.of_rotation_vector(self.values[TURN], self.values[SHIFT])

    @property
    def delay(self) -> int:
        """In nanoseconds."""
        return round(self.values[-1] * NANOSECONDS)

    def applied(self, pose: Pose | None) -> Pose | None:
        """The pose of the true frame. None stands for that of the tracking frame itself."""
        if not any(self.values[: DELAY.start]):
            return pose
        pose, C = pose or Pose(np.eye(3), np.zeros(3), np.zeros((3, 4))), np.eye(4)
        C[:3, :3], C[:3, 3] = self.motion.matrix(), self.values[SHIFT]
        rotation, translation = pose.rotation @ C[:3, :3], pose.translation + pose.rotation @ C[:3, 3]
        return Pose(rotation, translation, None if pose.motion is None else pose.motion @ C, pose.anchor)


class Mounting(NamedTuple):
    """A scan's frame in the tracking frame as tf has it, and the correction that was applied to the scan."""

    rotation: Floats = np.eye(3)
    translation: Floats = np.zeros(3)
    correction: Correction = Correction()

    def change_from(self, earlier: Correction) -> tuple[Floats, Floats]:
        """The rotation and translation, in the tracking frame, by which the correction has moved detections since."""
        change = self.correction.motion.after(earlier.motion.inverse())
        rotation = self.rotation @ change.matrix() @ self.rotation.T
        return rotation, self.translation + self.rotation @ change.translation - rotation @ self.translation
