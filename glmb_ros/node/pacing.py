"""Keeps one large message from crowding the one before out of the middleware's buffer.

Fast DDS gives a process 512 KiB of shared memory, and writes over what its readers have yet to take. A message's own
overflow is repaired at once, since the heartbeat at its end gets through. But if another message overwrites that too,
the repair waits for the topic's next message, or for 3 s.
"""

from rclpy.duration import Duration
from rclpy.publisher import Publisher

from glmb_ros.messages.fields import Message

ROOM = 448 * 1024  # bytes
PATIENCE = Duration(nanoseconds=25_000_000)  # A repair takes about 15 ms.


class Burst:
    """The messages of one scan. If `patient`, one that does not fit beside the last waits for that to arrive."""

    def __init__(self, patient: bool) -> None:
        self._patient, self._size = patient, 0
        self._last: Publisher | None = None

    def publish(self, publisher: Publisher, message: bytes | Message) -> None:
        """Publish the next one."""
        size = len(message) if isinstance(message, bytes) else 0
        if self._patient and self._last is not None and self._size + size > ROOM:
            self._last.wait_for_all_acked(PATIENCE)
        publisher.publish(message)
        self._last, self._size = publisher, size
