"""The tracks in a bag that `glmb track` wrote, or that was recorded from the node."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from glmb_ros.messages.inputs.cdr_reader import column_reader
from glmb_ros.messages.inputs.columns import Column, Columns, Selection, gather
from glmb_ros.messages.inputs.detections import HEADER, XYZ, XYZW, read_stamps
from glmb_ros.messages.inputs.types import KNOWN, may_be_in_pixels
from glmb_ros.messages.outputs.topics import OUTPUTS, TRACKS
from glmb_ros.scans.transformed import MAX_COORDINATE
from glmb_ros.scans.transforms import plain
from glmb_ros.settings.sensor import SensorSettings
from glmb_ros.tools.bags.reader import Bag, DecodeError, as_cdr, deserialise
from glmb_ros.tools.bags.storage import Channel
from glmb_ros.tools.bags.types import channel_layout
from glmb_ros.tools.errors import FileError, Warn
from glmb_ros.tools.progress import with_progress
from glmb_ros.tools.tables.paths import NoTracksError, Paths
from glmb_ros.tools.tables.stamps import format_stamp

_COLUMNS = HEADER | {
    "ids": Column("tracks/id"),
    "positions": Column("tracks/pose.pose.position", XYZ),
    "quaternions": Column("tracks/pose.pose.orientation", XYZW),
    "velocities": Column("tracks/twist.twist.linear", XYZ),
    "sizes": Column("tracks/size", XYZ),
    "existences": Column("tracks/existence"),
    "last_detected": Column("tracks/last_detected", ("sec", "nanosec")),
    "classes": Column("tracks/class_id", form="text"),
}


class _Message(NamedTuple):
    stamp: int
    frame: str
    columns: Columns


def read_track_paths(bag: Bag, warn: Warn) -> Paths:
    """The rows that a table of the same tracks has, and the times of the scans without tracks. Raises FileError."""
    sensors = detection_channels(bag)
    runs = [list(run) for _, run in groupby(_messages(bag, _track_channels(bag), _COLUMNS, warn), lambda m: m.stamp)]
    if not runs:
        raise FileError(f"{bag.path}: none of its {TRACKS.type_name} messages can be read")
    scans = list(_messages(bag, sensors, HEADER, lambda kind, message: None)) if sensors else []
    # A late scan repeats the newest stamp, and a table has no rows for it. Each scan of that very stamp counts.
    on_time = Counter(scan.stamp for scan in scans)
    messages = [run[min(on_time[run[0].stamp], len(run)) - 1] for run in runs]
    frames = sorted({message.frame for message in messages})
    if len(frames) > 1:
        raise FileError(f"{bag.path}: the tracks change their frame, between {' and '.join(map(repr, frames[:3]))}")
    only_images = bool(sensors) and all(may_be_in_pixels(each.type_name, SensorSettings()) for each in sensors)
    paths = _joined(messages, frames[0], only_images)
    _check(bag, paths)
    return paths


def detection_channels(bag: Bag) -> list[Channel]:
    """Those of a detection type, without the tracker's own outputs of such types."""
    filled = [channel for channel, count in bag.counts.items() if count]
    spaces = {channel.topic.rpartition("/")[0] for channel in filled if channel.type_name == TRACKS.type_name}
    outputs = {f"{space}/{output.topic}" for space in spaces for output in OUTPUTS}
    return [channel for channel in filled if channel.type_name in KNOWN and channel.topic not in outputs]


def _track_channels(bag: Bag) -> list[Channel]:
    channels = [channel for channel, count in bag.counts.items() if count and channel.type_name == TRACKS.type_name]
    if not channels:
        raise NoTracksError(f"{bag.path} has no tracks ({TRACKS.type_name}); `glmb track` makes them")
    topics = sorted({channel.topic for channel in channels})
    if len(topics) > 1 and f"/{TRACKS.topic}" not in topics:
        raise FileError(f"{bag.path} has tracks on {' and '.join(topics)}; keep one with `ros2 bag convert`")
    return [channel for channel in channels if len(topics) == 1 or channel.topic == f"/{TRACKS.topic}"]


def _messages(bag: Bag, channels: list[Channel], selection: Selection, warn: Warn) -> Iterator[_Message]:
    readers = {channel: _reader(channel, selection) for channel in channels}
    for record in with_progress(bag.records(channels), sum(bag.counts[channel] for channel in channels), "Reading"):
        try:
            columns = readers[record.channel](as_cdr(record))
            yield _Message(read_stamps(columns["stamp"])[0], plain(columns.strings("frame")[0]), columns)
        except (DecodeError, AttributeError) as error:
            warn("unreadable_tracks", f"Dropped a message on {record.channel.topic}: {error}")


def _reader(channel: Channel, selection: Selection) -> Callable[[bytes], Columns]:
    quick = column_reader(channel_layout(channel), selection)
    return lambda data: (quick(data) if quick else None) or gather(deserialise(channel, data), selection)


def _joined(messages: list[_Message], frame: str, from_images: bool) -> Paths:
    times = np.array([message.stamp for message in messages], np.int64)
    stamps = times.repeat([len(message.columns["ids"]) for message in messages])
    order = np.lexsort((np.concatenate([message.columns["ids"] for message in messages]), stamps))
    numbers, positions, quaternions, velocities, sizes, existences, seen = (
        np.concatenate([message.columns[name] for message in messages])[order]
        for name in ("ids", "positions", "quaternions", "velocities", "sizes", "existences", "last_detected")
    )
    classes = [name for message in messages for name in message.columns.strings("classes")]
    detected = (np.array(read_stamps(seen), np.int64) == stamps[order]).astype(float)
    ids, (x, y, z, w) = numbers.clip(max=2**62).astype(np.int64), quaternions.T
    with np.errstate(all="ignore"):
        yaws = np.nan_to_num(np.arctan2(2 * (x * y + z * w), w * w + x * x - y * y - z * z))
    return Paths(
        np.unique(times),
        stamps[order],
        ids,
        {number: str(number) for number in np.unique(ids).tolist()},
        positions,
        np.where(np.abs(sizes) <= MAX_COORDINATE, sizes, 0),
        yaws,
        [classes[row] for row in order.tolist()],
        dict(zip(("vx", "vy", "vz", "existence", "detected"), (*velocities.T, existences, detected), strict=True)),
        frame,
        in_pixels=from_images and not np.c_[positions[:, 2], sizes[:, 2]].any(),  # A calibration makes them solid.
        has_every_scan=True,
    )


def _check(bag: Bag, paths: Paths) -> None:
    faults = {
        f"is not within ±{MAX_COORDINATE:g}": ~(np.abs(paths.positions) <= MAX_COORDINATE).all(1),
        "is there twice, as when a bag is played in a loop": (np.diff(paths.stamps) == 0) & (np.diff(paths.ids) == 0),
    }
    for cause, rows in faults.items():
        for row in np.flatnonzero(rows)[:1].tolist():
            raise FileError(f"{bag.path}: track {paths.ids[row]} at {format_stamp(int(paths.stamps[row]))} s {cause}")
