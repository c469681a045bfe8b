"""Which sensor a scan is from and which frame it is in: the checks before it is moved into the tracking frame."""

from __future__ import annotations

import logging
from collections import defaultdict

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.models.calibration import Calibration
from glmb_ros.records import replace
from glmb_ros.scans.bursts import Bursts
from glmb_ros.scans.camera_boxes import camera_at, in_the_world
from glmb_ros.scans.optical import BODY_FROM_OPTICAL, in_body_axes, is_optical
from glmb_ros.scans.scan import Scan, ScanError
from glmb_ros.scans.transformed import TransformedScan, class_slots, to_tracking_frame
from glmb_ros.scans.transforms import Pose, plain
from glmb_ros.settings.class_sizes import usual_sizes
from glmb_ros.settings.parameters import IN_FRAME
from glmb_ros.settings.settings import Settings

MAX_FRAMES = 16  # on one topic
_LOOKED_AT = 200  # scans, for the plane that their detections lie in
_LOG = logging.getLogger("glmb_ros")


class ScanIntake:
    """Keeps what the scans settle between them: the tracking frame, and a number for each class name."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.classes: dict[str, int] = {}
        self._first = True
        self.reset()

    def reset(self) -> None:
        """Forget a frame that was taken from the first scan."""
        self.frame = plain(self.settings.tracking_frame)
        self.in_body_axes: bool | None = None
        """Whether the tracking frame is optical, and the filter works in the axes of the camera's body instead."""
        self.warnings: dict[str, str] = {}
        self._frames: dict[str, list[str]] = {}
        self._extremes: list[Floats] = []
        self._bursts: dict[str, Bursts] = defaultdict(Bursts)

    def transformed(self, scan: Scan, pose: Pose | None) -> TransformedScan:
        """The scan in the tracking frame, in which its own frame has this pose. Raises ScanError."""
        settings, frame = self.settings, plain(scan.frame)
        sensors = settings.sensor_settings
        if scan.sensor not in sensors:
            if scan.sensor or len(sensors) > 1:
                raise ScanError(
                    f"the scan's sensor is {scan.sensor!r}, but sensors lists {list(settings.sensors)}; "
                    "name one in a table's column `sensor`, or with process(Scan(..., sensor=NAME))"
                )
            scan = replace(scan, sensor=next(iter(sensors)))
        if pose is None and frame and self.frame and frame != self.frame:
            raise ScanError(f"the scan is in the frame {frame!r}, but the tracking frame is {self.frame!r}")
        if scan.calibration:
            ready = self._in_the_world(scan, pose, scan.calibration, frame or self.frame)
        else:
            ready = self._upright(scan, pose, frame or self.frame)
        if settings.relative_to_size and ready.sizes is None and len(ready.points) and self._first:
            _LOG.warning(
                "relative_to_size is set, but the detections have no sizes, so its lengths count as they stand"
            )
        self.frame, self._first = self.frame or frame, False
        if len(self._extremes) < 2 * _LOOKED_AT and ready.points.shape[1] > settings.dimensions and len(ready.points):
            self._check_plane(ready.points)
        ready = self._of_its_source(ready, frame) if frame else ready
        one_source = ready.sensor != scan.sensor or self._frames.get(scan.sensor, [frame])[0] == frame
        if one_source and (warning := self._bursts[ready.sensor].warning(ready.stamp, ready.given)):
            self.warnings[f"bursts {scan.sensor}"] = f"{scan.sensor}: {warning}" if scan.sensor else warning
        return ready

    def _upright(self, scan: Scan, pose: Pose | None, frame: str) -> TransformedScan:
        settings, within = self.settings, self.frame or frame
        sensor, asked = settings.sensor_settings[scan.sensor], "optical" in settings.frames
        ready = to_tracking_frame(
            scan,
            in_body_axes(pose) if self.in_body_axes else pose,
            sensor,
            settings.dimensions,
            self.classes,
            bool(settings.learn),
        )
        if self.in_body_axes is None and len(ready.points):
            optical = is_optical(within) and not scan.in_pixels and bool(ready.points[:, 2:].any())
            self.in_body_axes = optical and asked
            if self.in_body_axes:
                return self._upright(scan, pose, frame)
            if optical and settings.dimensions == 2:
                self.warnings["optical frame"] = (
                    f"{within!r} is a camera's optical frame, whose x-y plane stands upright, so depth is not tracked. "
                    "Add optical to frames, as the preset auto does, or set a level tracking_frame"
                )
        upright = self.in_body_axes or not is_optical(within)
        if scan.in_pixels or not upright or not is_optical(frame, ready.rotation):
            return ready
        if asked:
            return ready.looking_along(ready.rotation @ BODY_FROM_OPTICAL.T, sensor)
        if 0 < sensor.view.angle < 2 * np.pi and not sensor.view.direction:
            self.warnings["optical view"] = (
                f"{frame!r} is a camera's optical frame, which looks along z, but its view is taken along x. "
                "Add optical to frames, as the preset auto does"
            )
        return ready

    def _in_the_world(self, scan: Scan, pose: Pose | None, calibration: Calibration, frame: str) -> TransformedScan:
        settings, within = self.settings, self.frame or frame
        sensor, d = settings.sensor_settings[scan.sensor], settings.dimensions
        if self.in_body_axes is None:
            self.in_body_axes = frame == within or is_optical(within)
        if pose is None and not self.in_body_axes:
            raise ScanError(f"a camera's boxes need a transform from its optical frame to {within!r}")
        level = in_body_axes(pose) if self.in_body_axes or pose is None else pose
        if level.rotation[2, 2] > 0.9 and not is_optical(frame):  # z is up, so this is the frame of the camera's body
            level = replace(level, rotation=level.rotation @ BODY_FROM_OPTICAL)
        boxes = to_tracking_frame(scan, None, replace(sensor, merge_radius=0.0), 2, self.classes, bool(settings.learn))
        sizes = usual_sizes(["", *self.classes], settings.class_sizes)[class_slots(boxes)]
        ready = in_the_world(boxes, camera_at(level, calibration, frame, sensor), sizes, d)
        if ready.may_start is not None and not ready.may_start.all():
            self.warnings[f"range {scan.sensor}"] = (
                f"Some boxes on {sensor.topic} have no range, and start no track: their class has no known size, and "
                f"they do not stand on z = 0 of {within!r}, or are above its horizon. Give class_sizes"
            )
        return replace(ready, anchor=level.anchor)

    def _check_plane(self, points: Floats) -> None:
        axes = points.T.copy()
        self._extremes += [np.minimum.reduce(axes, 1), np.maximum.reduce(axes, 1)]
        if len(self._extremes) % 40 == 0 and "optical frame" not in self.warnings:
            x, y, z = np.ptp(self._extremes, axis=0)
            if z > max(2.0, 3 * y, x / 2):
                self.warnings["plane"] = (
                    f"The detections lie {z:.1f} m apart along z and {y:.1f} m along y, but only x and y are tracked. "
                    f"If {self.frame or 'theirs'!r} is a camera's optical frame, set a level tracking_frame, "
                    "or give it a name with `optical` in it. Otherwise set dimensions to 3"
                )

    def _of_its_source(self, scan: TransformedScan, frame: str) -> TransformedScan:
        """Scans that share a topic but not a frame are from different sensors, if the settings say so."""
        frames = self._frames.setdefault(scan.sensor, [frame])
        if frame == frames[0]:
            return scan
        topic = self.settings.sensor_settings[scan.sensor].topic
        several = f"The scans on {topic} come in several frames, such as {frames[0]!r} and {frame!r}"
        if scan.in_pixels:
            self.warnings["shared topic"] = f"{several}, but boxes in two images cannot be tracked together in pixels"
        elif "shared_topic" not in self.settings.frames:
            if not scan.view:
                self.warnings["shared topic"] = (
                    f"{several}, and each counts as a miss for what the others see. "
                    "Add shared_topic to frames, as the preset auto does, or give their view"
                )
        elif frame in frames or len(frames) < MAX_FRAMES:
            frames += [frame] * (frame not in frames)
            return replace(scan, sensor=f"{scan.sensor}{IN_FRAME}{frame}")
        else:
            self.warnings["shared topic"] = f"{several}. All beyond {MAX_FRAMES} count as one sensor with the first"
        return scan
