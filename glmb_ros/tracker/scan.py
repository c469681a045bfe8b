"""What goes into the tracker."""

from __future__ import annotations

from dataclasses import dataclass

from glmb_ros.arrays import Floats

NANOSECONDS = 1_000_000_000


class ScanError(ValueError):
    """A scan cannot be used. The message says why, and the tracker is as it was before."""


@dataclass(frozen=True)
class Scan:
    """The detections of one instant."""

    stamp: int
    """Nanoseconds."""
    points: Floats
    """(n, 2) or (n, 3) positions."""
    frame: str = ""
