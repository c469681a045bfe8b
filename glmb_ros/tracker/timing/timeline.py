"""The recent scans in the order of their stamps, so that a late one can be put in its place."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.recursion import Recursion

MAX_HISTORY = 1000

Settle = Callable[[TransformedScan, Belief], None]
"""Is given each scan, with the belief after it, once no late scan can change that."""


class _Entry(NamedTuple):
    scan: TransformedScan
    arrival: int
    belief: Belief


class Timeline:
    """The belief before the window of lateness, and each scan since with the belief after it."""

    def __init__(self, base: Belief, settle: Settle) -> None:
        self.base, self._settle = base, settle
        self._entries: list[_Entry] = []

    @property
    def belief(self) -> Belief:
        """The belief after the newest scan."""
        return self._entries[-1].belief if self._entries else self.base

    @property
    def last_scan(self) -> TransformedScan | None:
        """The scan that was stepped last, which need not be the last to have come."""
        return self._entries[-1].scan if self._entries else None

    def after(self, scan: TransformedScan) -> Belief:
        """The belief after a scan that has just been inserted."""
        return next((entry.belief for entry in reversed(self._entries) if entry.scan is scan), self.base)

    def unsettled(self) -> list[tuple[TransformedScan, Belief]]:
        """The scans that a late one may yet come before, each with the belief after it."""
        return [(entry.scan, entry.belief) for entry in self._entries]

    def insert(self, scan: TransformedScan, arrival: int, recursion: Recursion, window: int) -> None:
        """Go back to the belief before the scan's stamp and run forward again. If a step fails, nothing changes."""
        place = bisect_right(self._entries, scan.stamp, key=lambda entry: entry.scan.stamp)
        if place and self._entries[place - 1].scan.stamp == scan.stamp:
            precedence = partial(recursion.models.precedence, self._entries[place - 1].belief)
            while (
                place
                and (other := self._entries[place - 1].scan).stamp == scan.stamp
                and precedence(scan) < precedence(other)
            ):
                place -= 1
        entries, again = self._entries[:place], [entry[:2] for entry in self._entries[place:] if not entry.scan.implied]
        while entries and entries[-1].scan.implied:
            entries.pop()
        belief = entries[-1].belief if entries else self.base
        for later, number in [(scan, arrival), *again]:
            for each in [*belief.silence_before(later), later]:
                belief = recursion.step(belief, each, number)
                entries.append(_Entry(each, number, belief))
        while entries[0].scan.stamp < entries[-1].scan.stamp - window or len(entries) > MAX_HISTORY:
            settled, _, self.base = entries.pop(0)
            self._entries = entries
            self._settle(settled, self.base)
        self._entries = entries
