"""What the readers share: poses, headings, covariances, scores and classes as the arrays of a scan.

Each gives None for what no detection carries, which spares the tracker that work.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from glmb_ros.arrays import Bools, Floats
from glmb_ros.messages.fields import Message, read_frame, read_stamp
from glmb_ros.scans.transformed import MAX_DETECTIONS
from glmb_ros.tracker import Scan, ScanError

MAX_CLASS_SCORES = 10_000_000  # detections times distinct class names in one scan

Votes = Sequence[tuple[str, float]]  # one detection's class names and their scores


def scan_of(message: Message, points: Floats, **features: Any) -> Scan:
    """The scan at the stamp, and in the frame, of the message's own header."""
    return Scan(read_stamp(message.header.stamp), points, read_frame(message.header.frame_id), **features)


def check_count(count: int) -> None:
    """Refuse a message that the tracker would refuse, before time goes into reading it."""
    if count > MAX_DETECTIONS:
        raise ScanError(f"the message has {count} detections, and the limit is {MAX_DETECTIONS}")


def table(rows: Sequence[Sequence[float]], columns: int) -> Floats:
    """Shape (n, columns), even for no rows."""
    return np.array(rows, dtype=np.float64).reshape(-1, columns)


def if_any(values: Floats) -> Floats | None:
    """The values, unless all were left at zero."""
    return values if values.any() else None


def filled_rows(values: Floats) -> Bools:
    """Which rows are not all zero."""
    return np.asarray(values.any(axis=1))


def read_vectors(vectors: Sequence[Message]) -> Floats:
    """Points or Vector3s, shape (n, 3)."""
    return table([(vector.x, vector.y, vector.z) for vector in vectors], 3)


def read_poses(poses: Sequence[Message]) -> tuple[Floats, Floats]:
    """(n, 3) positions and (n, 4) quaternions, x, y, z, w."""
    quaternions = [pose.orientation for pose in poses]
    return read_vectors([pose.position for pose in poses]), table([(q.x, q.y, q.z, q.w) for q in quaternions], 4)


def read_headings(quaternions: Floats, known: Bools) -> Floats | None:
    """Where each quaternion turns the x axis, shape (n, 3). NaN where it is not `known`, or is zero or not finite."""
    if not known.any():
        return None
    # SciPy's Rotation would refuse the whole batch for one zero quaternion.
    x, y, z, w = quaternions.T
    with np.errstate(all="ignore"):
        axes = np.array([w * w + x * x - y * y - z * z, 2 * (x * y + w * z), 2 * (x * z - w * y)]).T
        axes /= (quaternions * quaternions).sum(axis=1, keepdims=True)
    known = known & np.isfinite(axes).all(axis=1)
    return np.where(known[:, None], axes, np.nan) if known.any() else None


def read_up_axes(quaternions: Floats) -> Floats:
    """Where each unit quaternion turns the z axis, shape (n, 3)."""
    x, y, z, w = quaternions.T
    with np.errstate(all="ignore"):
        return np.array([2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)]).T


def read_covariances(matrices: Sequence[Sequence[float] | None]) -> Floats | None:
    """The position blocks, shape (n, 3, 3), of ROS's 6×6 matrices. None gives a block of zeros."""
    blank = np.zeros(36)
    full = np.array([blank if matrix is None else matrix for matrix in matrices], dtype=np.float64)
    return if_any(full.reshape(-1, 6, 6)[:, :3, :3])


def read_scores(scores: Sequence[float] | Floats) -> Floats | None:
    """(n,) scores. A detector that leaves them all at zero has none."""
    values = np.array(scores, dtype=np.float64)
    return values if values[~np.isnan(values)].any() else None


def read_classes(detections: Sequence[Votes]) -> dict[str, Any]:
    """A scan's `class_names` and `class_scores`. Where a detection scores none of its names, they count equally."""
    names = sorted({name for votes in detections for name, _ in votes if name})
    if not names:
        return {}
    if len(detections) * len(names) > MAX_CLASS_SCORES:
        raise ScanError(f"{len(detections)} detections name {len(names)} classes, too many: are they object ids?")
    columns = {name: column for column, name in enumerate(names)}
    scores = np.zeros((len(detections), len(names)))
    for row, votes in enumerate(detections):
        scored = [(name, score) for name, score in votes if 0 < score < math.inf]
        for name, score in scored or [(name, 1.0) for name, _ in votes]:
            if name:
                scores[row, columns[name]] = max(score, scores[row, columns[name]])
    return {"class_names": tuple(names), "class_scores": scores}
