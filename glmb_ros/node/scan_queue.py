"""What passes from the intake, the timer and the services to the filter's thread."""

import threading
from collections import deque
from collections.abc import Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

from glmb_ros.tracker import Scan

DROPS = ("overload", "unreadable", "inactive", "reset")


class Command(Enum):
    """Work for the filter other than a scan, in the order in which it is done."""

    RESET = auto()
    PAUSE = auto()
    PREDICT = auto()


class Arrival(NamedTuple):
    """A scan, and the `time.monotonic()` at which its message came."""

    scan: Scan
    at: float
    camera_infos: Sequence[Any] = ()
    """Those of its sensor that have come since its last scan."""
    is_calibrated: bool = False
    """Whether its sensor has a publisher of those."""


class QueueCounts(NamedTuple):
    """received == queued + taken + sum(dropped.values())."""

    received: int
    queued: int
    taken: int
    dropped: dict[str, int]


class ScanQueue:
    """A bounded queue that no caller waits on. When it is full the oldest scan goes, since the newest says most."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._arrivals: deque[Arrival] = deque()
        self._commands: set[Command] = set()
        self._received = self._taken = 0
        self._dropped = dict.fromkeys(DROPS, 0)
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._arrivals)

    def put(self, arrival: Arrival) -> bool:
        """Add a scan, and say whether an older one had to go."""
        with self._lock:
            self._received += 1
            self._arrivals.append(arrival)
            return self._trim(self._capacity, "overload") > 0

    def refuse(self, reason: str) -> None:
        """Count a message that gets no place, for one of DROPS."""
        with self._lock:
            self._received += 1
            self._dropped[reason] += 1

    def request(self, command: Command, discard: str = "") -> int:
        """Ask for a command, which overload never drops. With a reason to `discard` the scans, give their number."""
        with self._lock:
            self._commands.add(command)
            return self._trim(0, discard) if discard else 0

    def take(self) -> tuple[list[Command], Arrival | None]:
        """The commands, and the scan that comes after them."""
        with self._lock:
            commands = [command for command in Command if command in self._commands]
            self._commands.clear()
            self._taken += bool(self._arrivals)
            return commands, self._arrivals.popleft() if self._arrivals else None

    def counts(self) -> QueueCounts:
        """All counts at one moment."""
        with self._lock:
            return QueueCounts(self._received, len(self._arrivals), self._taken, dict(self._dropped))

    def _trim(self, length: int, reason: str) -> int:
        excess = max(len(self._arrivals) - length, 0)
        for _ in range(excess):
            self._arrivals.popleft()
        self._dropped[reason] += excess
        return excess
