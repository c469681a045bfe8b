"""Where the tracks have lately been."""

from collections import deque

import numpy as np

from glmb_ros.arrays import Floats, Ints, widened
from glmb_ros.kernels._kernels import index_of
from glmb_ros.tracker import Tracks

SEGMENTS = 10


class Trails:
    """Keeps about `SEGMENTS` evenly spaced scans of the last `duration` nanoseconds, whatever the scan rate."""

    def __init__(self, duration: int) -> None:
        self._duration = duration
        self._kept: deque[Tracks] = deque()

    def add(self, tracks: Tracks) -> None:
        """Take note of the newest scan. It costs the same for any number of tracks."""
        while self._kept and self._kept[0].stamp < tracks.stamp - self._duration:
            self._kept.popleft()
        if not self._kept or tracks.stamp - self._kept[-1].stamp >= max(self._duration // SEGMENTS, 1):
            self._kept.append(tracks)

    def segments(self, tracks: Tracks) -> tuple[Floats, Ints]:
        """The ends of the lines that lead to these tracks in pairs, track by track, and the track that each is of."""
        scans = [*(past for past in self._kept if past.stamp < tracks.stamp), tracks]
        width = max(scan.positions.shape[1] for scan in scans)
        points = np.concatenate([widened(scan.positions, width) for scan in scans])
        owners = index_of(np.concatenate([scan.ids for scan in scans]), tracks.ids)
        order = owners.argsort(kind="stable")
        ordered = owners[order]
        starts = ((ordered[:-1] == ordered[1:]) & (ordered[1:] >= 0)).nonzero()[0]
        ends = starts.repeat(2)
        ends[1::2] += 1
        return points.take(order[ends], 0), ordered[ends]

    def clear(self) -> None:
        """Forget every scan."""
        self._kept.clear()
