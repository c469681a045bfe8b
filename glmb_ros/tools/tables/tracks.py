"""Tracks as a CSV table with a row per track and scan."""

from typing import TextIO

import numpy as np

from glmb_ros.search import _kernels
from glmb_ros.tools.tables.names import as_text
from glmb_ros.tools.tables.stamps import format_stamp
from glmb_ros.tracker import Tracks

COLUMNS = ("t", "id", "x", "y", "z", "vx", "vy", "vz", "existence", "class", "size_x", "size_y", "size_z", "yaw")


class TrackTable:
    """Writes the header at once, and then the rows of each scan. Numbers read back to the same bits.

    No two rows have the same t and id. The file must be seekable, and is complete after every `write`.
    """

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._stamp: int | None = None
        self._start = 0
        file.write(",".join(COLUMNS) + "\n")

    def write(self, tracks: Tracks) -> None:
        """Add one scan's rows, in place of the last one's if its stamp is the same. A late scan adds none."""
        if tracks.late:
            return
        if tracks.stamp == self._stamp:
            self._file.seek(self._start)
            self._file.truncate()
        self._stamp, self._start = tracks.stamp, self._file.tell()
        self._file.write(_rows(tracks))


def _rows(tracks: Tracks) -> str:
    motion, body = np.zeros((len(tracks), 7)), np.zeros((len(tracks), 4))
    motion[:, : tracks.positions.shape[1]] = tracks.positions
    motion[:, 3 : 3 + tracks.velocities.shape[1]] = tracks.velocities
    body[:, : tracks.sizes.shape[1]] = tracks.sizes
    motion[:, 6], body[:, 3] = tracks.existences, tracks.yaws
    t, cells = format_stamp(tracks.stamp), {name: _quoted(as_text(name)) for name in set(tracks.class_ids)}
    rows = zip(
        tracks.ids.tolist(), _kernels.decimal_rows(motion), tracks.class_ids, _kernels.decimal_rows(body), strict=True
    )
    return "".join([f"{t},{number},{before},{cells[name]},{after}\n" for number, before, name, after in rows])


def _quoted(cell: str) -> str:
    """By RFC 4180. `as_text` leaves no line breaks."""
    return '"' + cell.replace('"', '""') + '"' if "," in cell or '"' in cell else cell
