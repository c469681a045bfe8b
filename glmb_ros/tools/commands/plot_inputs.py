"""The files that `glmb plot` is given, as layers in one frame."""

import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from glmb_ros.scans.transforms import TransformBuffer, TransformError, plain
from glmb_ros.tools.commands.objects import Inputs, at_scans, hint_at_pixels
from glmb_ros.tools.commands.sources import detection_topics, is_bag, open_recording, topics_of
from glmb_ros.tools.errors import FileError, Warn
from glmb_ros.tools.evaluation.benchmark_rules import labelled
from glmb_ros.tools.plots.detections import Detections, by_sensor, in_one_frame
from glmb_ros.tools.plots.layers import Layers
from glmb_ros.tools.progress import WarnOnce, with_progress
from glmb_ros.tools.recording import Recording, Transforms
from glmb_ros.tools.tables.options import TableOptions
from glmb_ros.tools.tables.paths import NoTracksError, Paths
from glmb_ros.tracker import Scan, Settings


def read_layers(inputs: Inputs, settings: Settings, topics: tuple[str, ...]) -> Layers:
    """What is given as the tracks may hold detections instead, or as a bag both. Raises FileError."""
    warn = WarnOnce()
    truth = inputs.read_truth(warn)
    try:
        tracks = inputs.read_tracks(truth, warn)
    except NoTracksError:
        if inputs.detections:
            raise
        tracks = None
    return layers_of(tracks, truth, inputs, settings, topics)


def layers_of(
    tracks: Paths | None, truth: Paths | None, inputs: Inputs, settings: Settings, topics: tuple[str, ...]
) -> Layers:
    """With the detections that go with some tracks and truth. Raises FileError."""
    warn, source = WarnOnce(), inputs.tracks
    if tracks and tracks.frame:
        if settings.tracking_frame not in ("", tracks.frame, f"/{tracks.frame}"):
            raise FileError(f"the tracks of {source} are in {tracks.frame!r}, not in {settings.tracking_frame!r}")
        settings = settings.with_values({"tracking_frame": tracks.frame})
    detections = Detections([], None)
    if path := inputs.detections or (None if tracks else source):
        options = inputs.options_for(path)
        rate = next((part.rate for part in (tracks, truth) if part and part.rate), None)
        options = replace(options, rate=options.rate or rate)
        detections = _detections(path, tracks, settings, topics, options, warn)
    elif source and is_bag(source) and topics:
        detections = _detections(source, tracks, settings, topics, TableOptions(), warn)
    elif source and is_bag(source) and detection_topics(source):
        try:
            detections = _detections(source, tracks, settings, (), TableOptions(), warn)
        except FileError as error:  # They were not asked for, and a bag from a robot may lack their transforms.
            warn("detections", f"the bag's detections are left out: {error}")
    found = by_sensor(detections.scans)
    in_pixels = inputs.pixels or any(part.in_pixels for part in (tracks, truth, *found.values()) if part)
    if tracks and not in_pixels:
        hint_at_pixels(tracks)
    scans = tracks.times if tracks and tracks.has_every_scan else None
    if found:
        scans = np.unique(np.concatenate([part.times for part in found.values()]))
    return Layers(
        found,
        at_scans(tracks, "tracks", scans) if tracks else Paths.from_rows(np.zeros((0, 4))),
        truth and at_scans(labelled(inputs.in_image(truth, warn) if in_pixels else truth), "truth", scans),
        pixels=in_pixels,
        sensor_path=detections.sensor_path,
        has_tracks=tracks is not None,
    )


def _detections(
    path: Path, tracks: Paths | None, settings: Settings, topics: tuple[str, ...], table: TableOptions, warn: Warn
) -> Detections:
    with open_recording(path, settings, topics_of(path, settings, topics), warn, table) as recording:
        if recording.has_transforms and not settings.tracking_frame and not recording.in_pixels:
            settings = settings.with_values({"tracking_frame": _fixed_frame(recording)})
        # A bag of tracks says whether they are in the image. For a table, only the parameters can.
        with_images = recording.in_pixels and not (tracks and tracks.frame and not tracks.in_pixels)
        events = with_progress(recording.events(), recording.total, "Reading")
        return in_one_frame(events, settings, warn, with_images or not is_bag(path))


def _fixed_frame(recording: Recording) -> str:
    """The one that a tracker would choose: above the first scan's frame, by all the transforms."""
    transforms, first = TransformBuffer(), ""
    for event in with_progress(recording.events(), recording.total, "Reading"):
        if isinstance(event, Transforms):
            for transform in event.transforms:
                with suppress(TransformError):
                    transforms.add(transform, event.static)
        elif isinstance(event, Scan):
            first = first or plain(event.frame)
    return transforms.fixed_frame(first, transforms.newest or 0, math.inf)
