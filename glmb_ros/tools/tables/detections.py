"""A table with a row per detection, as scans."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.messages.detections import if_any, read_classes, read_scores
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.tables.columns import (
    BOX_UNITS,
    SIZES,
    filled,
    names_in,
    numbers_in,
    positions_in,
    read_columns,
    stamps_in,
)
from glmb_ros.tools.tables.table import Table
from glmb_ros.tracker import Scan, ScanError

UNITS = {**BOX_UNITS, "score": "", "doppler": "m/s"}
TEXTS = ("class", "sensor", "frame")


def read_scans(path: Path) -> list[Scan]:
    """The scans of a table with the columns t, x and y, in order of time and then of sensor. Raises FileError.

    Rows with the same time and sensor are one scan. A row with a time and no position is a scan without detections.
    """
    table = read_columns(path, UNITS, TEXTS, required=("t", "x", "y"))
    if not table.lines:
        raise FileError(f"{path} has a header and no rows")
    groups: dict[tuple[int, str], list[int]] = defaultdict(list)
    for row, key in enumerate(zip(stamps_in(table).tolist(), names_in(table, "sensor"), strict=True)):
        groups[key].append(row)
    detections = _Detections(table)
    return [detections.scan(stamp, sensor, np.array(groups[stamp, sensor])) for stamp, sensor in sorted(groups)]


class _Detections:
    """The columns of a table, from which each scan takes its rows."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._points, self._has_z = positions_in(table), filled(table, "z")
        self._any_z = bool(self._has_z.any())
        self._placed = filled(table, "x")
        self._described = filled(table, "score", "class", "yaw", "doppler", *SIZES)
        self._sizes = np.nan_to_num(numbers_in(table, *SIZES), posinf=np.inf, neginf=-np.inf)
        self._scores, self._yaws, self._dopplers = numbers_in(table, "score", "yaw", "doppler").T
        self._classes, self._frames = names_in(table, "class"), names_in(table, "frame")

    def scan(self, stamp: int, sensor: str, rows: Ints) -> Scan:
        frame, found = self._frame(rows), rows[self._placed[rows]]
        skipped = int(self._described[rows].sum() - self._described[found].sum())
        carried = self._carried(found) if self._described[found].any() else {}
        return Scan(stamp, self._positions(found), frame, sensor, skipped=skipped, **carried)

    def _positions(self, rows: Ints) -> Floats:
        has_z = self._has_z[rows]
        if has_z.any() and not has_z.all():
            raise self._table.error(int(rows[has_z.argmin()]), "z is empty; give it for all of a scan's rows, or none")
        return self._points[rows, : 3 if self._any_z and has_z.all() else 2]

    def _frame(self, rows: Ints) -> str:
        named = [row for row in rows.tolist() if self._frames[row]]
        for row in named:
            if self._frames[row] != self._frames[named[0]]:
                cause = f"the frame is {self._frames[row]!r}, but {self._frames[named[0]]!r} earlier in the same scan"
                raise self._table.error(row, f"{cause}; tell the scans apart with a column sensor")
        return self._frames[named[0]] if named else ""

    def _carried(self, rows: Ints) -> dict[str, Any]:
        yaws, dopplers = self._yaws[rows], self._dopplers[rows]
        with np.errstate(invalid="ignore"):
            headings = np.c_[np.cos(yaws), np.sin(yaws), 0 * yaws]
        names = [self._classes[row] for row in rows.tolist()]
        try:
            classes = read_classes(np.ones(len(rows), np.int64), np.arange(len(rows)), names, self._scores[rows])
        except ScanError as error:
            raise self._table.error(int(rows[0]), str(error)) from error
        return classes | {
            "scores": read_scores(self._scores[rows]),
            "sizes": if_any(self._sizes[rows]),
            "headings": None if np.isnan(yaws).all() else headings,
            "dopplers": None if np.isnan(dopplers).all() else dopplers,
        }
