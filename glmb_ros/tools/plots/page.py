"""A recording as one HTML file that needs no network. It embeds plotly.js, and scripts/ does the drawing."""

import base64
import html
import json
import re
import zlib
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
from plotly.offline import get_plotlyjs

from glmb_ros.arrays import Floats, Ints
from glmb_ros.messages.outputs.colours import track_colours
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.output import whole_or_nothing
from glmb_ros.tools.plots.layers import MAX_LABELS, SENSOR_PATH, TRUTH, Layers
from glmb_ros.tools.suspects.endings import endings
from glmb_ros.tools.suspects.listing import suspects_of
from glmb_ros.tools.suspects.stretches import SURE, Stretches, are_detected, existences
from glmb_ros.tools.suspects.suspect import Suspect
from glmb_ros.tools.tables import Paths
from glmb_ros.tools.tables.stamps import format_stamp

MAX_ROWS = 5_000_000  # A browser's strings end at 512 MiB.
_MOST_SUSPECTS = 500
_SCRIPTS = "layer", "plane", "timeline", "lists", "player"
_DOUBTFUL, _HIDDEN, _AFTER_A_GAP = 1, 2, 4  # as layer.js has them


def save_page(layers: Layers, path: Path, speed: float = 1.0, suspects: list[Suspect] | None = None) -> None:
    """Write the page, which plays at `speed` times real time. Raises FileError.

    Unless `suspects` are given, it lists those that the rows show.
    """
    if (count := sum(len(part.ids) for part in layers.parts)) > MAX_ROWS:
        raise FileError(f"{path} would hold {count} rows, and the limit is {MAX_ROWS}; use --start and --end")
    folder = resources.files("glmb_ros.tools.plots")
    values = {
        "title": html.escape(layers.title),
        # No name can end the script element that holds it.
        "recording": json.dumps(_recording(layers, speed, suspects), allow_nan=False).replace("<", "\\u003c"),
        "library": get_plotlyjs(),
        "script": "".join((folder / "scripts" / f"{name}.js").read_text(encoding="utf-8") for name in _SCRIPTS),
    }
    page = re.sub(r"\{\{(\w+)\}\}", lambda name: values[name[1]], (folder / "page.html").read_text(encoding="utf-8"))
    with whole_or_nothing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")


def _recording(layers: Layers, speed: float, suspects: list[Suspect] | None) -> dict[str, Any]:
    parts = [
        _part("detections", name or "detections", colour, found, found.times, layers)
        for name, found, colour in layers.sensors()
    ]
    if path := layers.sensor_path:
        parts.append(_part("sensor", "sensor", SENSOR_PATH, path, path.times, layers))
    if truth := layers.truth:
        parts.append(_part("truth", "truth", TRUTH, truth, layers.timeline(truth), layers))
    listed = []
    if layers.has_tracks:
        tracks = replace(layers.tracks, times=layers.timeline(layers.tracks), in_pixels=layers.pixels)
        suspects = suspects_of(tracks) if suspects is None else suspects
        own = {"endings": endings(tracks, suspects, int(tracks.times.max(initial=0)), layers.sensor_path)}
        parts.append(_part("tracks", "tracks", None, tracks, tracks.times, layers) | own | _how_seen(tracks))
        ids = np.unique(tracks.ids)
        listed = [
            each._asdict()
            | {"stamp": (each.stamp - layers.origin) / NANOSECONDS, "ids": ids.searchsorted(each.ids).tolist()}
            for each in suspects[:_MOST_SUSPECTS]
        ]
    # The truth may be much faster than the scans, which are what one steps through.
    scans = [found.times for found in layers.detections.values()] + [layers.tracks.times]
    steps = np.unique(np.concatenate([*scans, layers.times[[0, -1]]]))
    if layers.has_tracks and not layers.detections:
        steps = np.union1d(steps, layers.timeline(layers.tracks))
    return {
        "unit": layers.unit,
        "pixels": layers.pixels,
        "view": layers.view().tolist(),
        "origin": format_stamp(layers.origin).rstrip("0").rstrip(".") if layers.origin else "",
        "speed": speed,
        "maxLabels": 2 * MAX_LABELS,
        "steps": _seconds(steps, layers),
        "parts": parts,
        "suspects": listed,
    }


def _part(kind: str, name: str, colour: str | None, paths: Paths, times: Ints, layers: Layers) -> dict[str, Any]:
    """One layer. Its rows name their object and their class by their places in two lists."""
    ids, objects = np.unique(paths.ids, return_inverse=True)
    classes = {text: place for place, text in enumerate(dict.fromkeys(paths.classes))}
    numbers = dict(
        zip(("x", "y", "z", "size_x", "size_y", "size_z"), (*paths.positions.T, *paths.sizes.T), strict=True)
    )
    numbers |= {"yaw": paths.yaws * (not layers.pixels), **paths.details}
    own_colours = ["#" + bytes(rgb).hex() for rgb in (255 * track_colours(ids)).round().astype(int).tolist()]
    return {
        "kind": kind,
        "name": name,
        "names": [paths.names.get(number, "") for number in ids.tolist()],
        "colours": [colour] * len(ids) if colour else own_colours,
        "colour": colour,
        "classes": list(classes),
        "times": _seconds(times, layers),
        "t": _seconds(paths.stamps, layers),
        "object": _packed(objects, "<i4"),
        "class": _packed(np.array([classes[text] for text in paths.classes]), "<i4"),
        "numbers": {
            key: _column(values)
            for key, values in numbers.items()
            if key in ("x", "y", "detected", "existence") or np.nan_to_num(values).any()
        },
    }


def _how_seen(tracks: Paths) -> dict[str, Any]:
    """Each row's state, as flags; and its sensor, by its place in a list."""
    states, detected = _DOUBTFUL * (existences(tracks) < SURE), are_detected(tracks)
    # Where sensors take turns, a track is not hidden just because one of them does not see it.
    usual = 0.9 * NANOSECONDS * Stretches.of(tracks).interval if detected.any() else 0
    for rows in tracks.by_id():
        stamps = tracks.stamps[rows]
        states[rows] |= _HIDDEN * (stamps - np.maximum.accumulate(np.where(detected[rows], stamps, stamps[0])) > usual)
        states[rows[1:]] |= _AFTER_A_GAP * (np.diff(tracks.times.searchsorted(stamps)) > 1)
    names, sensors = np.unique(tracks.sensors or [""] * len(states), return_inverse=True)
    return {"state": _packed(states, "<i4"), "sensors": names.tolist(), "sensor": _packed(sensors, "<i4")}


def _seconds(stamps: Ints, layers: Layers) -> dict[str, Any]:
    return _packed((stamps - layers.origin) / NANOSECONDS, "<f8")


def _column(values: Floats) -> dict[str, Any]:
    """In single precision where that keeps three decimals, which it does not for coordinates such as UTM's."""
    return _packed(values, "<f8" if (np.abs(values) > 4096).any() else "<f4")


def _packed(values: Floats | Ints, kind: str) -> dict[str, Any]:
    return {"type": kind[1:], "data": base64.b64encode(zlib.compress(values.astype(kind).tobytes(), 3)).decode()}
