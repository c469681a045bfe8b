"""Tracks as a CSV table with a row per track and scan."""

import math
from typing import TextIO

import numpy as np

from glmb_ros.kernels import _kernels
from glmb_ros.tools.tables.geographic import unproject
from glmb_ros.tools.tables.names import as_text
from glmb_ros.tools.tables.stamps import format_stamp
from glmb_ros.tracker import Tracks

COLUMNS = ("t", "id", "x", "y", "z", "vx", "vy", "vz", "existence", "class", "size_x", "size_y", "size_z", "yaw")
LAST_COLUMNS = "detected", "sensor", "score"


class RowsByScan:
    """A seekable file in which a scan's rows replace those of the scan before it, if both have the same time."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._time: int | None = None
        self._start = 0

    def write(self, time: int, rows: str) -> None:
        """`time` is a stamp or a frame's number."""
        if time == self._time:
            self._file.seek(self._start)
            self._file.truncate()
        self._time, self._start = time, self._file.tell()
        self._file.write(rows)


class TrackTable:
    """Writes the header at once, and then the rows of each scan. Numbers read back to the same bits.

    No two rows have the same t and id. The file must be seekable, and is complete after every `write`. With the `crs`
    that x and y are in, latitude and longitude come before the `LAST_COLUMNS`.
    """

    def __init__(self, file: TextIO, crs: str = "") -> None:
        self._rows, self._crs = RowsByScan(file), crs
        file.write(",".join(COLUMNS + ("latitude", "longitude") * bool(crs) + LAST_COLUMNS) + "\n")

    def write(self, tracks: Tracks) -> None:
        """Add one scan's rows, in place of the last one's if its stamp is the same. A late scan adds none."""
        if not tracks.late:
            self._rows.write(tracks.stamp, _rows(tracks, self._crs))


def _rows(tracks: Tracks, crs: str) -> str:
    motion, body = np.zeros((len(tracks), 7)), np.zeros((len(tracks), 4))
    motion[:, : tracks.positions.shape[1]] = tracks.positions
    motion[:, 3 : 3 + tracks.velocities.shape[1]] = tracks.velocities
    body[:, : tracks.sizes.shape[1]] = tracks.sizes
    motion[:, 6], body[:, 3] = tracks.existences, tracks.yaws
    if crs:
        body = np.c_[body, unproject(crs, tracks.positions)]
    t, sensors, scores = format_stamp(tracks.stamp), tracks.sources["sensor"].tolist(), tracks.sources["score"].tolist()
    cells = {name: _quoted(as_text(name)) for name in {*tracks.class_ids, *sensors}}
    ends = [
        f"{detected:d},{cells[sensor]},{'' if math.isnan(score) else repr(score)}"
        for detected, sensor, score in zip(tracks.detected.tolist(), sensors, scores, strict=True)
    ]
    parts = tracks.ids.tolist(), _kernels.decimal_rows(motion), tracks.class_ids, _kernels.decimal_rows(body), ends
    rows = zip(*parts, strict=True)
    return "".join(
        [f"{t},{number},{before},{cells[name]},{after},{end}\n" for number, before, name, after, end in rows]
    )


def _quoted(cell: str) -> str:
    """By RFC 4180. `as_text` leaves no line breaks."""
    return '"' + cell.replace('"', '""') + '"' if "," in cell or '"' in cell else cell
