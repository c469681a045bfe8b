"""A subscription that hears every publisher, and loses nothing that a reliable one sends.

No single QoS does both: a reliable subscription does not match a best-effort publisher, and a best-effort one gets
nothing sent again. Changing over once a publisher is known would lose its first messages. So there is one of each.
"""

from collections import deque
from collections.abc import Callable

from rclpy.callback_groups import CallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

# The module that defines this class was renamed after Humble; this one has it on every release.
from rclpy.subscription import SubscriptionEventCallbacks

from glmb_ros.messages.fields import Message

DEPTH = 1000  # What DDS holds for the intake. Overload is for the node's own queue, which reports what it drops.


class Copies:
    """Pairs the two copies of a message that both subscriptions receive."""

    def __init__(self, memory: int) -> None:
        self._unpaired: dict[bool, deque[int]] = {True: deque(maxlen=memory), False: deque(maxlen=memory)}

    def is_first(self, data: bytes, reliable: bool) -> bool:
        """False if the other subscription has delivered these bytes. A message that is sent twice counts twice."""
        digest, others = hash(data), self._unpaired[not reliable]
        if digest in others:
            others.remove(digest)
            return False
        self._unpaired[reliable].append(digest)
        return True


class Intake:
    """Hands each message on a topic to `deliver` once. `group` must be mutually exclusive."""

    def __init__(
        self, node: Node, message_type: type, topic: str, deliver: Callable[[Message], None], group: CallbackGroup
    ) -> None:
        self._node, self._type, self._deliver = node, message_type, deliver
        self._copies = Copies(2 * DEPTH)
        self._all_reliable = True
        # Created first, so that a publisher that starts at its first subscriber has matched this one.
        reliable = node.create_subscription(
            message_type,
            topic,
            lambda data: self._receive(data, reliable=True),
            QoSProfile(depth=DEPTH, reliability=ReliabilityPolicy.RELIABLE),
            callback_group=group,
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),  # Its mismatches are expected.
            raw=True,
        )
        self.topic: str = reliable.topic_name
        best_effort = QoSProfile(depth=DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
        node.create_subscription(message_type, topic, self._on_best_effort, best_effort, callback_group=group, raw=True)

    def _on_best_effort(self, data: bytes) -> None:
        # This copy could overtake a message that is being sent again, so it counts only if no other may come.
        self._look_at_publishers()
        if not self._all_reliable:
            self._receive(data, reliable=False)

    def _look_at_publishers(self) -> None:
        publishers = self._node.get_publishers_info_by_topic(self.topic)
        if not publishers:  # The sender has left since, and what was last known of it holds.
            return
        all_reliable = all(info.qos_profile.reliability == ReliabilityPolicy.RELIABLE for info in publishers)
        if self._all_reliable and not all_reliable:
            self._node.get_logger().info(
                f"Hearing a best-effort publisher on {self.topic}. If it warns of incompatible QoS, that is harmless."
            )
        self._all_reliable = all_reliable

    def _receive(self, data: bytes, reliable: bool) -> None:
        if self._copies.is_first(data, reliable):
            self._deliver(deserialize_message(data, self._type))
