"""geometry_msgs/PoseArray as a scan of point detections."""

from glmb_ros.messages.columns import Column, Columns, Reader
from glmb_ros.messages.detections import HEADER, XYZ, XYZW, check_count, filled_rows, read_headings, scan_of
from glmb_ros.messages.fields import NO_ROTATION, Message, MessageTypes, ros_type, write_header, write_pose, xyz_rows
from glmb_ros.tracker import Scan

COLUMNS = HEADER | {"points": Column("poses/position", XYZ), "quaternions": Column("poses/orientation", XYZW)}


def _scan(columns: Columns) -> Scan:
    """Positions, shape (n, 3), and headings. The identity is what a blank pose holds, so it gives no heading."""
    points, quaternions = columns["points"], columns["quaternions"]
    check_count(len(points))
    return scan_of(columns, points, headings=read_headings(quaternions, known=filled_rows(quaternions[:, :3])))


read_pose_array = Reader(COLUMNS, _scan)


def write_pose_array(scan: Scan, types: MessageTypes = ros_type) -> Message:
    """The message that a detector would publish for this scan."""
    message = types("geometry_msgs/PoseArray")()
    write_header(message.header, scan.stamp, scan.frame)
    for xyz in xyz_rows(scan.points):
        pose = types("geometry_msgs/Pose")()
        write_pose(pose, xyz, NO_ROTATION)
        message.poses.append(pose)
    return message
