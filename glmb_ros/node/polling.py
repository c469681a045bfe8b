"""Subscriptions that the executor leaves out of its wait set.

rclpy builds that set anew about three times for each callback, services and all, which costs as much as a small
scan. `/clock` or `/tf` at 1 kHz would take a core. DDS keeps the latest messages, to be taken when they are wanted.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, suppress

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.exceptions import InvalidHandle
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.subscription import Subscription

from glmb_ros.messages.fields import Message


class PollingGroup(MutuallyExclusiveCallbackGroup):
    """A group of which the executor runs no callback."""

    def adopt(self, subscription: Subscription) -> None:
        """Take over a subscription that was made in another group."""
        # Its event handlers too: Fast DDS wakes whoever waits for one for as long as a message lies unread.
        for entity in (subscription, *subscription.event_handlers):
            entity.callback_group = self
            self.add_entity(entity)

    def can_execute(self, entity: object) -> bool:
        """Whether the executor should wait for this entity."""
        return False

    def beginning_execution(self, entity: object) -> bool:
        """Whether the executor may begin its callback."""
        return False


class IntakeGroup(PollingGroup):
    """Runs the callbacks of its awaited subscriptions one at a time, in the one thread that waits for them."""

    def __init__(self, node: Node) -> None:
        super().__init__()
        self._node = node
        self._awaited: tuple[Subscription, ...] = ()
        self._changed = node.create_guard_condition(lambda: None, callback_group=self)
        self._changing = threading.Lock()
        self._stopping = False

    def set_awaited(self, subscription: Subscription, awaited: bool = True) -> None:
        """Say whether each message runs the subscription's callback, or stays with DDS. Any thread may."""
        with self._changing:
            if awaited != (subscription in self._awaited):
                others = tuple(each for each in self._awaited if each is not subscription)
                self._awaited = (*others, subscription) if awaited else others
                self._changed.trigger()

    def destroy(self, subscription: Subscription) -> None:
        """Withdraw a subscription."""
        self.set_awaited(subscription, False)
        self._node.destroy_subscription(subscription)

    def run(self) -> None:
        """Serve the subscriptions until `stop`."""
        while not self._stopping:
            with suppress(InvalidHandle):  # One has just been destroyed, and is no longer among the awaited.
                self._serve(self._awaited)

    def stop(self) -> None:
        """Make `run` return."""
        self._stopping = True
        self._changed.trigger()

    def _serve(self, subscriptions: tuple[Subscription, ...]) -> None:
        with ExitStack() as in_use:
            for entity in (self._node.context, self._changed, *subscriptions):
                in_use.enter_context(entity.handle)
            wait_set = rclpy_implementation.WaitSet(len(subscriptions), 1, 0, 0, 0, 0, self._node.context.handle)
            while subscriptions is self._awaited and not self._stopping:
                wait_set.clear_entities()
                wait_set.add_guard_condition(self._changed.handle)
                for subscription in subscriptions:
                    wait_set.add_subscription(subscription.handle)
                wait_set.wait(-1)
                for subscription in subscriptions:  # One message of each, so that a busy topic starves no other.
                    if subscription in self._awaited:
                        for message in held_messages(subscription, most=1):
                            subscription.callback(message)


def held_messages(subscription: Subscription, most: int | None = None) -> Iterator[Message]:
    """Take what DDS holds for a subscription, as `rclpy.wait_for_message` does. A destroyed one holds nothing."""
    with suppress(InvalidHandle), subscription.handle:
        for _ in range(most or subscription.qos_profile.depth):
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
            if taken is None:
                return
            yield taken[0]
