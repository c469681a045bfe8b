"""A subscription that hears every publisher, and loses nothing that a reliable one sends.

No single QoS does both: a reliable subscription does not match a best-effort publisher, and a best-effort one gets
nothing sent again. Changing over once a publisher is known would lose its first messages. So there is one of each.
"""

from collections import deque
from collections.abc import Callable

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

# The module that defines the second class was renamed after Humble; this one has it on every release.
from rclpy.subscription import Subscription, SubscriptionEventCallbacks

from glmb_ros.node.polling import IntakeGroup
from glmb_ros.node.qos import QosOverrides

DEPTH = 1000  # What DDS holds for the intake. Overload is for the node's own queue, which reports what it drops.
PROFILES = {
    "reliable": QoSProfile(depth=DEPTH, reliability=ReliabilityPolicy.RELIABLE),
    "best_effort": QoSProfile(depth=DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT),
}


def profiles_for(topic: str, qos: str, overrides: QosOverrides) -> list[QoSProfile]:
    """Those of a Listener. `qos` is "any" or one of PROFILES, and an override of the reliability wins over it."""
    profiles = [overrides.profile("subscription", topic, PROFILES[name]) for name in PROFILES if qos in (name, "any")]
    return profiles[:1] if "reliability" in overrides.policies("subscription", topic) else profiles


class Copies:
    """Pairs the two copies of a message that both subscriptions receive."""

    def __init__(self, memory: int) -> None:
        self._unpaired: dict[bool, deque[int]] = {True: deque(maxlen=memory), False: deque(maxlen=memory)}
        self._passed_over: deque[int] = deque(maxlen=memory)

    def is_first(self, data: bytes, reliable: bool) -> bool:
        """False if the other subscription has delivered these bytes. A message that is sent twice counts twice."""
        digest, others = hash(data), self._unpaired[not reliable]
        if digest in others:
            others.remove(digest)
            return False
        if reliable and digest in self._passed_over:
            self._passed_over.remove(digest)
        else:
            self._unpaired[reliable].append(digest)
        return True

    def has_reliable_copy(self, data: bytes) -> bool:
        """Whether the reliable subscription has delivered these bytes, and their second copy is still to come."""
        return hash(data) in self._unpaired[True]

    def pass_over(self, data: bytes) -> None:
        """Pair a best-effort copy that is not used, or a later message with the same bytes would be taken for it."""
        if (digest := hash(data)) in self._unpaired[True]:
            self._unpaired[True].remove(digest)
        else:
            self._passed_over.append(digest)

    def forget_best_effort(self) -> None:
        """What a best-effort publisher sent has no second copy, and would hide the same bytes from a reliable one."""
        self._unpaired[False].clear()


def subscribe(
    node: Node, message_type: object, topic: str, qos: QoSProfile, deliver: Callable[[bytes], None], group: IntakeGroup
) -> Subscription:
    """A subscription to a topic's bytes, not yet awaited. It reports no mismatch, since the graph tells more."""
    quiet = SubscriptionEventCallbacks(use_default_callbacks=False)
    return node.create_subscription(
        message_type, topic, deliver, qos, callback_group=group, event_callbacks=quiet, raw=True
    )


class Listener:
    """Hands the bytes of each message on a topic to `deliver` once. Two profiles are reliable and best effort."""

    def __init__(
        self,
        node: Node,
        message_type: object,
        topic: str,
        profiles: list[QoSProfile],
        deliver: Callable[[bytes], None],
        group: IntakeGroup,
    ) -> None:
        self._node, self._topic, self._deliver, self._group = node, topic, deliver, group
        self._copies = Copies(2 * DEPTH)
        self._all_reliable = True
        # The reliable one comes first, so that a publisher that starts at its first subscriber has matched it.
        callbacks = [deliver] if len(profiles) == 1 else [self._on_reliable, self._on_best_effort]
        self._subscriptions = [
            subscribe(node, message_type, topic, profile, callback, group)
            for profile, callback in zip(profiles, callbacks, strict=True)
        ]
        for subscription in self._subscriptions:
            group.set_awaited(subscription)

    def close(self) -> None:
        """Stop listening."""
        for subscription in self._subscriptions:
            self._group.destroy(subscription)

    def _on_reliable(self, data: bytes) -> None:
        if not self._all_reliable:
            self._look_at_publishers()
        if self._copies.is_first(data, reliable=True):
            self._deliver(data)

    def _on_best_effort(self, data: bytes) -> None:
        # This copy could overtake a message that is being sent again, so it counts only if no other may come.
        if not self._copies.has_reliable_copy(data):
            self._look_at_publishers()
        if self._all_reliable:
            self._copies.pass_over(data)
        elif self._copies.is_first(data, reliable=False):
            self._deliver(data)

    def _look_at_publishers(self) -> None:
        publishers = self._node.get_publishers_info_by_topic(self._topic)
        if not publishers:  # The sender has left since, and what was last known of it holds.
            return
        all_reliable = all(info.qos_profile.reliability == ReliabilityPolicy.RELIABLE for info in publishers)
        if self._all_reliable and not all_reliable:
            self._node.get_logger().info(
                f"Hearing a best-effort publisher on {self._node.resolve_topic_name(self._topic)}. "
                "If it warns of incompatible QoS, that is harmless."
            )
        elif all_reliable and not self._all_reliable:
            self._copies.forget_best_effort()
        self._all_reliable = all_reliable
