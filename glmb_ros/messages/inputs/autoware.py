"""autoware_perception_msgs/DetectedObjects as a scan."""

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.messages.inputs.columns import Column, Columns, Reader
from glmb_ros.messages.inputs.detections import (
    HEADER,
    POSITION_BLOCK,
    XYZ,
    XYZW,
    check_count,
    if_any,
    read_classes,
    read_headings,
    read_scores,
    scan_of,
)
from glmb_ros.tracker import Scan

# By label. UNKNOWN has no name: as a class, it would keep a cluster from joining the track of a car.
CLASSES = (
    "", "car", "truck", "bus", "trailer", "motorcycle", "bicycle", "pedestrian",
    "animal", "hazard", "over_drivable", "under_drivable",
)  # fmt: skip
UNAVAILABLE, SIGN_UNKNOWN, AVAILABLE = 0, 1, 2
CYLINDER, POLYGON = 1, 2

COLUMNS = HEADER | {
    "scores": Column("objects/existence_probability"),
    "label_counts": Column("objects/classification", form="length"),
    "labels": Column("objects/classification/label"),
    "label_scores": Column("objects/classification/probability"),
    "points": Column("objects/kinematics.pose_with_covariance.pose.position", XYZ),
    "quaternions": Column("objects/kinematics.pose_with_covariance.pose.orientation", XYZW),
    "covariances": Column("objects/kinematics.pose_with_covariance.covariance", POSITION_BLOCK),
    "has_covariance": Column("objects/kinematics.has_position_covariance"),
    "orientation_availability": Column("objects/kinematics.orientation_availability"),
    "shapes": Column("objects/shape.type"),
    "corner_counts": Column("objects/shape.footprint.points", form="length"),
    "corner_x": Column("objects/shape.footprint.points/x"),
    "corner_y": Column("objects/shape.footprint.points/y"),
    "dimensions": Column("objects/shape.dimensions", XYZ),
}


def _scan(columns: Columns) -> Scan:
    """Objects with their covariances and headings, where their flags say that they have them."""
    check_count(len(columns["points"]))
    covariances = np.where(columns["has_covariance"][:, None] != 0, columns["covariances"], 0.0)
    labels, classes = np.unique(columns.integers("labels"), return_inverse=True)
    names = [_class_name(label) for label in labels.tolist()]
    return scan_of(
        columns,
        columns["points"],
        covariances=if_any(covariances.reshape(-1, 3, 3)),
        scores=read_scores(columns["scores"]),
        sizes=if_any(_sizes(columns)),
        headings=read_headings(columns["quaternions"], known=columns["orientation_availability"] != UNAVAILABLE),
        **read_classes(columns.integers("label_counts"), classes, names, columns["label_scores"]),
    )


def _sizes(columns: Columns) -> Floats:
    """A cylinder's diameter is in x, and a polygon's extents are those of its footprint, if it has one."""
    sizes, shapes, counts = columns["dimensions"].copy(), columns["shapes"], columns.integers("corner_counts")
    np.copyto(sizes[:, 1], sizes[:, 0], where=shapes == CYLINDER)
    if len(rows := np.flatnonzero(counts)):
        corners, starts = np.column_stack([columns["corner_x"], columns["corner_y"]]), (counts.cumsum() - counts)[rows]
        extents = np.maximum.reduceat(corners, starts) - np.minimum.reduceat(corners, starts)
        sizes[rows, :2] = np.where(shapes[rows, None] == POLYGON, extents, sizes[rows, :2])
    return sizes


def _class_name(label: int) -> str:
    return CLASSES[label] if 0 <= label < len(CLASSES) else f"label_{label}"


read_detected_objects = Reader(COLUMNS, _scan)
