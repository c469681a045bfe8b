"""Which sensor a scan is from and which frame it is in: the checks before it is moved into the tracking frame."""

from __future__ import annotations

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.models.calibration import Calibration
from glmb_ros.models.camera import Camera
from glmb_ros.records import replace
from glmb_ros.scans.attributes import ClassNames
from glmb_ros.scans.bursts import Bursts
from glmb_ros.scans.camera_boxes import GUESS_ERROR, camera_at, in_the_world, measured_by_the_ground, outlines_of
from glmb_ros.scans.class_numbers import ClassNumbers, candidates
from glmb_ros.scans.mounting import Correction, Mounting
from glmb_ros.scans.network_pixels import NetworkPixels, Resize
from glmb_ros.scans.optical import BODY_FROM_OPTICAL, are_opengl, in_body_axes, in_its_frame, is_optical
from glmb_ros.scans.scan import Scan, ScanError
from glmb_ros.scans.transformed import TransformedScan, to_tracking_frame
from glmb_ros.scans.transforms import Pose, plain
from glmb_ros.settings.class_sizes import class_sizes, usual_sizes
from glmb_ros.settings.parameters import IN_FRAME
from glmb_ros.settings.settings import Settings

MAX_FRAMES = 16  # on one topic
_WRONG_PITCH = 0.035  # rad
_LOG = logging.getLogger("glmb_ros")


