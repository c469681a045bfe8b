"""Ctrl-C and SIGTERM as a request to stop, wherever the process happens to be."""

import signal
import threading
from concurrent.futures import Future

_SIGNALS = {signal.SIGINT, signal.SIGTERM}


def catch_stop_signals() -> "Future[int]":
    """Give a future that completes at the first SIGINT or SIGTERM.

    The signals are blocked, not handled: so none interrupts an import or the shutdown, and a second one stays pending
    until the process is gone. Threads inherit the block, so call this before NumPy or rclpy start any.
    """
    signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)
    stop: Future[int] = Future()
    threading.Thread(target=lambda: stop.set_result(signal.sigwait(_SIGNALS)), name="signals", daemon=True).start()
    return stop
