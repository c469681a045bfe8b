"""Tracks as glmb_ros/TrackArray."""

import numpy as np

from glmb_ros.messages.fields import (
    Message,
    MessageTypes,
    linear_covariances,
    pose_covariances,
    ros_type,
    write_floats,
    write_header,
    write_pose,
    write_stamp,
    write_xyz,
    xyz_rows,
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
    write_floats(message, "cardinality", tracks.cardinality)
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
    orientations = tracks.orientations.tolist()
    spins = xyz_rows(np.outer(tracks.yaw_rates, tracks.level.matrix()[:, 2]))
    covariances = pose_covariances(tracks)
    twist_covariances = linear_covariances(tracks.covariances[:, 3:, 3:])
    for i, track in enumerate(messages):
        write_pose(track.pose.pose, positions[i], orientations[i])
        write_xyz(track.twist.twist.linear, velocities[i])
        write_xyz(track.twist.twist.angular, spins[i])
        track.pose.covariance = covariances[i]
        track.twist.covariance = twist_covariances[i]


def _write_appearance(messages: list[Message], tracks: Tracks) -> None:
    sizes = xyz_rows(tracks.sizes)
    for i, track in enumerate(messages):
        write_xyz(track.size, sizes[i])
        track.class_id = str(tracks.class_ids[i])
        track.class_probability = float(tracks.class_probabilities[i])
