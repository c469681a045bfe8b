"""Scans and transforms in the order that they arrive, with an account of every scan."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from glmb_ros.models.calibration import Calibration
from glmb_ros.records import replace
from glmb_ros.scans.assembly import Assembly, joined
from glmb_ros.scans.calibrations import Calibrated, Calibrations, seeks_calibration
from glmb_ros.scans.clocks import Clocks, correction_in_words
from glmb_ros.scans.companions import OWN
from glmb_ros.scans.intake import MAX_FRAMES
from glmb_ros.scans.scan import NANOSECONDS, Scan
from glmb_ros.scans.stamps import Drop
from glmb_ros.scans.transforms import Pose, Transform, TransformBuffer, TransformError, is_fixed, plain
from glmb_ros.tracker.tracker import Tracker
from glmb_ros.tracker.tracks import HELD_BACK, Tracks

DROP_KINDS = ("too_late", "future", "no_transform", "invalid", "failed", "reset")


class Feed:
    """Feeds a tracker. It never sleeps and never raises: a scan waits for its transform, or is dropped and counted.

    `received` always equals `used` + `waiting` + the sum of `dropped`. `warn` is called with a kind and a message.
    """

    def __init__(self, tracker: Tracker, warn: Callable[[str, str], None] = lambda kind, message: None) -> None:
        self.tracker = tracker
        self.received = self.used = self.late = self.skipped = self.ignored = self.resets = 0
        self.dropped = dict.fromkeys(DROP_KINDS, 0)
        self.held_back = dict.fromkeys(HELD_BACK, 0)
        self.last_failure = ""
        self.needs_transforms = bool(tracker.settings.tracking_frame)
        self.expects_transforms = False
        """Whether some are known to be published. The first scans then wait for them to show a fixed frame."""
        self._warn = warn
        self._transforms = TransformBuffer()
        self._waiting: deque[tuple[Scan, str]] = deque()
        self._unstamped: set[str] = set()
        self._calibrations = Calibrations()
        self._assemblies: dict[tuple[str, str], Assembly] = {}
        self._clocks = Clocks()
        self._in_pixels = self._has_waited = False
        self._in_metres: dict[str, bool] = {}
        """The sensors whose scans have been in metres, and whether a calibration has placed them there."""

    @property
    def waiting(self) -> int:
        """Scans that wait for a transform, for their other parts, or for the next scan to confirm their stamp."""
        parts = sum(len(assembly.parts) for assembly in self._assemblies.values())
        return len(self._waiting) + parts + (self.tracker.held is not None)

    @property
    def patience(self) -> dict[str, float]:
        """For each sensor of which a part of a scan waits: the seconds after which no more is to be expected."""
        return {sensor: assembly.patience for (sensor, _), assembly in self._assemblies.items() if assembly.parts}

    @property
    def in_pixels(self) -> bool:
        """Whether the tracks are those of boxes that could not be placed in the world."""
        return self._in_pixels

    def add_transforms(self, transforms: Iterable[Transform], static: bool = False) -> list[Tracks]:
        """Store transforms, and give the tracks of the scans that were waiting for them."""
        self.expects_transforms = True
        for transform in transforms:
            try:
                self._transforms.add(transform, static)
            except TransformError as error:
                self._warn("bad_transform", f"Ignored a transform: {error}")
        return self._try_again()

    def add_calibration(
        self, calibration: Calibration, sensor: str = "", frame: str = "", rank: int = OWN
    ) -> list[Tracks]:
        """Store that of a sensor's images, and give the tracks of the scans that were waiting for it."""
        self._calibrations.add(sensor, frame, calibration, rank)
        return self._try_again()

    def add_class_names(self, names: Mapping[int, str], sensor: str = "") -> None:
        """Store the names of a sensor's classes by their numbers."""
        self.tracker.intake.name_classes({str(number): name for number, name in names.items()}, sensor)

    def expect_calibration(self, sensor: str) -> None:
        """Note that one is published for a sensor, so that its first boxes wait for it."""
        self._calibrations.expected.add(sensor)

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
        source = scan.sensor, scan.frame
        if source not in self._assemblies:
            has_room = len(self._assemblies) < MAX_FRAMES * len(self.tracker.settings.sensor_settings)
            if not (has_room and (scan.is_partial or self.tracker.settings.learn) and scan.beams is None):
                return self._add_whole([scan])
            self._assemblies[source] = Assembly(scan.is_partial)
        return self._add_whole(self._assemblies[source].add(scan))

    def release(self, sensor: str) -> list[Tracks]:
        """No more parts of a sensor's scan will come, so it is used as it is."""
        assemblies = [assembly for (name, _), assembly in self._assemblies.items() if name == sensor]
        return [tracks for assembly in assemblies for tracks in self._add_whole(assembly.release())]

    def _add_whole(self, parts: list[Scan]) -> list[Tracks]:
        """All parts of a scan but one count as used at once."""
        if not parts:
            return []
        self.used += len(parts) - 1
        try:
            scan = self._on_our_clock(joined(parts) if len(parts) > 1 else parts[0])
        except (ValueError, TypeError, IndexError) as error:
            self._drop(Drop("invalid", f"its messages do not fit together: {error}"))
            return []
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
        results = [tracks for sensor in self.patience for tracks in self.release(sensor)]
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
        self._assemblies, self._clocks = {}, Clocks()
        self.tracker.reset()
        self.resets += 1
        self._in_pixels, self._in_metres = False, {}

    def _on_our_clock(self, scan: Scan) -> Scan:
        settings, before = self.tracker.settings, self._clocks.shifts.get(scan.sensor, 0)
        if not (scan.received and settings.learn and scan.sensor in settings.sensor_settings):
            return scan
        tolerance = round(settings.max_lateness * NANOSECONDS)
        shift = self._clocks.shift(scan.sensor, scan.stamp, scan.received, self._transforms.newest, tolerance)
        if shift != before:
            self._waiting = deque(
                (replace(each, stamp=each.stamp + shift - before) if each.sensor == scan.sensor else each, cause)
                for each, cause in self._waiting
            )
            if (self.tracker.stamp or 0) > scan.stamp + shift + tolerance:
                self._restart("clock", "The tracks are ahead of the robot's clock")
        if shift:
            self.tracker.intake.warnings[f"clock {scan.sensor}"] = correction_in_words(scan.sensor, shift)
        elif before:
            self.tracker.intake.warnings.pop(f"clock {scan.sensor}", None)
        return replace(scan, stamp=scan.stamp + shift) if shift else scan

    def _try_again(self) -> list[Tracks]:
        waiting, self._waiting = self._waiting, deque()
        return [tracks for scan, _ in waiting for tracks in self._try(scan)]

    def _try(self, scan: Scan) -> list[Tracks]:
        placed = self._placed(scan)
        if placed is None or not self._has_a_frame(placed):
            self._waiting.append((scan, ""))
            return []
        scan = placed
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
        if results:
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
        moves = scan.dopplers is not None or scan.velocities is not None or scan.beams is not None
        delay = self.tracker.correction_of(scan).delay
        return self._transforms.pose(frame, within, scan.stamp - delay, with_velocity=moves)

    def _counted(self, tracks: Tracks) -> Tracks:
        self.used += 1
        self.late += tracks.late
        self.skipped += tracks.skipped
        self.ignored += tracks.ignored
        for reason, count in tracks.held_back.items():
            self.held_back[reason] += count
        if tracks.restarted:
            self.resets += 1
            self._warn("restart", "The stamps jumped back, as when a bag loops: tracking starts again from there")
        if tracks.skipped:
            self._warn("skipped", f"Skipped {tracks.skipped} detections whose position or box is not usable")
        if tracks.ignored:
            self._warn(
                "ignored", f"Ignored {tracks.ignored} unusable sizes, scores, headings, velocities or covariances"
            )
        return tracks

    def _placed(self, scan: Scan) -> Scan | None:
        """The scan, with a calibration if its boxes can be placed in the world; None if they are to wait for that."""
        settings, calibrations = self.tracker.settings, self._calibrations
        is_turning_to_pixels = scan.in_pixels and self._in_metres.get(scan.sensor) is False
        if is_turning_to_pixels and not (scan.calibration or calibrations.of(scan)):
            del self._in_metres[scan.sensor]
            if not self._in_metres:
                self.tracker.reset()
        if scan.in_pixels and not scan.calibration and seeks_calibration(settings):
            calibration, must = calibrations.of(scan), self._must_be_placed(scan)
            frame = self._camera_frame(scan, calibration) if calibration else ""
            if calibration and (must or self._fixed_frame(scan, frame) != frame):
                scan = replace(scan, calibration=calibration.calibration, frame=frame)
            elif scan.sensor in calibrations.given_up and not self._in_metres:
                scan = replace(scan, frame="") if settings.tracking_frame else scan  # no transform applies to pixels
            elif must or (self.expects_transforms and (calibration or scan.sensor in calibrations.expected)):
                return None
        in_metres = not scan.in_pixels or scan.calibration is not None
        if in_metres and self._in_pixels:
            self._restart("calibrated", "Detections can now be placed in the world: the tracks in pixels end")
        self._in_pixels = not in_metres
        if in_metres and not self._in_metres.get(scan.sensor):
            self._in_metres[scan.sensor] = scan.in_pixels
        return scan

    def _camera_frame(self, scan: Scan, calibration: Calibrated) -> str:
        """That of the boxes, unless only their calibration names one that tf has."""
        own = plain(scan.frame)
        is_lost = own != calibration.frame and own not in self._transforms and calibration.frame in self._transforms
        return calibration.frame if is_lost or not own else own

    def _must_be_placed(self, scan: Scan) -> bool:
        settings = self.tracker.settings
        own = settings.sensor_settings.get(scan.sensor) or next(iter(settings.sensor_settings.values()))
        return bool(own.camera_info or settings.tracking_frame or self._in_metres)

    def _has_a_frame(self, scan: Scan) -> bool:
        """Choose the tracking frame, unless it is given. The first scans wait for a fixed one, if one may come."""
        within = self.tracker.frame
        if self.tracker.settings.tracking_frame or not scan.frame or self._in_pixels:
            return True
        fixed = self._fixed_frame(scan, within or plain(scan.frame))
        if not within and not is_fixed(fixed) and self.expects_transforms and not self._has_waited:
            return False
        if within and fixed != within:
            self._restart("frame", f"tf now has {fixed!r} above {within!r}: the tracks in {within!r} end")
        self.tracker.intake.frame = fixed
        return True

    def _fixed_frame(self, scan: Scan, frame: str) -> str:
        return self._transforms.fixed_frame(frame, scan.stamp, self.tracker.settings.transform_timeout * NANOSECONDS)

    def _restart(self, kind: str, cause: str) -> None:
        self._warn(kind, f"{cause}, and tracking starts afresh")
        self.dropped["reset"] += self.tracker.held is not None
        self.tracker.reset()
        self.resets += 1

    def _give_up(self) -> list[Tracks]:
        """Drop the scan that has waited longest, unless it can do without what it waits for."""
        (scan, cause), settings, calibrations = self._waiting[0], self.tracker.settings, self._calibrations
        is_unplaced = not cause and self._placed(scan) is None
        if cause:
            cause = f"no transform from {plain(scan.frame)!r} to {self.tracker.frame!r}: {cause}"
        elif is_unplaced and len(settings.sensors) > 1 and self._must_be_placed(scan):
            cause = f"boxes in pixels cannot join other sensors, and {calibrations.lack(scan, settings)}"
        elif is_unplaced and self._in_metres:
            cause = f"boxes in pixels cannot join tracks in metres, and {calibrations.lack(scan, settings)}"
        else:
            if is_unplaced:
                self._warn("pixels", f"The boxes are tracked in pixels, as {calibrations.lack(scan, settings)}")
                calibrations.given_up.add(scan.sensor)
            self._has_waited = True
            return self._try_again()
        self._waiting.popleft()
        self._drop(Drop("no_transform", cause))
        return []

    def _drop(self, drop: Drop) -> None:
        self.dropped[drop.kind] += 1
        if drop.kind == "failed":
            self.last_failure = drop.message
        self._warn(drop.kind, f"Dropped a scan: {drop.message}")
