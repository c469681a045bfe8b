"""rclpy's MultiThreadedExecutor, without its busy loop and with a way to wait for it."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from rclpy.executors import MultiThreadedExecutor

THREADS = 5  # More than the intake, the filter and the other callbacks take, however few cores there are.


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


class Executor(MultiThreadedExecutor):
    """Runs the intake, the filter and the other callbacks side by side."""

    def __init__(self) -> None:
        super().__init__(num_threads=THREADS)
        self._executor = _PromptPool(THREADS)

    def join(self) -> None:
        """Wait for running callbacks. `shutdown` does not on every release, and destroys handles that they use."""
        self._executor.shutdown(wait=True)
