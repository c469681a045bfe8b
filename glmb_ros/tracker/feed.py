"""Scans and transforms in the order that they arrive, with an account of every scan."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable

import numpy as np

from glmb_ros.models.calibration import Calibration
from glmb_ros.records import replace
from glmb_ros.scans.calibrations import Calibrations, seeks_calibration
from glmb_ros.scans.collector import ScanCollector
from glmb_ros.scans.scan import NANOSECONDS, Scan
from glmb_ros.scans.stamps import Drop
from glmb_ros.scans.transforms import Pose, Transform, TransformBuffer, TransformError, plain
from glmb_ros.tracker.tracker import Tracker
from glmb_ros.tracker.tracks import Tracks

DROP_KINDS = ("too_late", "future", "no_transform", "invalid", "failed", "reset")


class Feed:
    """Feeds a tracker. It never sleeps and never raises: a scan waits for its transform, or is dropped and counted.

    `received` always equals `used` + `waiting` + the sum of `dropped`. `warn` is called with a kind and a message.
    """

    def __init__(
        self, tracker: Tracker | ScanCollector, warn: Callable[[str, str], None] = lambda kind, message: None
    ) -> None:
        self.tracker = tracker
        self.received = self.used = self.late = self.skipped = self.ignored = self.resets = 0
        self.dropped = dict.fromkeys(DROP_KINDS, 0)
        self.last_failure = ""
        self.needs_transforms = bool(tracker.settings.tracking_frame)
        self._warn = warn
        self._transforms = TransformBuffer()
        self._waiting: deque[tuple[Scan, str]] = deque()
        self._unstamped: set[str] = set()
        self._calibrations, self._in_pixels = Calibrations(), False

    @property
    def waiting(self) -> int:
        """Scans that wait for a transform, or for the next scan to confirm their stamp."""
        return len(self._waiting) + (self.tracker.held is not None)

    def add_transforms(self, transforms: Iterable[Transform], static: bool = False) -> list[Tracks]:
        """Store transforms, and give the tracks of the scans that were waiting for them."""
        for transform in transforms:
            try:
                self._transforms.add(transform, static)
            except TransformError as error:
                self._warn("bad_transform", f"Ignored a transform: {error}")
        return self._try_again()

    def add_calibration(self, calibration: Calibration, sensor: str = "", frame: str = "") -> list[Tracks]:
        """Store that of a sensor's images, and give the tracks of the scans that were waiting for it."""
        self._calibrations.add(sensor, frame, calibration)
        if self._in_pixels:
            self._warn("calibrated", "A calibration has come: the tracks in pixels end, and tracking starts afresh")
            self.reset()
        return self._try_again()

    def refuse_calibration(self, cause: str, sensor: str = "") -> None:
        """Note that one has come which cannot be used."""
        self._calibrations.faults[sensor] = cause
        self._warn("bad_calibration", f"Ignored a CameraInfo: {cause}")

    def add_scan(self, scan: Scan) -> list[Tracks]:
        """The tracks after this scan: none if it waits or is dropped, and two if it confirms a clock's jump."""
        self.received += 1
        if scan.stamp == 0 and scan.received:
            if scan.sensor not in self._unstamped:
                self._unstamped.add(scan.sensor)
                self._warn(
                    "zero_stamp", f"{scan.sensor or 'The detector'} stamps its scans 0: using the time of receipt"
                )
            scan = replace(scan, stamp=scan.received)
        settings = self.tracker.settings
        timeout, lateness = settings.transform_timeout * NANOSECONDS, settings.max_lateness * NANOSECONDS
        results = []
        while self._waiting and not -timeout - lateness <= scan.stamp - self._waiting[0][0].stamp <= timeout:
            results += self._give_up()
        results += self._try(scan)
        if len(self._waiting) > settings.queue_size:
            results += self._give_up()
        return results

    def flush(self) -> list[Tracks]:
        """The input has ended, so what still waits is dropped. Boxes that have no calibration give tracks in pixels."""
        results = []
        while self._waiting:
            results += self._give_up()
        if drop := self.tracker.held:
            self.tracker.release()
            self._drop(drop)
        return results

    def reset(self) -> None:
        """Forget the tracks and the waiting scans. Transforms stay."""
        self.dropped["reset"] += self.waiting
        self._waiting.clear()
        self.tracker.reset()
        self.resets, self._in_pixels = self.resets + 1, False

    def _try_again(self) -> list[Tracks]:
        waiting, self._waiting = self._waiting, deque()
        return [tracks for scan, _ in waiting for tracks in self._try(scan)]

    def _try(self, scan: Scan) -> list[Tracks]:
        if scan.in_pixels and not scan.calibration:
            scan = replace(scan, calibration=self._calibrations.of(scan))
            if self._lacks_calibration(scan):
                self._waiting.append((scan, ""))
                return []
            self._in_pixels = scan.calibration is None
            if scan.sensor in self._calibrations.given_up and self._in_pixels:  # no transform applies to pixels
                scan = replace(scan, frame="")
        try:
            pose = self._pose(scan)
        except TransformError as error:
            self._waiting.append((scan, str(error)))
            return []
        results = []
        for result in self.tracker.submit(scan, pose):
            if isinstance(result, Drop):
                self._drop(result)
            else:
                results.append(self._counted(result))
        if results and isinstance(self.tracker, Tracker):
            for kind, message in self.tracker.new_warnings().items():
                self._warn(kind, message)
        return results

    def _pose(self, scan: Scan) -> Pose | None:
        frame, within = plain(scan.frame), self.tracker.frame
        if not frame or not within:
            return None
        if frame == within:
            anchor = None if scan.in_pixels else self._transforms.anchor(frame, within, scan.stamp)
            return anchor and Pose(np.eye(3), np.zeros(3), np.zeros((3, 4)), anchor)
        self.needs_transforms = True
        return self._transforms.pose(frame, within, scan.stamp, with_velocity=scan.dopplers is not None)

    def _counted(self, tracks: Tracks) -> Tracks:
        self.used += 1
        self.late += tracks.late
        self.skipped += tracks.skipped
        self.ignored += tracks.ignored
        if tracks.restarted:
            self.resets += 1
            self._warn("restart", "The stamps jumped back, as when a bag loops: tracking starts again from there")
        if tracks.skipped:
            self._warn("skipped", f"Skipped {tracks.skipped} detections whose position or box is not usable")
        if tracks.ignored:
            hint = "" if self.tracker.settings.learn else ". Only the preset auto takes scores outside 0 to 1"
            self._warn("ignored", f"Ignored {tracks.ignored} unusable sizes, scores, headings or covariances{hint}")
        return tracks

    def _lacks_calibration(self, scan: Scan) -> bool:
        sought = (
            seeks_calibration(self.tracker.settings, scan.sensor) and scan.sensor not in self._calibrations.given_up
        )
        return scan.in_pixels and scan.calibration is None and sought

    def _give_up(self) -> list[Tracks]:
        """Drop the scan that has waited longest. But the boxes of a lone camera can stay in pixels."""
        (scan, cause), settings = self._waiting[0], self.tracker.settings
        if not self._lacks_calibration(scan):
            cause = f"no transform from {plain(scan.frame)!r} to {self.tracker.frame!r}: {cause}"
        elif len(settings.sensors) > 1:
            cause = f"boxes in pixels cannot join other sensors, and {self._calibrations.lack(scan.sensor, settings)}"
        else:
            self._warn(
                "pixels", f"The boxes are tracked in pixels, as {self._calibrations.lack(scan.sensor, settings)}"
            )
            self._calibrations.given_up.add(scan.sensor)
            return self._try_again()
        self._waiting.popleft()
        self._drop(Drop("no_transform", cause))
        return []

    def _drop(self, drop: Drop) -> None:
        self.dropped[drop.kind] += 1
        if drop.kind == "failed":
            self.last_failure = drop.message
        self._warn(drop.kind, f"Dropped a scan: {drop.message}")
