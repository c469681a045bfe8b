"""rclpy's MultiThreadedExecutor, without its busy loop, with a wait set for the intake, and with a way to wait for it."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from rclpy.exceptions import InvalidHandle
from rclpy.executors import MultiThreadedExecutor, SingleThreadedExecutor
from rclpy.node import Node

from glmb_ros.node.polling import PollingGroup

THREADS = 5  # More than there are callback groups, so that none waits for a thread, however few cores there are.


class _PromptPool(ThreadPoolExecutor):
    """A pool whose `submit` returns once the work has begun.

    rclpy submits a callback over and over until a thread starts it, and meanwhile holds the GIL that this thread needs.
    """

    def submit(self, work: Callable[..., Any], /, *args: Any, **kwargs: Any) -> "Future[Any]":
        begun = threading.Event()

        def begin() -> Any:
            begun.set()
            return work(*args, **kwargs)

        future = super().submit(begin)
        begun.wait()
        return future


class _IntakeExecutor(SingleThreadedExecutor):
    """Waits for the subscriptions in a `PollingGroup` alone, and runs their callbacks in the thread that waits.

    rclpy builds its wait set anew for each callback. With a node's services in it, that costs as much as a small scan.
    """

    def __init__(self, owner: MultiThreadedExecutor) -> None:
        super().__init__()
        self._owner, self._stopping = owner, False

    def get_nodes(self) -> list[Node]:
        return list(self._owner.get_nodes())

    def can_execute(self, entity: Any) -> bool:
        return isinstance(entity.callback_group, PollingGroup) and super().can_execute(entity)

    def run(self) -> None:
        while not self._stopping:
            with suppress(InvalidHandle):  # A subscription was destroyed just before the wait.
                self.spin_once()

    def stop(self) -> None:
        self._stopping = True
        self.create_task(lambda: None)  # Only work makes spin_once return.


class Executor(MultiThreadedExecutor):
    """Runs all callback groups side by side. One thread of its pool serves the intake."""

    def __init__(self, node: Node) -> None:
        super().__init__(num_threads=THREADS)
        self._executor = _PromptPool(THREADS)
        self._intake = _IntakeExecutor(self)
        self.add_node(node)
        self.create_task(self._intake.run)

    def can_execute(self, entity: Any) -> bool:
        """Whether to wait for an entity."""
        return not isinstance(entity.callback_group, PollingGroup) and super().can_execute(entity)

    def wake(self) -> None:
        """Build both wait sets anew."""
        super().wake()
        self._intake.wake()

    def join(self) -> None:
        """Wait for running callbacks. `shutdown` does not on every release, and destroys handles that they use."""
        self._intake.stop()
        self._executor.shutdown(wait=True)
