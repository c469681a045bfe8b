"""geometry_msgs/PoseArray as a scan of point detections."""

from glmb_ros.messages.detections import check_count, filled_rows, read_headings, read_poses, scan_of
from glmb_ros.messages.fields import NO_ROTATION, Message, MessageTypes, ros_type, write_header, write_pose, xyz_rows
from glmb_ros.tracker import Scan


def read_pose_array(message: Message) -> Scan:
    """Positions, shape (n, 3), and headings. The identity is what a blank pose holds, so it gives no heading."""
    check_count(len(message.poses))
    points, quaternions = read_poses(message.poses)
    return scan_of(message, points, headings=read_headings(quaternions, known=filled_rows(quaternions[:, :3])))


def write_pose_array(scan: Scan, types: MessageTypes = ros_type) -> Message:
    """The message that a detector would publish for this scan."""
    message = types("geometry_msgs/PoseArray")()
    write_header(message.header, scan.stamp, scan.frame)
    for xyz in xyz_rows(scan.points):
        pose = types("geometry_msgs/Pose")()
        write_pose(pose, xyz, NO_ROTATION)
        message.poses.append(pose)
    return message
