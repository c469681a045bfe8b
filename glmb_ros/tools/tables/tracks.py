"""Tracks as a CSV table with a row per track and scan."""

import csv
from typing import TextIO

from glmb_ros.messages.fields import xyz_rows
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
        self._writer = csv.writer(file, lineterminator="\n")
        self._writer.writerow(COLUMNS)

    def write(self, tracks: Tracks) -> None:
        """Add one scan's rows, in place of the last one's if its stamp is the same. A late scan adds none."""
        if tracks.late:
            return
        if tracks.stamp == self._stamp:
            self._file.seek(self._start)
            self._file.truncate()
        self._stamp, self._start = tracks.stamp, self._file.tell()
        t = format_stamp(tracks.stamp)
        positions, velocities, sizes = xyz_rows(tracks.positions), xyz_rows(tracks.velocities), xyz_rows(tracks.sizes)
        ids, existences, yaws = tracks.ids.tolist(), tracks.existences.tolist(), tracks.yaws.tolist()
        self._writer.writerows(
            [t, ids[i], *positions[i], *velocities[i], existences[i], as_text(tracks.class_ids[i]), *sizes[i], yaws[i]]
            for i in range(len(tracks))
        )
