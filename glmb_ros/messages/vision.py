"""vision_msgs' Detection3DArray and Detection2DArray as scans.

The readers also take the layouts of ROS 1, Foxy and Galactic, which old bags hold.
"""

import math
from collections.abc import Sequence

import numpy as np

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
    Message,
)
from glmb_ros.tracker import Scan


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
