"""Warnings about scans, which cannot flood the log or bring a message's escape codes into it."""

import math
import time

from rclpy.node import Node

from glmb_ros.printing import printable

PERIOD = 5.0  # s between two lines of one kind


class ThrottledLog:
    """Throttles by kind. rclpy throttles by line of source, so there one kind would hide another."""

    def __init__(self, node: Node) -> None:
        self._logger = node.get_logger()
        self._logged_at: dict[str, float] = {}

    def info(self, message: str) -> None:
        """Log a change of state, which is never held back."""
        self._logger.info(printable(message))

    def warn(self, kind: str, message: str) -> None:
        """Log a warning, unless one of its kind has just been logged."""
        if self._is_due(kind):
            self._logger.warning(printable(message))

    def error(self, kind: str, message: str) -> None:
        """The same for an error."""
        if self._is_due(kind):
            self._logger.error(printable(message))

    def _is_due(self, kind: str) -> bool:
        now = time.monotonic()
        if now - self._logged_at.get(kind, -math.inf) < PERIOD:
            return False
        self._logged_at[kind] = now
        return True
