"""vision_msgs' Detection3DArray and Detection2DArray, in and out.

The readers also take the layouts of ROS 1, Foxy and Galactic, which old bags hold.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from glmb_ros.arrays import widened
from glmb_ros.messages.detections import (
    Votes,
    check_count,
    filled_rows,
    if_any,
    read_classes,
    read_covariances,
    read_headings,
    read_poses,
    read_scores,
    read_up_axes,
    read_vectors,
    scan_of,
    table,
)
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
from glmb_ros.tracker import Scan, Tracks

UNKNOWN_SIZE = 0.5  # m, at which a track that has none is drawn in an image


def read_detection_3d(message: Message) -> Scan:
    """Boxes, each with the score and covariance of its best result. A detection left wholly blank is skipped."""
    check_count(len(message.detections))
    detections = [d for d in message.detections if d.results or _is_set(d.bbox.center.position) or _is_set(d.bbox.size)]
    votes = [_votes(detection) for detection in detections]
    best = [_best(scored) for scored in votes]
    results = [None if i is None else detection.results[i] for detection, i in zip(detections, best, strict=True)]
    points, quaternions = read_poses([_pose(d, result) for d, result in zip(detections, results, strict=True)])
    sizes = read_vectors([detection.bbox.size for detection in detections])
    return scan_of(
        message,
        points,
        covariances=read_covariances([None if result is None else result.pose.covariance for result in results]),
        scores=read_scores(_best_scores(votes, best)),
        sizes=if_any(sizes),
        # Without a box, the identity is only the default that nobody filled in.
        headings=read_headings(quaternions, known=filled_rows(sizes) | filled_rows(quaternions[:, :3])),
        up_axes=read_up_axes(quaternions) if sizes.any() else None,
        skipped=len(message.detections) - len(detections),
        **read_classes(votes),
    )


def read_detection_2d(message: Message) -> Scan:
    """Boxes in pixels. One of no area is skipped. The results' poses are in metres, so they are not read."""
    check_count(len(message.detections))
    detections = [d for d in message.detections if 0 < d.bbox.size_x < math.inf and 0 < d.bbox.size_y < math.inf]
    boxes = [detection.bbox for detection in detections]
    centres = [getattr(box.center, "position", box.center) for box in boxes]
    angles = np.array([box.center.theta for box in boxes], dtype=np.float64)
    angles[(angles == 0) | np.isinf(angles)] = np.nan  # An upright box says nothing about where its object faces.
    votes = [_votes(detection) for detection in detections]
    return scan_of(
        message,
        table([(centre.x, centre.y, 0.0) for centre in centres], 3),
        scores=read_scores(_best_scores(votes, [_best(scored) for scored in votes])),
        sizes=table([(box.size_x, box.size_y, 0.0) for box in boxes], 3),
        headings=None if np.isnan(angles).all() else np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]),
        skipped=len(message.detections) - len(detections),
        in_pixels=True,
        **read_classes(votes),
    )


def _is_set(vector: Message) -> bool:
    return bool(vector.x or vector.y or vector.z)


def _votes(detection: Message) -> Votes:
    hypotheses = [getattr(result, "hypothesis", result) for result in detection.results]
    return [(str(h.class_id if hasattr(h, "class_id") else h.id), h.score) for h in hypotheses]


def _best(votes: Votes) -> int | None:
    if len(votes) < 2:
        return 0 if votes else None
    return max(range(len(votes)), key=lambda i: -math.inf if math.isnan(votes[i][1]) else votes[i][1])


def _best_scores(votes: Sequence[Votes], best: Sequence[int | None]) -> list[float]:
    return [math.nan if i is None else scored[i][1] for scored, i in zip(votes, best, strict=True)]


def _pose(detection: Message, result: Message | None) -> Message:
    centre = detection.bbox.center
    if result is not None and not _is_set(centre.position) and _is_set(result.pose.pose.position):
        return result.pose.pose
    return centre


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
