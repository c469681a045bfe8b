"""Opening the output of `glmb track`, which may be a table, a benchmark's text or a bag."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from glmb_ros.scans.transforms import plain
from glmb_ros.tools.errors import Warn, needing_extra
from glmb_ros.tools.output import STANDARD_OUTPUT, text_output
from glmb_ros.tools.recording import Entry, Recording
from glmb_ros.tools.tables import TrackTable
from glmb_ros.tools.tables.detections import DetectionTable
from glmb_ros.tools.tables.recording import TableRecording
from glmb_ros.tools.tables.results import FrameNumbers, KittiResults, MotResults
from glmb_ros.tracker import Scan, Tracks

Sink = Callable[[Entry, list[Tracks]], None]


def is_text(path: Path, layout: str) -> bool:
    """Whether the output is a table or a benchmark's text, and not a bag."""
    return bool(layout) or path == STANDARD_OUTPUT or path.suffix.lower() == ".csv"


@contextmanager
def open_sink(path: Path, layout: str, recording: Recording, rate: float | None, warn: Warn) -> Iterator[Sink]:
    """A function that takes each entry with the tracks that it gave. The output appears if the block ends well."""
    table = recording.table if isinstance(recording, TableRecording) else None
    if rate and not layout and (table is None or table.timed):
        warn("rate", "--rate is not used, since the input has times")
    if is_text(path, layout):
        with text_output(path) as file:
            yield _benchmark_sink(file, layout, recording, table, rate, warn) if layout else _table_sink(file, table)
        return
    with needing_extra():
        from glmb_ros.tools.bags import new_bag
        from glmb_ros.tools.bags.tracks import TrackBag
    with new_bag(path) as bag:
        yield TrackBag(bag, recording.settings, warn).write


def _table_sink(file: TextIO, table: DetectionTable | None) -> Sink:
    output = TrackTable(file, table.crs if table else "")

    def write(_: Entry, results: list[Tracks]) -> None:
        for tracks in results:
            output.write(tracks)

    return write


def _benchmark_sink(
    file: TextIO, layout: str, recording: Recording, table: DetectionTable | None, rate: float | None, warn: Warn
) -> Sink:
    frames, boxes = FrameNumbers(layout, table, rate), table.image_boxes if table else {}
    in_pixels = recording.in_pixels or recording.settings.relative_to_size
    output = MotResults(file, frames) if layout == "mot" else KittiResults(file, frames, in_pixels, boxes)
    in_space, sensor_frames = layout == "kitti" and not in_pixels, set()
    if in_space and not boxes:
        warn("image_boxes", "the input has no boxes in the image, so they are -1 in the results")

    def write(entry: Entry, results: list[Tracks]) -> None:
        if isinstance(scan := entry.event, Scan):
            frames.of(scan.stamp or scan.received or 0)
            sensor_frames.add(plain(scan.frame))
        for tracks in results:
            if in_space and tracks.frame not in sensor_frames and any(sensor_frames):
                warn("axes", f"the results are relative to the frame {tracks.frame!r}, and KITTI's are to the camera")
            output.write(tracks)

    return write
