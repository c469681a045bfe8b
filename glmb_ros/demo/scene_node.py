"""A node that stands in for a detector."""

from collections.abc import Sequence
from itertools import cycle

from geometry_msgs.msg import PoseArray
from rclpy.node import Node

from glmb_ros.messages.outputs.encoding import publishable
from glmb_ros.messages.outputs.pose_array import pose_array
from glmb_ros.tracker import Scan


class SceneNode(Node):
    """Publishes scans with their own stamps, `rate` a second, and starts again after the last as a looping bag does."""

    def __init__(self, scans: Sequence[Scan], rate: float) -> None:
        if not 0.001 <= rate <= 1000:
            raise ValueError(f"the rate is {rate:g}, but must be from 0.001 to 1000 scans a second")
        super().__init__("glmb_simulator")
        self._scans = cycle(scans)
        self._detections = self.create_publisher(PoseArray, "detections", 100)
        self.create_timer(1 / rate, self._on_timer)

    def _on_timer(self) -> None:
        # Objects are born only at fixed sites, so a tracker that missed the first scans would never find them.
        if self._detections.get_subscription_count():
            self._detections.publish(publishable(PoseArray, pose_array(next(self._scans))))
