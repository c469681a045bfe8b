"""A camera's calibration, on its way to the filter."""

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from glmb_ros.messages.fields import Message, ros_type
from glmb_ros.messages.inputs.camera_info import CAMERA_INFO
from glmb_ros.node.listener import subscribe
from glmb_ros.node.polling import IntakeGroup, held_messages
from glmb_ros.node.qos import QosOverrides

# Drivers send it with every image, often by best effort. A few send it once, and keep it for those who come late.
PROFILES = (
    QoSProfile(depth=16, reliability=ReliabilityPolicy.BEST_EFFORT),
    QoSProfile(depth=16, durability=DurabilityPolicy.TRANSIENT_LOCAL),
)


class CameraIntake:
    """One sensor's CameraInfo topic. It wakes nobody, and is read when the sensor's boxes come."""

    def __init__(self, node: Node, topic: str, group: IntakeGroup, qos: QosOverrides) -> None:
        self._node, self._group = node, group
        profiles = [qos.profile("subscription", topic, default) for default in PROFILES]
        self._subscriptions = [subscribe(node, ros_type(CAMERA_INFO), topic, each, _unused, group) for each in profiles]

    @property
    def is_published(self) -> bool:
        """Whether the graph has a publisher of it."""
        return bool(self._node.count_publishers(self._subscriptions[0].topic_name))

    def take(self) -> list[Message]:
        """The messages since the last call."""
        held = [data for subscription in self._subscriptions for data in held_messages(subscription)]
        return [deserialize_message(data, ros_type(CAMERA_INFO)) for data in held]

    def close(self) -> None:
        """Stop listening."""
        for subscription in self._subscriptions:
            self._group.destroy(subscription)


def _unused(_: bytes) -> None:
    """The callback of a subscription that is only polled."""
