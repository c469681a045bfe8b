"""The cameras' calibrations as they arrive, and what becomes of boxes that have none."""

from __future__ import annotations

from glmb_ros.models.calibration import Calibration
from glmb_ros.scans.scan import Scan
from glmb_ros.scans.transforms import plain
from glmb_ros.settings.settings import Settings

_MOST = 256


def seeks_calibration(settings: Settings) -> bool:
    """Whether boxes may be placed in the world. Lengths that are set in box sizes keep them in pixels."""
    return not settings.relative_to_size


def topic_beside(detections: str) -> str:
    """Where a calibration is looked for: in the namespace of the detections."""
    return f"{detections.rpartition('/')[0]}/camera_info"


class Calibrations:
    """The latest of each sensor and frame."""

    def __init__(self) -> None:
        self._known: dict[tuple[str, str], Calibration] = {}
        self.faults: dict[str, str] = {}
        """Why each sensor's last calibration was unusable."""
        self.given_up: set[str] = set()
        """The sensors whose boxes no longer wait for one."""
        self.expected: set[str] = set()
        """The sensors for which one is known to be published."""

    def add(self, sensor: str, frame: str, calibration: Calibration) -> None:
        """It also stands in for the sensor's frames that have none of their own."""
        self._known[sensor, ""] = calibration
        if len(self._known) < _MOST or (sensor, plain(frame)) in self._known:
            self._known[sensor, plain(frame)] = calibration

    def of(self, scan: Scan) -> Calibration | None:
        """That of a scan's image."""
        return self._known.get((scan.sensor, plain(scan.frame))) or self._known.get((scan.sensor, ""))

    def lack(self, scan: Scan, settings: Settings) -> str:
        """Why a scan's boxes cannot be placed, in words."""
        sensor = scan.sensor
        if self.of(scan):
            return f"no transform places the camera's frame {plain(scan.frame)!r}"
        if sensor in self.faults:
            return f"the camera's calibration is unusable: {self.faults[sensor]}"
        own = settings.sensor_settings.get(sensor) or next(iter(settings.sensor_settings.values()))
        name = f"{sensor}.camera_info" if sensor else "camera_info"
        return (
            f"no CameraInfo has come on {own.camera_info or 'camera_info beside the boxes'}; name its topic in {name}"
        )
