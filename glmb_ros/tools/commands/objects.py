"""Opening the tracks and the truth that `plot` and `score` compare, each a table or a bag."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from glmb_ros.arrays import Ints
from glmb_ros.tools.commands.sources import check_no_table_options, is_bag
from glmb_ros.tools.errors import FileError, Warn, needing_extra
from glmb_ros.tools.evaluation.benchmark_rules import on_clock_of
from glmb_ros.tools.evaluation.timing import span
from glmb_ros.tools.progress import say
from glmb_ros.tools.tables import Paths, read_paths
from glmb_ros.tools.tables.options import NO_OPTIONS, TableOptions

_LEAST_PIXELS = 20  # Few boxes on the ground are this many metres wide.


@dataclass(frozen=True)
class Inputs:
    """The files of a command, and the options that say how to read them."""

    tracks: Path | None
    truth: Path | None = None
    detections: Path | None = None
    table: TableOptions = NO_OPTIONS
    pixels: bool = False
    dimensions: int = 2

    def options_for(self, path: Path) -> TableOptions:
        """The rate is every table's. The rest describe the first table among the detections, truth and tracks."""
        tables = [each for each in (self.detections, self.truth, self.tracks) if each and not is_bag(each)]
        if not tables:
            check_no_table_options(path, self.table)
        return self.table if path in tables[:1] else TableOptions(rate=self.table.rate)

    def read_truth(self, warn: Warn) -> Paths | None:
        """Raises FileError."""
        return self._read(self.truth, self.options_for(self.truth), warn) if self.truth else None

    def read_tracks(self, truth: Paths | None, warn: Warn) -> Paths | None:
        """At the truth's rate, unless one is given. Raises FileError, or NoTracksError if they may be detections."""
        if not self.tracks:
            return None
        options = self.options_for(self.tracks)
        tracks = self._read(self.tracks, replace(options, rate=options.rate or (truth.rate if truth else None)), warn)
        for kind in ("frame", "crs"):
            own, true = getattr(tracks, kind), truth and getattr(truth, kind)
            if own and true and own != true:
                raise FileError(f"the tracks are in the frame {own!r}, but the truth is in {true!r}")
        return tracks

    def in_image(self, truth: Paths, warn: Warn) -> Paths:
        """The truth for something that has turned out to be in an image. Only KITTI's has another form for that."""
        return truth if truth.layout != "kitti" or self.pixels else replace(self, pixels=True).read_truth(warn) or truth

    def _read(self, path: Path, options: TableOptions, warn: Warn) -> Paths:
        if not is_bag(path):
            paths = read_paths(path, self.dimensions, options, self.pixels)
            for kind, note in paths.notes.items():
                warn(f"{kind} of {path}", f"{path}: {note}")
            return paths
        with needing_extra():
            from glmb_ros.tools.bags import Bag
            from glmb_ros.tools.bags.track_paths import read_track_paths
        with Bag(path, warn) as bag:
            return read_track_paths(bag, warn)


def hint_at_pixels(tracks: Paths) -> None:
    """A table does not say that its boxes are in an image, but large flat ones at positive x and y suggest it."""
    if len(tracks.ids) and not np.nan_to_num(np.c_[tracks.positions[:, 2], tracks.sizes[:, 2]]).any():
        is_large = np.median(tracks.sizes[:, :2], axis=0).min() >= _LEAST_PIXELS
        if is_large and (tracks.positions[:, :2] >= 0).mean() > 0.9:
            say("Hint: the tracks look like boxes in an image. If they are, give --pixels")


def at_scans(paths: Paths, name: str, scans: Ints | None) -> Paths:
    """If the table counts frames and the scans are known, the table on their clock."""
    if not paths.rate or scans is None or not len(scans) or not len(paths.times):
        return paths
    paths, is_moved = on_clock_of(paths, scans)
    if is_moved:
        say(f"Note: the frames of the {name} are counted from the first scan at {paths.rate:g} Hz, {span(paths.times)}")
    return paths
