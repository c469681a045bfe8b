"""A scan's positions as a geometry_msgs/PoseArray."""

from glmb_ros.messages.outputs.encoding import Rows, Values
from glmb_ros.messages.outputs.geometry import UNTURNED, header, xyz
from glmb_ros.tracker import Scan


def pose_array(scan: Scan) -> Values:
    """The message that a detector would publish for this scan."""
    poses = Rows("geometry_msgs/Pose", len(scan.points), {"position": xyz(scan.points), "orientation": UNTURNED})
    return {"header": header(scan.stamp, scan.frame), "poses": [poses]}