class ScanIntake:
    """Keeps what the scans settle between them: the tracking frame, and a number for each class name."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.classes = ClassNames()
        self.has_reread = False
        """Whether a camera's boxes have proved to be in another picture than the earlier ones were taken to be."""
        self._first = True
        self._numbers: dict[str, ClassNumbers] = defaultdict(ClassNumbers)
        self._pictures: dict[tuple[str, str], NetworkPixels] = {}
        self._axes: dict[str, str] = {}
        self.reset()

    def reset(self) -> None:
        """Forget a frame that was not given."""
        self.frame = plain(self.settings.tracking_frame)
        self.in_body_axes: bool | None = None
        """Whether the tracking frame is optical, and the filter works in the axes of the camera's body instead."""
        self.warnings: dict[str, str] = {}
        self._frames: dict[str, list[str]] = {}
        self._bursts: dict[str, Bursts] = defaultdict(Bursts)

    def name_classes(self, names: Mapping[str, str], sensor: str) -> None:
        """Take the names of a sensor's classes by their numbers."""
        sensor = sensor or next(iter(self.settings.sensor_settings))
        self._numbers[sensor].told = names
        if not self.settings.sensor_settings.get(sensor, self.settings).class_names:
            for number, name in names.items():
                self.classes.rename(number, name)

    def source_of(self, scan: Scan) -> str:
        """The name under which a scan's sensor is known, if it has sent one before."""
        sensor, frame = scan.sensor or next(iter(self.settings.sensor_settings)), plain(scan.frame)
        name = f"{sensor}{IN_FRAME}{frame}" if frame in self._frames.get(sensor, ())[1:] else sensor
        return f"{name}{IN_FRAME}sector {scan.sector}" if scan.sector else name

    def transformed(self, scan: Scan, pose: Pose | None, correction: Correction) -> TransformedScan:
        """The scan in the tracking frame, in which tf gives its own frame this pose. Raises ScanError."""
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
        if len(scan.class_names):
            names = self._numbers[scan.sensor].named(scan.class_names, sensors[scan.sensor].class_names)
            scan = scan if names == list(scan.class_names) else replace(scan, class_names=names)
        if scan.calibration:
            ready = self._in_the_world(scan, pose, correction, scan.calibration, frame or self.frame)
        else:
            ready = self._upright(self._in_its_frame(scan, pose), pose, correction, frame or self.frame)
            if ready.sizes is not None and len(scan.class_names) and not scan.in_pixels:
                self._name_classes(scan, ready, ready.sizes[:, 2], ready.sizes[:, :2].max(1))
        if settings.relative_to_size and ready.sizes is None and len(ready.points) and self._first:
            _LOG.warning(
                "relative_to_size is set, but the detections have no sizes, so its lengths count as they stand"
            )
        self.frame, self._first = self.frame or frame, False
        if frame:
            self._note_its_frame(ready, frame)
        ready = ready if (source := self.source_of(scan)) == ready.sensor else replace(ready, sensor=source)
        one_source = ready.sensor != scan.sensor or self._frames.get(scan.sensor, [frame])[0] == frame
        if one_source and (warning := self._bursts[ready.sensor].warning(ready.stamp, ready.given)):
            self.warnings[f"bursts {scan.sensor}"] = f"{scan.sensor}: {warning}" if scan.sensor else warning
        return ready

    def _in_its_frame(self, scan: Scan, pose: Pose | None) -> Scan:
        """A sensor's first boxes show whether it has a renderer's axes."""
        if scan.sensor not in self._axes and scan.up_axes is not None and len(scan.points):
            self._axes[scan.sensor] = "opengl" * are_opengl(scan, pose)
        axes = scan.axes or self._axes.get(scan.sensor)
        return in_its_frame(scan, axes, pose) if axes and not scan.in_pixels else scan

    def _mounted(self, pose: Pose | None, correction: Correction) -> tuple[Pose | None, Mounting]:
        """The pose that a scan is moved by, in the axes that the filter works in, and what it was made of."""
        level = in_body_axes(pose) if self.in_body_axes else pose
        if level is None:
            return correction.applied(None), Mounting(correction=correction)
        return correction.applied(level), Mounting(level.rotation, level.translation, correction)

    def _upright(self, scan: Scan, pose: Pose | None, correction: Correction, frame: str) -> TransformedScan:
        within, sensor = self.frame or frame, self.settings.sensor_settings[scan.sensor]
        level, mounting = self._mounted(pose, correction)
        ready = to_tracking_frame(scan, level, sensor, self.settings.dimensions, self.classes, mounting)
        if self.in_body_axes is None and len(ready.points):
            self.in_body_axes = is_optical(within) and not scan.in_pixels and bool(ready.points[:, 2:].any())
            if self.in_body_axes:
                return self._upright(scan, pose, correction, frame)
        upright = self.in_body_axes or not is_optical(within)
        if scan.in_pixels or not upright or not is_optical(frame, ready.rotation):
            return ready
        return ready.looking_along(ready.rotation @ BODY_FROM_OPTICAL.T, sensor)

    def _in_the_world(
        self, scan: Scan, pose: Pose | None, correction: Correction, calibration: Calibration, frame: str
    ) -> TransformedScan:
        settings, within = self.settings, self.frame or frame
        sensor, d = settings.sensor_settings[scan.sensor], settings.dimensions
        if self.in_body_axes is None:
            self.in_body_axes = frame == within or is_optical(within)
        level, mounting = self._mounted(pose, correction)
        if level is None:
            raise ScanError(f"a camera's boxes need a transform from its optical frame to {within!r}")
        if level.rotation[2, 2] > 0.9 and not is_optical(frame):  # z is up, so this is the frame of the camera's body
            level = replace(level, rotation=level.rotation @ BODY_FROM_OPTICAL)
        boxes, camera = (
            to_tracking_frame(scan, None, sensor, 2, self.classes, mounting),
            camera_at(level, calibration, frame, sensor),
        )
        outlines = self._in_the_image(scan, boxes, camera)
        if self._numbers[scan.sensor].open(scan.class_names, settings, scan.sensor):
            self._name_classes(scan, boxes, *measured_by_the_ground(camera, outlines))
        sizes = usual_sizes(["", *self.classes.names], settings.class_sizes)[boxes.class_indices]
        ready = in_the_world(boxes, camera, outlines, sizes, d)
        if ready.range_errors is not None and (ready.range_errors >= GUESS_ERROR / 2).any():
            self.warnings[f"range {scan.sensor}"] = (
                f"The range of some boxes on {sensor.topic} is a guess: their class has no known size, and they do "
                f"not stand on z = 0 of {within!r}, or are above its horizon. Give class_sizes"
            )
        return replace(ready, anchor=level.anchor)

    def _in_the_image(self, scan: Scan, boxes: TransformedScan, camera: Camera) -> Floats:
        """The outlines of a camera's boxes in the pixels of its calibration."""
        settings, lens, outlines = self.settings, camera.calibration, outlines_of(boxes)
        sensor, key = settings.sensor_settings[scan.sensor], (scan.sensor, camera.frame)
        size = sensor.network_size
        resize = Resize(size[0], size[1], sensor.network_fit) if size else None
        if not resize and settings.learn and boxes.sizes is not None:
            if key not in self._pictures or self._pictures[key].lens != lens:
                self._pictures[key] = NetworkPixels(lens)
            picture, numbers = self._pictures[key], self._numbers[scan.sensor].open(scan.class_names, settings, key[0])
            names = [candidates(name) if name in numbers else [name] for name in ["", *self.classes.names]]
            before = picture.chosen
            picture.weigh(camera, outlines, boxes.class_indices.tolist(), partial(_known_sizes, names, settings))
            self.has_reread |= picture.chosen != before
            self.warnings.pop(f"resized {scan.sensor}", None)
            if resize := picture.resize():
                self.warnings[f"resized {scan.sensor}"] = (
                    f"The boxes on {sensor.topic} look like those of a resized image, and are mapped back. To be sure, "
                    f"set network_size to [{resize.width:g}, {resize.height:g}] and network_fit to {resize.fit}"
                )
            elif abs(picture.pitch) > _WRONG_PITCH:
                self.warnings[f"resized {scan.sensor}"] = (
                    f"The boxes on {sensor.topic} put the horizon {np.degrees(abs(picture.pitch)):.0f}° from where tf "
                    "has it. Check the camera's tilt; or give network_size, if they are in a resized image"
                )
        if not resize:
            return outlines
        scale, offset = resize.mapping(lens)
        return np.asarray((outlines - np.tile(offset, 2)) / np.tile(scale, 2))

    def _name_classes(self, scan: Scan, ready: TransformedScan, heights: Floats, lengths: Floats) -> None:
        """Those that are numbers, by these measures of the detections."""
        numbers = self._numbers[scan.sensor]
        for number in numbers.open(scan.class_names, self.settings, scan.sensor):
            own = ready.class_indices - 1 == self.classes.number(number)
            if name := numbers.weigh(number, heights[own], lengths[own]):
                self.classes.rename(number, name)

    def _note_its_frame(self, scan: TransformedScan, frame: str) -> None:
        """Scans that share a topic but not a frame are from different sensors."""
        if not len(scan.points) and scan.sensor not in self._frames:  # yolo_ros names its frame only in a detection
            return
        frames = self._frames.setdefault(scan.sensor, [frame])
        if frame in frames:
            return
        topic = self.settings.sensor_settings[scan.sensor].topic
        several = f"The scans on {topic} come in several frames, such as {frames[0]!r} and {frame!r}"
        if scan.in_pixels:
            self.warnings["shared topic"] = f"{several}, but boxes in two images cannot be tracked together in pixels"
        elif len(frames) < MAX_FRAMES:
            frames.append(frame)
        else:
            self.warnings["shared topic"] = f"{several}. All beyond {MAX_FRAMES} count as one sensor with the first"


def _known_sizes(names: Sequence[Sequence[str]], settings: Settings, class_index: int) -> Floats:
    """Only people and road vehicles are sure to be on the ground."""
    return usual_sizes([name for name in names[class_index] if name.lower() in class_sizes(())], settings.class_sizes)
