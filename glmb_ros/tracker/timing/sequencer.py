"""Decides which scans are stepped, and from which belief: late stamps, jumps of the clock, and steps that fail."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from glmb_ros.kernels._kernels import TooLargeError
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.stamps import Drop, StampGuard
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.recursion import Recursion
from glmb_ros.tracker.timing.timeline import Settle, Timeline

MAX_REFUSALS = 10


class Used(NamedTuple):
    """A scan that has been stepped."""

    scan: TransformedScan
    before: Belief
    """The newest belief before it came."""
    restarted: bool


class Sequencer:
    """Takes scans in the order of arrival, and keeps the belief that they give in the order of their stamps."""

    def __init__(self, recursion: Recursion) -> None:
        self.recursion = recursion
        self.settle: Settle | None = None
        self._arrivals, self._refusals = 0, 0
        self.timeline, self.guard = Timeline(recursion.start(), self._settled), StampGuard()

    def reset(self) -> None:
        """Forget every track, and the time."""
        self._start_from(None)
        self.guard = StampGuard()

    def submit(self, scan: TransformedScan) -> Iterator[Used | Drop]:
        """What becomes of a scan, and of one that was held before it. At each `Used`, the timeline is as it left it."""
        belief, base = self.timeline.belief, self.timeline.base
        window = round(self.recursion.settings.max_lateness * NANOSECONDS)
        earliest = (belief.stamp or 0) - window
        verdict = self.guard.judge(scan, belief.sensors, earliest if base.stamp is None else max(earliest, base.stamp))
        if verdict.restart:
            # If the scans go on from before the newest one, that one was the fault, and the tracks need not go.
            self._start_from(base if base.stamp is not None and base.stamp <= verdict.use[0].stamp else None)
        yield from verdict.drops
        for number, accepted in enumerate(verdict.use):
            before = self.timeline.belief
            self._arrivals += 1
            try:
                self.timeline.insert(accepted, self._arrivals, self.recursion, window)
            except Exception as error:  # a user's model may raise anything, and the next scan may be fine
                yield self._failed(accepted, error)
            else:
                self._refusals = 0
                yield Used(accepted, before, verdict.restart and number == 0)

    def _start_from(self, belief: Belief | None) -> None:
        for scan, after in [] if belief else self.timeline.unsettled():
            self._settled(scan, after)
        self.timeline, self._refusals = Timeline(belief or self.recursion.start(), self._settled), 0

    def _settled(self, scan: TransformedScan, belief: Belief) -> None:
        if self.settle:
            self.settle(scan, belief)

    def _failed(self, scan: TransformedScan, error: Exception) -> Drop:
        """A state that a flood of detections has swollen would refuse every later scan, as its gates only widen."""
        drop = failure(scan, error)
        self._refusals += isinstance(error, (TooLargeError, MemoryError, FloatingPointError, np.linalg.LinAlgError))
        if self._refusals < MAX_REFUSALS:
            return drop
        self._start_from(None)
        return drop._replace(message=f"{drop.message}. That is {MAX_REFUSALS} in a row, so tracking starts afresh")


def failure(scan: TransformedScan, error: Exception) -> Drop:
    """A scan's failure, in words."""
    too_large = isinstance(error, (TooLargeError, MemoryError))
    cause = (str(error) or "out of memory") if too_large else f"{type(error).__name__}: {error}"
    return Drop("failed", f"the scan at {scan.stamp / NANOSECONDS:.3f} failed: {cause}", error)
