"""A thread that is woken directly. A guard condition would take three passes over the executor's wait set."""

import threading
from collections.abc import Callable
from queue import SimpleQueue


class Worker:
    """Calls `work` after each `wake`, and only once for all the calls of `wake` that come while it runs."""

    def __init__(self, name: str, work: Callable[[], None]) -> None:
        self._work = work
        self._calls: SimpleQueue[None] = SimpleQueue()
        self._stopping = False
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def wake(self) -> None:
        """Any thread may call this, and none waits."""
        if self._calls.empty():
            self._calls.put(None)

    def stop(self) -> None:
        """Wait for the work in progress, and begin no more."""
        self._stopping = True
        self.wake()
        self._thread.join()

    def _run(self) -> None:
        while True:
            self._calls.get()
            if self._stopping:
                return
            self._work()
