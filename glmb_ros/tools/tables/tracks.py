"""Tracks as a CSV table with a row per track and scan."""

import csv
from typing import TextIO

from glmb_ros.messages.fields import xyz_rows
from glmb_ros.tools.tables.stamps import format_stamp
from glmb_ros.tracker import Tracks

COLUMNS = ("t", "id", "x", "y", "z", "vx", "vy", "vz", "existence", "class", "size_x", "size_y", "size_z", "yaw")


class TrackTable:
    """Writes the header at once, and then the rows of each scan. Numbers read back to the same bits."""

    def __init__(self, file: TextIO) -> None:
        self._writer = csv.writer(file, lineterminator="\n")
        self._writer.writerow(COLUMNS)

    def write(self, tracks: Tracks) -> None:
        """Add one scan's rows."""
        t = format_stamp(tracks.stamp)
        positions, velocities, sizes = xyz_rows(tracks.positions), xyz_rows(tracks.velocities), xyz_rows(tracks.sizes)
        ids, existences, yaws = tracks.ids.tolist(), tracks.existences.tolist(), tracks.yaws.tolist()
        self._writer.writerows(
            [t, ids[i], *positions[i], *velocities[i], existences[i], tracks.class_ids[i], *sizes[i], yaws[i]]
            for i in range(len(tracks))
        )
