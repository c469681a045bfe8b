"""geometry_msgs/PoseArray as a scan of point detections."""

import numpy as np

from glmb_ros.messages.inputs.columns import Column, Columns, Reader
from glmb_ros.messages.inputs.detections import HEADER, XYZ, XYZW, check_count, filled_rows, read_headings, scan_of
from glmb_ros.tracker import Scan

POSE_ARRAY = "geometry_msgs/msg/PoseArray"
COLUMNS = HEADER | {"points": Column("poses/position", XYZ), "quaternions": Column("poses/orientation", XYZW)}


def _scan(columns: Columns) -> Scan:
    """Positions, shape (n, 3), and headings. The identity is what a blank pose holds, so it gives no heading."""
    points, quaternions = columns["points"], columns["quaternions"]
    check_count(len(points))
    turned = np.count_nonzero(axes := quaternions[:, :3])
    return scan_of(columns, points, headings=read_headings(quaternions, filled_rows(axes)) if turned else None)


read_pose_array = Reader(COLUMNS, _scan)
