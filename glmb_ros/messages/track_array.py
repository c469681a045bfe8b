"""Tracks as glmb_ros/TrackArray."""

import numpy as np
from numpy.typing import NDArray

from glmb_ros.messages.fields import (
    Message,
    MessageTypes,
    ros_type,
    write_header,
    write_quaternion,
    write_stamp,
    write_xyz,
    xyz_rows,
    yaw_quaternions,
)
from glmb_ros.tracker import Tracks


def write_track_array(tracks: Tracks, types: MessageTypes = ros_type) -> Message:
    """One message for one scan's tracks, with that scan's stamp."""
    message = types("glmb_ros/TrackArray")()
    write_header(message.header, tracks.stamp, tracks.frame)
    # Blank messages are filled in place, since a constructor builds every nested default even for fields it is given.
    message.tracks = [types("glmb_ros/Track")() for _ in range(len(tracks))]
    _write_identities(message.tracks, tracks)
    _write_motion(message.tracks, tracks)
    _write_appearance(message.tracks, tracks)
    message.cardinality = [float(probability) for probability in tracks.cardinality]
    message.hypothesis_count = int(tracks.hypothesis_count)
    message.truncation_error = float(tracks.truncation_error)
    return message


def _write_identities(messages: list[Message], tracks: Tracks) -> None:
    for i, track in enumerate(messages):
        track.id = int(tracks.ids[i])
        track.birth_index = int(tracks.birth_indices[i])
        track.existence = float(tracks.existences[i])
        write_stamp(track.birth_stamp, tracks.birth_stamps[i])
        write_stamp(track.last_detected, tracks.last_detected[i])


def _write_motion(messages: list[Message], tracks: Tracks) -> None:
    positions, velocities = xyz_rows(tracks.positions), xyz_rows(tracks.velocities)
    orientations = yaw_quaternions(tracks.yaws)
    pose_covariances = _linear_covariances(tracks.covariances[:, :3, :3])
    twist_covariances = _linear_covariances(tracks.covariances[:, 3:, 3:])
    for i, track in enumerate(messages):
        write_xyz(track.pose.pose.position, positions[i])
        write_quaternion(track.pose.pose.orientation, orientations[i])
        write_xyz(track.twist.twist.linear, velocities[i])
        track.pose.covariance = pose_covariances[i]
        track.twist.covariance = twist_covariances[i]


def _write_appearance(messages: list[Message], tracks: Tracks) -> None:
    sizes = xyz_rows(tracks.sizes)
    for i, track in enumerate(messages):
        write_xyz(track.size, sizes[i])
        track.class_id = str(tracks.class_ids[i])
        track.class_probability = float(tracks.class_probabilities[i])


def _linear_covariances(blocks: NDArray[np.float64]) -> NDArray[np.float64]:
    """(n, 3, 3) blocks as ROS's row-major 6×6 matrices, shape (n, 36), whose angular part is left at zero."""
    full = np.zeros((len(blocks), 6, 6))
    full[:, :3, :3] = blocks
    return full.reshape(-1, 36)
