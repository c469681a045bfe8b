"""Tracks as autoware_perception_msgs/TrackedObjects."""

import re
import uuid

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.messages.autoware import AVAILABLE, CLASSES, SIGN_UNKNOWN, UNAVAILABLE
from glmb_ros.messages.fields import (
    Message,
    MessageTypes,
    linear_covariances,
    pose_covariances,
    ros_type,
    write_header,
    write_pose,
    write_xyz,
    xyz_rows,
)
from glmb_ros.tracker import Tracks

SYNONYMS = {"person": "pedestrian", "cyclist": "bicycle", "motorbike": "motorcycle", "van": "car"}
UNKNOWN = 0
MOVING_SPEED = 0.5  # m/s
ID_NAMESPACE = uuid.uuid5(uuid.NAMESPACE_OID, "glmb_ros")


def _label(name: str) -> int:
    name = SYNONYMS.get(name.lower(), name.lower())
    if name in CLASSES:
        return CLASSES.index(name)
    number = re.fullmatch(r"label_([0-9]{1,3})", name)
    return int(number[1]) if number and int(number[1]) < 256 else UNKNOWN


def write_tracked_objects(tracks: Tracks, types: MessageTypes = ros_type) -> Message:
    """A box for each track. Its twist and acceleration are in its own frame, x along its yaw."""
    message = types("autoware_perception_msgs/TrackedObjects")()
    write_header(message.header, tracks.stamp, tracks.frame)
    message.objects = [types("autoware_perception_msgs/TrackedObject")() for _ in range(len(tracks))]
    sizes = xyz_rows(tracks.sizes)
    for i, item in enumerate(message.objects):
        item.object_id.uuid = np.frombuffer(uuid.uuid5(ID_NAMESPACE, str(int(tracks.ids[i]))).bytes, np.uint8).copy()
        item.existence_probability = float(tracks.existences[i])
        kind = types("autoware_perception_msgs/ObjectClassification")()
        kind.label = _label(str(tracks.class_ids[i]))
        kind.probability = 1.0 if kind.label == UNKNOWN else float(tracks.class_probabilities[i])
        item.classification = [kind]
        write_xyz(item.shape.dimensions, sizes[i])
    _write_kinematics([item.kinematics for item in message.objects], tracks)
    return message


def _write_kinematics(messages: list[Message], tracks: Tracks) -> None:
    turn = _into_object_frames(tracks.yaws) @ tracks.level.matrix().T
    positions, orientations = xyz_rows(tracks.positions), tracks.orientations.tolist()
    velocities, accelerations = _turned(turn, tracks.velocities), _turned(turn, tracks.accelerations)
    covariances = pose_covariances(tracks)
    twist_covariances = linear_covariances(turn @ tracks.covariances[:, 3:, 3:] @ turn.transpose(0, 2, 1))
    stationary = (np.linalg.norm(tracks.velocities, axis=1) < MOVING_SPEED).tolist()
    for i, kinematics in enumerate(messages):
        pose, twist = kinematics.pose_with_covariance, kinematics.twist_with_covariance
        write_pose(pose.pose, positions[i], orientations[i])
        write_xyz(twist.twist.linear, velocities[i])
        write_xyz(kinematics.acceleration_with_covariance.accel.linear, accelerations[i])
        twist.twist.angular.z = float(tracks.yaw_rates[i])
        pose.covariance, twist.covariance = covariances[i], twist_covariances[i]
        # Detectors confuse front and back, so the sign of a yaw is vouched for only while the object moves forward.
        measured = AVAILABLE if velocities[i][0] >= MOVING_SPEED else SIGN_UNKNOWN
        kinematics.orientation_availability = measured if tracks.has_yaw[i] else UNAVAILABLE
        kinematics.is_stationary = stationary[i]


def _into_object_frames(yaws: Floats) -> Floats:
    """(n, 3, 3) rotations by minus each yaw."""
    turn = np.zeros((len(yaws), 3, 3))
    turn[:, 0, 0] = turn[:, 1, 1] = np.cos(yaws)
    turn[:, 0, 1], turn[:, 1, 0], turn[:, 2, 2] = np.sin(yaws), -np.sin(yaws), 1.0
    return turn


def _turned(turn: Floats, vectors: Floats) -> list[list[float]]:
    return xyz_rows(np.einsum("nij,nj->ni", turn[:, :, : vectors.shape[1]], vectors))
