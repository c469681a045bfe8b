"""The node's time, and timers, at a cost that does not depend on the rate of `/clock`."""

import math
import threading
from collections.abc import Callable

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.subscription import Subscription
from rclpy.timer import Timer
from rosgraph_msgs.msg import Clock as ClockMessage

from glmb_ros.node.polling import PollingGroup, held_messages
from glmb_ros.scans.scan import NANOSECONDS

LOOKS_PER_TICK = 4  # So a timer keeps its rate in a simulation up to this many times faster than real time.
SHORTEST_LOOK = 0.005  # s


def steady_timer(node: Node, period: float, callback: Callable[[], object]) -> Timer:
    """A timer that goes on when `/clock` stalls."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


class NodeTime:
    """Reads `/clock` only when the time is asked for, and calls `tick` at a rate in the node's time."""

    def __init__(self, node: Node, tick: Callable[[], None]) -> None:
        self._node, self._tick = node, tick
        self._group = PollingGroup()
        self._lock = threading.Lock()
        self._source: Subscription | None = None
        self._timer: Timer | None = None
        self._rate, self._periods = 0.0, 0

    def now(self) -> int:
        """The time in nanoseconds. Any thread may ask."""
        with self._lock:
            if (source := self._source) is not None:
                for message in held_messages(source):
                    source.callback(message)
            return int(self._node.get_clock().now().nanoseconds)

    def configure(self, rate: float) -> None:
        """Tick at this rate, or not at all for 0. Call it also when `use_sim_time` may have changed."""
        source = next((each for each in self._node.subscriptions if each.msg_type is ClockMessage), None)
        if source is self._source and rate == self._rate:
            return
        self._source, self._rate = source, rate
        if source is not None:
            self._group.adopt(source)
        if self._timer is not None:
            self._node.destroy_timer(self._timer)
        if not rate:
            self._timer = None
        elif source is None:
            self._timer = steady_timer(self._node, 1 / rate, self._tick)
        else:
            # A timer on the ROS clock would spin whenever that clock stood just short of its deadline.
            self._timer = steady_timer(self._node, max(1 / rate / LOOKS_PER_TICK, SHORTEST_LOOK), self._tick_if_due)

    def _tick_if_due(self) -> None:
        periods = math.floor(self.now() / NANOSECONDS * self._rate)
        if periods != self._periods:
            self._periods = periods
            self._tick()
