"""Where the tracks have lately been."""

from collections import deque
from collections.abc import Iterator

from glmb_ros.tracker import Tracks

SEGMENTS = 10


class Trails:
    """Keeps about `SEGMENTS` evenly spaced scans of the last `duration` nanoseconds, whatever the scan rate."""

    def __init__(self, duration: int) -> None:
        self._duration = duration
        self._kept: deque[Tracks] = deque()

    def __iter__(self) -> Iterator[Tracks]:
        """The kept scans, oldest first."""
        return iter(self._kept)

    def add(self, tracks: Tracks) -> None:
        """Take note of the newest scan. It costs the same for any number of tracks."""
        while self._kept and self._kept[0].stamp < tracks.stamp - self._duration:
            self._kept.popleft()
        if not self._kept or tracks.stamp - self._kept[-1].stamp >= max(self._duration // SEGMENTS, 1):
            self._kept.append(tracks)

    def clear(self) -> None:
        """Forget every scan."""
        self._kept.clear()
