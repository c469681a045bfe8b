"""What passes from the intake and the services to the filter's thread."""

import threading
from collections import deque
from enum import Enum

from glmb_ros.tracker import Scan


class Command(Enum):
    """Work for the filter other than a scan."""

    RESET = "reset"


class ScanQueue:
    """A bounded queue that no caller waits on. When it is full the oldest scan goes, since the newest says most."""

    def __init__(self, capacity: int) -> None:
        self.dropped = 0
        self._scans: deque[Scan] = deque(maxlen=capacity)
        self._reset = False
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._scans)

    def put(self, scan: Scan) -> bool:
        """Add a scan, and say whether an older one had to go."""
        with self._lock:
            full = len(self._scans) == self._scans.maxlen
            self.dropped += full
            self._scans.append(scan)
            return full

    def request_reset(self) -> int:
        """Put a reset in the place of the waiting scans, and give their number. Overload never drops a reset."""
        with self._lock:
            waiting = len(self._scans)
            self._scans.clear()
            self._reset = True
            return waiting

    def take(self) -> Scan | Command | None:
        """The next piece of work, if there is one."""
        with self._lock:
            if self._reset:
                self._reset = False
                return Command.RESET
            return self._scans.popleft() if self._scans else None
