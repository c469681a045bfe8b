"""Opening a command's input, which may be a table or a bag."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from glmb_ros.tools.errors import FileError, Warn, needing_extra
from glmb_ros.tools.recording import Recording
from glmb_ros.tools.tables.options import NO_OPTIONS, TableOptions
from glmb_ros.tools.tables.recording import TableRecording
from glmb_ros.tracker import Settings

_BAG_SUFFIXES = (".mcap", ".db3", ".bag", ".active", ".zstd")
_BAG_MAGIC = (b"\x89MCAP", b"SQLite format 3", b"#ROSBAG")


def is_bag(path: Path) -> bool:
    """Whether a path is to be read as a bag, by its name or its first bytes."""
    if os.path.isdir(path) or path.suffix.lower() in _BAG_SUFFIXES or path.name == "metadata.yaml":
        return True
    if not os.path.isfile(path) or not os.access(path, os.R_OK):  # A look into a pipe would use it up.
        return False
    with path.open("rb") as file:
        return file.read(16).startswith(_BAG_MAGIC)


def check_no_table_options(bag: Path, table: TableOptions) -> None:
    """Raise FileError for an option that would do nothing. The rate also numbers the frames of results."""
    if replace(table, rate=None) != NO_OPTIONS:
        raise FileError(f"{bag} is a bag, and --columns, --time-unit, --scan-window and --sheet are for tables")


def open_recording(
    path: Path,
    settings: Settings,
    topic: str | Sequence[str] | None = None,
    warn: Warn = lambda kind, message: None,
    table: TableOptions = NO_OPTIONS,
) -> Recording:
    """Open a table or a bag. Several topics become sensors, so track with the result's `settings`. Raises FileError."""
    topics = [topic] if isinstance(topic, str) else list(topic or ())
    if is_bag(path):
        check_no_table_options(path, table)
        with needing_extra():
            from glmb_ros.tools.bags.recording import BagRecording
        return BagRecording(path, settings, topics, warn)
    recording = TableRecording(path, settings, table, warn)
    if topics:
        raise FileError(f"{path} is a table, and has no topics to choose from with --topic")
    return recording


def detection_topics(path: Path) -> tuple[str, ...]:
    """Those of a bag, without the tracker's own outputs."""
    with needing_extra():
        from glmb_ros.tools.bags import Bag
        from glmb_ros.tools.bags.track_paths import detection_channels

    with Bag(path) as bag:
        return tuple(sorted({channel.topic for channel in detection_channels(bag)}))


def topics_of(path: Path, settings: Settings, topics: tuple[str, ...]) -> tuple[str, ...]:
    """Those that were chosen, or if nothing chooses any, all of a bag's."""
    is_open = not topics and not settings.sensors and settings.topic == Settings.from_values({}).topic
    return detection_topics(path) if is_open and is_bag(path) else topics
