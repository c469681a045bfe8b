"""geometry_msgs/PoseArray as a scan of point detections."""

import numpy as np

from glmb_ros.messages.fields import Message, MessageTypes, read_stamp, ros_type, write_header, write_xyz, xyz_rows
from glmb_ros.tracker import Scan


def read_pose_array(message: Message) -> Scan:
    """The positions of the poses, shape (n, 3). Most detectors leave the orientations blank, so they are not read."""
    positions = [pose.position for pose in message.poses]
    points = np.array([(p.x, p.y, p.z) for p in positions], dtype=np.float64).reshape(-1, 3)
    return Scan(read_stamp(message.header.stamp), points, message.header.frame_id)


def write_pose_array(scan: Scan, types: MessageTypes = ros_type) -> Message:
    """The message that a detector would publish for this scan."""
    message = types("geometry_msgs/PoseArray")()
    write_header(message.header, scan.stamp, scan.frame)
    for xyz in xyz_rows(scan.points):
        pose = types("geometry_msgs/Pose")()
        write_xyz(pose.position, xyz)
        message.poses.append(pose)
    return message
