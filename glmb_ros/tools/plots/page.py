"""A recording as one HTML file that needs no network. It embeds plotly.js, and page.js does the drawing."""

import base64
import html
import json
import re
import zlib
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
from glmb_ros.tools.tables import Paths
from glmb_ros.tools.tables.stamps import format_stamp

MAX_ROWS = 5_000_000  # A browser's strings end at 512 MiB.


def save_page(layers: Layers, path: Path, speed: float = 1.0) -> None:
    """Write the page, which plays at `speed` times real time. Raises FileError."""
    if (count := sum(len(part.ids) for part in layers.parts)) > MAX_ROWS:
        raise FileError(f"{path} would hold {count} rows, and the limit is {MAX_ROWS}; use --start and --end")
    folder = resources.files("glmb_ros.tools.plots")
    values = {
        "title": html.escape(layers.title),
        # No name can end the script element that holds it.
        "recording": json.dumps(_recording(layers, speed), allow_nan=False).replace("<", "\\u003c"),
        "library": get_plotlyjs(),
        "script": (folder / "page.js").read_text(encoding="utf-8"),
    }
    page = re.sub(r"\{\{(\w+)\}\}", lambda name: values[name[1]], (folder / "page.html").read_text(encoding="utf-8"))
    with whole_or_nothing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")


def _recording(layers: Layers, speed: float) -> dict[str, Any]:
    parts = [
        _part("detections", name or "detections", colour, found, found.times, layers)
        for name, found, colour in layers.sensors()
    ]
    if path := layers.sensor_path:
        parts.append(_part("sensor", "sensor", SENSOR_PATH, path, path.times, layers))
    if truth := layers.truth:
        parts.append(_part("truth", "truth", TRUTH, truth, layers.timeline(truth), layers))
    if layers.has_tracks:
        parts.append(_part("tracks", "tracks", None, layers.tracks, layers.timeline(layers.tracks), layers))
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
            key: _column(values) for key, values in numbers.items() if key in ("x", "y") or np.nan_to_num(values).any()
        },
    }


def _seconds(stamps: Ints, layers: Layers) -> dict[str, Any]:
    return _packed((stamps - layers.origin) / NANOSECONDS, "<f8")


def _column(values: Floats) -> dict[str, Any]:
    """In single precision where that keeps three decimals, which it does not for coordinates such as UTM's."""
    return _packed(values, "<f8" if (np.abs(values) > 4096).any() else "<f4")


def _packed(values: Floats | Ints, kind: str) -> dict[str, Any]:
    return {"type": kind[1:], "data": base64.b64encode(zlib.compress(values.astype(kind).tobytes(), 3)).decode()}
