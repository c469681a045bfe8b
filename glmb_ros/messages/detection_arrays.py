"""Tracks as vision_msgs' Detection3DArray and Detection2DArray."""

from dataclasses import replace

import numpy as np

from glmb_ros.arrays import widened
from glmb_ros.messages.fields import (
    NO_ROTATION,
    Message,
    MessageTypes,
    pose_covariances,
    ros_type,
    write_header,
    write_pose,
    write_quaternion,
    write_xyz,
    xyz_rows,
)
from glmb_ros.models.camera import Camera
from glmb_ros.tracker import Tracks

UNKNOWN_SIZE = 0.5  # m, at which a track that has none is drawn in an image


def write_detection_3d(tracks: Tracks, types: MessageTypes = ros_type) -> Message:
    """A box for each track. Its one result repeats the pose, with the position's covariance."""
    message = _write_array("Detection3D", tracks, types)
    positions, orientations, sizes = xyz_rows(tracks.positions), tracks.orientations.tolist(), xyz_rows(tracks.sizes)
    covariances = pose_covariances(tracks)
    for i, detection in enumerate(message.detections):
        write_pose(detection.bbox.center, positions[i], orientations[i])
        write_xyz(detection.bbox.size, sizes[i])
        write_pose(detection.results[0].pose.pose, positions[i], orientations[i])
        detection.results[0].pose.covariance = covariances[i]
    return message


def write_detection_2d(tracks: Tracks, types: MessageTypes = ros_type) -> Message:
    """A box for each track, upright unless its detections were turned. With a camera, those in its image."""
    cameras = {name: view for name, view in tracks.views.items() if isinstance(view, Camera)}
    if cameras:
        tracks = _in_the_image(tracks, cameras.get(tracks.sensor) or next(iter(cameras.values())))
    message = _write_array("Detection2D", tracks, types)
    positions, sizes = xyz_rows(tracks.positions), xyz_rows(tracks.sizes)
    for i, detection in enumerate(message.detections):
        box = detection.bbox
        box.center.position.x, box.center.position.y, _ = positions[i]
        box.center.theta = float(tracks.yaws[i]) if tracks.has_yaw[i] else 0.0
        box.size_x, box.size_y, _ = sizes[i]
        write_quaternion(detection.results[0].pose.pose.orientation, NO_ROTATION)
    return message


def _in_the_image(tracks: Tracks, camera: Camera) -> Tracks:
    """The fields that a box in an image is written from."""
    centres, axes = (
        widened(tracks.positions, 3) @ tracks.level.matrix(),
        np.c_[np.cos(tracks.yaws), np.sin(tracks.yaws)],
    )
    outlines = camera.outlines(centres, axes, np.where(tracks.sizes > 0, tracks.sizes, UNKNOWN_SIZE))
    seen = np.flatnonzero(~np.isnan(outlines[:, 0]))
    low, high = outlines[seen, :2], outlines[seen, 2:]
    return replace(
        tracks,
        frame=camera.frame,
        ids=tracks.ids[seen],
        existences=tracks.existences[seen],
        positions=(low + high) / 2,
        sizes=high - low,
        has_yaw=np.zeros(len(seen), bool),
        class_ids=[tracks.class_ids[i] for i in seen.tolist()],
        class_probabilities=tracks.class_probabilities[seen],
    )


def _write_array(kind: str, tracks: Tracks, types: MessageTypes) -> Message:
    """The array with headers, ids and one result for each track, scored as "it exists and is of this class"."""
    message = types(f"vision_msgs/{kind}Array")()
    write_header(message.header, tracks.stamp, tracks.frame)
    message.detections = [types(f"vision_msgs/{kind}")() for _ in range(len(tracks))]
    for i, detection in enumerate(message.detections):
        result = types("vision_msgs/ObjectHypothesisWithPose")()
        name = result.hypothesis.class_id = str(tracks.class_ids[i])
        result.hypothesis.score = float(tracks.existences[i] * (tracks.class_probabilities[i] if name else 1))
        detection.header, detection.id, detection.results = message.header, str(int(tracks.ids[i])), [result]
    return message
