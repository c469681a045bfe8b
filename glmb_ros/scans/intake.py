"""Which sensor a scan is from and which frame it is in: the checks before it is moved into the tracking frame."""

from __future__ import annotations

import logging
from dataclasses import replace

from glmb_ros.scans.scan import Scan, ScanError
from glmb_ros.scans.transformed import TransformedScan, to_tracking_frame
from glmb_ros.scans.transforms import Pose, plain
from glmb_ros.settings.settings import Settings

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
        ready = to_tracking_frame(
            scan, pose, sensors[scan.sensor], settings.dimensions, self.classes, bool(settings.learn)
        )
        if settings.relative_to_size and ready.sizes is None and len(ready.points) and self._first:
            _LOG.warning(
                "relative_to_size is set, but the detections have no sizes, so its lengths count as they stand"
            )
        self.frame, self._first = self.frame or frame, False
        return ready
