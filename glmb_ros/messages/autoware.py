"""autoware_perception_msgs/DetectedObjects as a scan."""

import numpy as np

from glmb_ros.messages.detections import (
    check_count,
    if_any,
    read_classes,
    read_covariances,
    read_headings,
    read_poses,
    read_scores,
    scan_of,
    table,
)
from glmb_ros.messages.fields import (
    Message,
)
from glmb_ros.tracker import Scan

# By label. UNKNOWN has no name: as a class, it would keep a cluster from joining the track of a car.
CLASSES = (
    "", "car", "truck", "bus", "trailer", "motorcycle", "bicycle", "pedestrian",
    "animal", "hazard", "over_drivable", "under_drivable",
)  # fmt: skip
UNAVAILABLE, SIGN_UNKNOWN, AVAILABLE = 0, 1, 2
CYLINDER, POLYGON = 1, 2


def read_detected_objects(message: Message) -> Scan:
    """Objects with their covariances and headings, where their flags say that they have them."""
    objects = message.objects
    check_count(len(objects))
    kinematics = [item.kinematics for item in objects]
    points, quaternions = read_poses([k.pose_with_covariance.pose for k in kinematics])
    oriented = np.array([k.orientation_availability != UNAVAILABLE for k in kinematics], dtype=bool)
    matrices = [k.pose_with_covariance.covariance if k.has_position_covariance else None for k in kinematics]
    return scan_of(
        message,
        points,
        covariances=read_covariances(matrices),
        scores=read_scores([item.existence_probability for item in objects]),
        sizes=if_any(table([_size(item.shape) for item in objects], 3)),
        headings=read_headings(quaternions, known=oriented),
        **read_classes([[(_class_name(c.label), c.probability) for c in item.classification] for item in objects]),
    )


def _size(shape: Message) -> tuple[float, float, float]:
    size = shape.dimensions
    if shape.type == CYLINDER:
        return size.x, size.x, size.z
    if shape.type == POLYGON and shape.footprint.points:
        xs, ys = zip(*((point.x, point.y) for point in shape.footprint.points), strict=True)
        return max(xs) - min(xs), max(ys) - min(ys), size.z
    return size.x, size.y, size.z


def _class_name(label: int) -> str:
    return CLASSES[label] if label < len(CLASSES) else f"label_{label}"
