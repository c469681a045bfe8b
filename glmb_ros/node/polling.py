"""Polled subscriptions, which wake nobody.

A callback costs rclpy about a millisecond, so `/clock` or `/tf` at 1 kHz would take a core. The executor leaves a
polled subscription out of its wait set, and DDS keeps its latest messages, to be taken when they are wanted.
"""

from collections.abc import Iterator
from contextlib import suppress
from weakref import WeakSet

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.exceptions import InvalidHandle
from rclpy.node import Node
from rclpy.subscription import Subscription

from glmb_ros.messages.fields import Message


class PollingGroup(MutuallyExclusiveCallbackGroup):
    """A mutually exclusive group that runs no callback of a subscription while it is polled."""

    def __init__(self) -> None:
        super().__init__()
        self._polled: WeakSet[object] = WeakSet()

    def poll(self, subscription: Subscription, polled: bool = True) -> None:
        """Take a subscription into this group, to be polled or to have its callback run."""
        # Its event handlers too: Fast DDS wakes whoever waits for one for as long as a message lies unread.
        for entity in (subscription, *subscription.event_handlers):
            (self._polled.add if polled else self._polled.discard)(entity)
            entity.callback_group = self
            self.add_entity(entity)

    def is_polled(self, subscription: Subscription) -> bool:
        """What `poll` was last told of it."""
        return subscription in self._polled

    def can_execute(self, entity: object) -> bool:
        """Whether the executor should wait for this entity."""
        return entity not in self._polled and super().can_execute(entity)

    def beginning_execution(self, entity: object) -> bool:
        """Whether its callback may begin now."""
        return entity not in self._polled and super().beginning_execution(entity)

    def destroy(self, node: Node, subscription: Subscription) -> None:
        """Destroy a subscription, with no callback left about to take from it: on Humble that would block the group."""
        self.poll(subscription)
        node.destroy_subscription(subscription)


def held_messages(subscription: Subscription, most: int | None = None) -> Iterator[Message]:
    """Take what DDS holds for a subscription, as `rclpy.wait_for_message` does. A destroyed one holds nothing."""
    with suppress(InvalidHandle), subscription.handle:
        for _ in range(most or subscription.qos_profile.depth):
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
            if taken is None:
                return
            yield taken[0]
