"""A scan's positions as a geometry_msgs/PoseArray."""

from glmb_ros.messages.fields import Message, MessageTypes, ros_type
from glmb_ros.messages.inputs.pose_array import POSE_ARRAY
from glmb_ros.messages.outputs.encoding import Rows, Values, as_message
from glmb_ros.messages.outputs.geometry import UNTURNED, header, xyz
from glmb_ros.tracker import Scan


def pose_array(scan: Scan) -> Values:
    """The message that a detector would publish for this scan."""
    poses = Rows("geometry_msgs/Pose", len(scan.points), {"position": xyz(scan.points), "orientation": UNTURNED})
    return {"header": header(scan.stamp, scan.frame), "poses": [poses]}


def write_pose_array(scan: Scan, types: MessageTypes = ros_type) -> Message:
    """The same as objects."""
    return as_message(POSE_ARRAY, pose_array(scan), types)
