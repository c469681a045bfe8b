"""Tracks as autoware_perception_msgs/TrackedObjects."""

import re
from functools import lru_cache

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.messages.inputs.autoware import AVAILABLE, CLASSES, SIGN_UNKNOWN, UNAVAILABLE
from glmb_ros.messages.outputs.encoding import Rows, Values
from glmb_ros.messages.outputs.geometry import header, linear_covariances, pose_with_covariance, xyz
from glmb_ros.messages.outputs.object_ids import ObjectIds
from glmb_ros.tracker import Tracks

SYNONYMS = {"person": "pedestrian", "cyclist": "bicycle", "motorbike": "motorcycle", "van": "car"}
UNKNOWN = 0
MOVING_SPEED = 0.5  # m/s


@lru_cache(maxsize=1024)
def _label(name: str) -> int:
    name = SYNONYMS.get(name.lower(), name.lower())
    if name in CLASSES:
        return CLASSES.index(name)
    number = re.fullmatch(r"label_([0-9]{1,3})", name)
    return int(number[1]) if number and int(number[1]) < 256 else UNKNOWN


def tracked_objects(tracks: Tracks, object_ids: ObjectIds | None = None) -> Values:
    """A box for each track. Its twist and acceleration are in its own frame, x along its yaw.

    Without `object_ids`, these tracks count as the first of a run.
    """
    labels = np.fromiter(map(_label, tracks.class_ids), np.int64)
    kind = {"label": labels, "probability": np.where(labels == UNKNOWN, 1.0, tracks.class_probabilities)}
    each = {
        "object_id": {"uuid": (object_ids or ObjectIds()).of(tracks)},
        "existence_probability": tracks.existences,
        "classification": [Rows("autoware_perception_msgs/ObjectClassification", 1, kind)],
        "kinematics": _kinematics(tracks),
        "shape": {"dimensions": xyz(tracks.sizes)},
    }
    return {
        "header": header(tracks.stamp, tracks.frame),
        "objects": [Rows("autoware_perception_msgs/TrackedObject", len(tracks), each)],
    }


def _kinematics(tracks: Tracks) -> Values:
    turn = _into_object_frames(tracks.yaws) @ tracks.level.matrix().T
    velocities = _turned(turn, tracks.velocities)
    # Detectors confuse front and back, so the sign of a yaw is vouched for only while the object moves forward.
    measured = np.where(velocities[:, 0] >= MOVING_SPEED, AVAILABLE, SIGN_UNKNOWN)
    return {
        "pose_with_covariance": pose_with_covariance(tracks),
        "twist_with_covariance": {
            "twist": {"linear": xyz(velocities), "angular": {"z": tracks.yaw_rates}},
            "covariance": linear_covariances(turn @ tracks.covariances[:, 3:, 3:] @ turn.transpose(0, 2, 1)),
        },
        "acceleration_with_covariance": {"accel": {"linear": xyz(_turned(turn, tracks.accelerations))}},
        "orientation_availability": np.where(tracks.has_yaw, measured, UNAVAILABLE),
        "is_stationary": np.linalg.norm(tracks.velocities, axis=1) < MOVING_SPEED,
    }


def _into_object_frames(yaws: Floats) -> Floats:
    """(n, 3, 3) rotations by minus each yaw."""
    turn = np.zeros((len(yaws), 3, 3))
    turn[:, 0, 0] = turn[:, 1, 1] = np.cos(yaws)
    turn[:, 0, 1], turn[:, 1, 0], turn[:, 2, 2] = np.sin(yaws), -np.sin(yaws), 1.0
    return turn


def _turned(turn: Floats, vectors: Floats) -> Floats:
    turned: Floats = np.einsum("nij,nj->ni", turn[:, :, : vectors.shape[1]], vectors)
    return turned
