"""Scans that only repeat the one before, as a detector's do that publishes on a timer and detects less often.

A repeat is no new evidence. Used as such, it confirms every false detection and makes moving objects stop and leap.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.transformed import TransformedScan

_HABIT, _SURE = 2, 6  # runs of repeats: after which more are expected, and after which a warning is due
_PLAIN = 4  # scans in a row without a repeat, which end the habit
_LONGEST = 1.5 * NANOSECONDS  # between two fresh scans
_LATER = 2.0  # a scan that is the same for this many times as long as usual shows objects that stand still


class Repeats(NamedTuple):
    """One sensor's.

    Exact or rounded positions repeat too while objects stand still. So a run of repeats counts only if it is short, and
    most coordinates are different after it.
    """

    given: tuple[bytes, bytes] = (b"", b"")
    """With `stamp`, of the last fresh scan."""
    stamp: int = 0
    runs: int = 0
    period: int = 0
    """The nanoseconds that the last of those lasted."""
    plain: int = 0
    """Fresh scans since."""
    repeated: bool = False
    stale: bool = False
    """Whether the last scan is to be taken for a repeat."""

    def after(self, scan: TransformedScan) -> Repeats:
        """With a further scan."""
        since, points = scan.stamp - self.stamp, scan.given[0]
        if points and scan.given == self.given:
            stale = not since or (self.runs >= _HABIT and since <= _LATER * self.period)
            return self._replace(repeated=True, stale=stale)
        if not (self.repeated and points):
            plain = self.plain + bool(points and self.given[0])
            return Repeats(scan.given, scan.stamp, self.runs * (plain < _PLAIN), self.period, plain)
        kept = np.isin(np.frombuffer(points), np.frombuffer(self.given[0]))
        return Repeats(scan.given, scan.stamp, self.runs + 1 if since <= _LONGEST and kept.mean() < 0.5 else 0, since)

    def warning(self) -> str:
        """If the sensor plainly has the habit."""
        return (
            f"Scans repeat the one before exactly, and change only every {self.period / NANOSECONDS:.2g} s. "
            "Publish each result once, with the stamp of its measurement. The repeats are passed over"
        ) * (self.runs >= _SURE)
