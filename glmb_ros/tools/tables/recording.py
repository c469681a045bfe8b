"""A table as scans."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from glmb_ros.tools.errors import Warn
from glmb_ros.tools.recording import Entry, Recording, with_sensors
from glmb_ros.tools.tables.detections import read_detections
from glmb_ros.tools.tables.options import TableOptions
from glmb_ros.tracker import Settings


class TableRecording(Recording):
    """Holds all its scans. The names in a column `sensor` become the sensors, unless the settings list some."""

    def __init__(self, path: Path, settings: Settings, options: TableOptions, warn: Warn) -> None:
        self.table = read_detections(path, options)
        for kind, note in self.table.notes.items():
            warn(kind, f"{path}: {note}")
        self._scans = self.table.scans
        named = sorted({scan.sensor for scan in self._scans})
        if any(named) and not settings.sensors:
            settings = with_sensors(settings, named)
            names = dict(zip(named, settings.sensors, strict=True))
            self._scans = [replace(scan, sensor=names[scan.sensor]) for scan in self._scans]
        super().__init__(settings, len(self._scans))
        self.in_pixels = self._scans[0].in_pixels

    def entries(self) -> Iterator[Entry]:
        return (Entry(scan.stamp, scan) for scan in self._scans)
