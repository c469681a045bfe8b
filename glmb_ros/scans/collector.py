"""Gathers a recording's scans in the tracking frame, without tracking them."""

from __future__ import annotations

from glmb_ros.scans.intake import ScanIntake
from glmb_ros.scans.scan import NANOSECONDS, Scan
from glmb_ros.scans.stamps import Drop, LastScan, StampGuard
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.scans.transforms import Pose
from glmb_ros.settings.settings import Settings


class ScanCollector:
    """Stands where a tracker would behind a `Feed`. It keeps the scans up to the first restart of the clock."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self._intake = settings, ScanIntake(settings)
        self.reset()

    @property
    def frame(self) -> str:
        """The tracking frame; empty until it is known."""
        return self._intake.frame

    @property
    def classes(self) -> dict[str, int]:
        """The number of each class name."""
        return self._intake.classes

    @property
    def held(self) -> Drop | None:
        """What is wrong with the scan that waits for the next one to confirm its stamp, if there is one."""
        return self._guard.held[1] if self._guard.held else None

    def release(self) -> None:
        """Let go of the scan that is held."""
        self._guard.held = None

    def reset(self) -> None:
        """Forget the scans."""
        self.scans: list[TransformedScan] = []
        self.ended = False
        self._last: dict[str, LastScan] = {}
        self._guard = StampGuard()

    def submit(self, scan: Scan, pose: Pose | None = None) -> list[Drop]:
        """Keep a scan whose frame has this pose, if a tracker would use it."""
        try:
            ready = self._intake.transformed(scan, pose)
        except ValueError as error:
            return [Drop("invalid", str(error), error)]
        newest = max((last.stamp for last in self._last.values()), default=0)
        verdict = self._guard.judge(ready, self._last, newest - round(self.settings.max_lateness * NANOSECONDS))
        self.ended |= verdict.restart
        for accepted in [] if self.ended else verdict.use:
            self.scans.append(accepted)
            before = self._last.get(accepted.sensor)
            if before is None or before.stamp <= accepted.stamp:
                self._last[accepted.sensor] = LastScan.of(accepted, before)
        return verdict.drops
