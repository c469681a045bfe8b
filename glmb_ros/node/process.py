"""The life of a node's process: start ROS, spin, and leave cleanly."""

import gc
import re
import sys
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress

import rclpy
from rclpy.exceptions import InvalidHandle, ParameterException
from rclpy.logging import LoggingSeverity, set_logger_level
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from glmb_ros.node.executor import Executor
from glmb_ros.node.leaving import exit_after_grace
from glmb_ros.printing import printable


def run(program: str, make_node: Callable[[], Node], stop: "Future[int]") -> None:
    """Spin a node until `stop` completes. A ValueError at start-up ends the process with its message and status 1."""
    try:
        _start_ros()
        node = make_node()
    except (ValueError, ParameterException) as error:
        exit_after_grace(status=1)
        rclpy.try_shutdown()
        sys.exit(printable(f"{program}: {error}"))
    gc.freeze()  # Else each full collection walks all that was imported, and holds up a scan by 20 ms.
    executor = Executor()
    executor.add_node(node)
    stop.add_done_callback(lambda _: executor.create_task(lambda: None))  # Only work makes spin_once return.
    getattr(node, "start", lambda _: None)(executor)
    try:
        while not stop.done():
            with suppress(InvalidHandle):  # A lifecycle transition has destroyed what the executor was to wait for.
                executor.spin_once()
    finally:  # After an exception too, since Python waits for the executor's threads before it exits.
        exit_after_grace(status=0 if stop.done() else 1)
        getattr(node, "stop", lambda: None)()
    executor.join()
    node.destroy_node()
    rclpy.try_shutdown()


def _start_ros() -> None:
    # rcl would log a line of its own before the exception that has the cause.
    set_logger_level("rcl", LoggingSeverity.FATAL)
    try:
        rclpy.init(args=sys.argv, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise ValueError(_explain(str(error))) from error
    finally:
        set_logger_level("rcl", LoggingSeverity.UNSET)


def _explain(error: str) -> str:
    """rcl's error on one line, without the places in its source."""
    cause = " ".join(re.sub(r",? at \S+:\d+", "", error).split()).removeprefix("failed to initialize rcl: ")
    if "same type" in cause:
        cause += ". ROS refuses a list that mixes 1 and 1.5: write 1.0, or give the file with --config"
    elif "override rule" in cause or "remap rule" in cause:
        cause = f"{cause.partition('. Error')[0]}. Write it as in -p p_d:=0.8, -r detections:=/radar or -r __ns:=/robot"
    elif cause.startswith("["):
        cause = f"{cause} are unknown. A parameter needs -p before it, and --config goes before --ros-args"
    return f"ROS cannot use the arguments: {cause}"
