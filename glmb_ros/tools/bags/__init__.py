"""ROS bags, read and written without ROS. Importing this needs `rosbags`, from the extra `tools`.

To write scans as PoseArray messages, whole or not at all:

    with new_bag(path) as bag:  # a folder, or a bare file if the name ends in .mcap
        for scan in scans:
            bag.encode("/detections", scan.stamp, POSE_ARRAY, pose_array(scan))

`bag.write` takes a message as objects, whose blanks `bag_type` makes.
"""

from glmb_ros.tools.bags.reader import Bag
from glmb_ros.tools.bags.types import bag_type
from glmb_ros.tools.bags.writer import BagWriter, new_bag

__all__ = ["Bag", "BagWriter", "bag_type", "new_bag"]
