"""The files that `glmb plot` is given, as layers in one frame."""

from pathlib import Path

import numpy as np

from glmb_ros.tools.commands.moving_frames import Frames
from glmb_ros.tools.commands.objects import read_objects
from glmb_ros.tools.commands.sources import is_bag, open_recording
from glmb_ros.tools.errors import FileError, Warn
from glmb_ros.tools.plots.detections import Detections, by_sensor, in_one_frame
from glmb_ros.tools.plots.layers import Layers
from glmb_ros.tools.progress import WarnOnce, with_progress
from glmb_ros.tools.recording import Recording, Transforms
from glmb_ros.tools.tables.paths import NoTracksError, Paths
from glmb_ros.tracker import Scan, Settings


def read_layers(
    source: Path | None, detections: Path | None, truth: Path | None, settings: Settings, topics: tuple[str, ...]
) -> Layers:
    """`source` holds tracks, or detections, or as a bag both. Raises FileError."""
    warn, tracks = WarnOnce(), None
    try:
        tracks = read_objects(source, warn) if source else None
    except NoTracksError:
        if detections:
            raise
        detections = source
    if source and tracks and is_bag(source):
        if settings.tracking_frame not in ("", tracks.frame, f"/{tracks.frame}"):
            raise FileError(f"the tracks of {source} are in {tracks.frame!r}, not in {settings.tracking_frame!r}")
        if not detections and (topics or _detection_topics(source)):
            detections, settings = source, _with(settings, tracking_frame=tracks.frame)
        elif detections and is_bag(detections):
            settings = _with(settings, tracking_frame=tracks.frame)
    true_paths = read_objects(truth, warn) if truth else None
    scans, sensor_path = _detections(detections, tracks, settings, topics, warn) if detections else ([], None)
    found = by_sensor(scans)
    return Layers(
        found,
        tracks or Paths.from_rows(np.zeros((0, 4))),
        true_paths,
        pixels=any(part.in_pixels for part in (tracks, true_paths, *found.values()) if part),
        sensor_path=sensor_path,
        has_tracks=tracks is not None,
    )


def _detections(
    path: Path, tracks: Paths | None, settings: Settings, topics: tuple[str, ...], warn: Warn
) -> Detections:
    if is_bag(path) and not topics and not settings.sensors and settings.topic == Settings.from_values({}).topic:
        topics = _detection_topics(path)
    with open_recording(path, settings, topics, warn) as recording:
        if not tracks and not settings.tracking_frame and not recording.in_pixels:
            settings = _with(settings, tracking_frame=_fixed_frame(recording))
        # A bag of tracks says whether they are in the image. For a table, only the parameters can.
        with_images = recording.in_pixels and not (tracks and tracks.frame and not tracks.in_pixels)
        events = with_progress(recording.events(), recording.total, "Reading")
        return in_one_frame(events, settings, warn, with_images or not is_bag(path))


def _detection_topics(path: Path) -> tuple[str, ...]:
    from glmb_ros.tools.bags import Bag
    from glmb_ros.tools.bags.track_paths import detection_channels

    with Bag(path) as bag:
        return tuple(sorted({channel.topic for channel in detection_channels(bag)}))


def _fixed_frame(recording: Recording) -> str:
    """The frame that does not move, above the first scan's or else that one."""
    frames, first = Frames(), ""
    for event in with_progress(recording.events(), recording.total, "Reading"):
        if isinstance(event, Transforms):
            frames.add(event.transforms)
        elif isinstance(event, Scan) and not event.in_pixels:
            first = first or event.frame
    return frames.fixed_above(first) or first


def _with(settings: Settings, **values: str) -> Settings:
    return Settings.from_values(settings.values() | values)
