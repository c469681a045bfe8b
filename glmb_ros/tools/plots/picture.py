"""A whole recording in one picture."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from glmb_ros.arrays import Floats, Ints
from glmb_ros.messages.outputs.colours import track_colours
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.tools.output import whole_or_nothing
from glmb_ros.tools.plots.detections import by_sensor
from glmb_ros.tools.plots.drawing import add_dots, add_labels, add_lines, add_sensors, literal, set_up_plane
from glmb_ros.tools.plots.layers import CROWD, ESTIMATE, MAX_LABELS, SENSOR_PATH, TRUTH, Layers, Rows
from glmb_ros.tools.tables import Paths
from glmb_ros.tracker import Scan

LABEL_SCANS = 5  # The ids of shorter tracks would hide the others.


def draw_picture(layers: Layers) -> Figure:
    """Tracks over all detections in the plane, and beside it x, y and the number of objects against time."""
    figure = Figure(figsize=(12, 6.6), dpi=110, constrained_layout=True)
    figure.suptitle(literal(layers.title))
    plane, along_x, along_y, count = _panels(figure, layers)
    for axes, columns in ((plane, [2, 3]), (along_x, [0, 2]), (along_y, [0, 3])):
        _draw_view(axes, columns, layers)
    _draw_ends(plane, layers)
    _draw_counts(count, layers)
    return figure


def draw_tracks(scans: Sequence[Scan], tracks: Rows, truth: Rows | None = None, title: str = "") -> Figure:
    """`draw_picture` for scans in the tracks' frame, and rows of t, id, x, y."""
    true_paths = None if truth is None else Paths.from_rows(truth)
    return draw_picture(Layers(by_sensor(scans), Paths.from_rows(tracks), true_paths, title))


def save_figure(figure: Figure, path: Path) -> None:
    """Write the picture in the format that the name ends in."""
    with whole_or_nothing(path) as scratch:
        figure.savefig(scratch)


def _panels(figure: Figure, layers: Layers) -> tuple[Axes, Axes, Axes, Axes]:
    width, height = np.ptp(layers.view(), axis=1)
    if layers.pixels and width > height:  # Beside the other panels, a wide image would be a thin strip.
        inches = max(min(11.2 * height / width, 7.0), 2.0)
        figure.set_figheight(inches + 6.0)
        grid = figure.add_gridspec(4, 1, height_ratios=[inches, 1.9, 1.5, 0.9])
        plane, beside = figure.add_subplot(grid[0]), [grid[i] for i in (1, 2, 3)]
    else:
        grid = figure.add_gridspec(3, 2, width_ratios=[1.08, 1], height_ratios=[3, 3, 2])
        plane, beside = figure.add_subplot(grid[:, 0]), [grid[i, 1] for i in range(3)]
    set_up_plane(plane, layers)
    after = f" after t = {layers.origin / NANOSECONDS:.3f}" if layers.origin else ""
    count = figure.add_subplot(
        beside[2], xlabel=f"time (s){after}", ylabel="objects" if layers.has_tracks else "detections"
    )
    first, last = (layers.times[[0, -1]] - layers.origin) / NANOSECONDS
    margin = 0.01 * (last - first) or 0.5
    count.set_xlim(first - margin, last + margin)
    along = [figure.add_subplot(beside[i], sharex=count) for i in (0, 1)]
    for axes, name, limits in zip(along, "xy", layers.view() if layers.pixels else layers.limits(), strict=True):
        axes.set(ylabel=f"{name} ({layers.unit})", ylim=limits[::-1] if layers.pixels and name == "y" else limits)
        axes.tick_params(labelbottom=False)
    figure.align_ylabels([*along, count])
    return plane, along[0], along[1], count


def _draw_view(axes: Axes, columns: list[int], layers: Layers) -> None:
    for _, detections, colour in layers.sensors():
        points = detections.rows(layers.origin)[:, columns]
        axes.plot(*points.T, ".", color=colour, markersize=3.5, markeredgewidth=0, rasterized=True)
    if layers.sensor_path:
        points = layers.sensor_path.rows(layers.origin)[:, columns]
        add_lines(axes, [points[rows] for rows in layers.sensor_path.by_id()], SENSOR_PATH, 1.2)
    points, tracks = layers.tracks.rows(layers.origin)[:, columns], layers.tracks.by_id()
    colours = track_colours(np.unique(layers.tracks.ids))
    add_lines(axes, [points[rows] for rows in tracks], colours, 2.2 if len(tracks) < CROWD else 1.0)
    # A track of one scan, or one that stands still, has no line.
    add_dots(axes, points[[rows[0] for rows in tracks]], 5, colours, zorder=2.5)
    if layers.truth:
        points = layers.truth.rows(layers.origin)[:, columns]
        add_lines(axes, [points[rows] for rows in layers.truth.by_id()], TRUTH, 0.6)


def _draw_ends(axes: Axes, layers: Layers) -> None:
    """The last box of each object, and the ids of the longest tracks that end in view."""
    tracks, by_length = layers.tracks, sorted(layers.tracks.by_id(), key=len, reverse=True)
    boxes, ids = layers.outlines(tracks, _ends(by_length))
    add_lines(axes, boxes, track_colours(ids), 1.0)
    if layers.truth:
        add_lines(axes, layers.outlines(layers.truth, _ends(layers.truth.by_id()))[0], TRUTH, 0.6)
    if layers.sensor_path:
        add_sensors(axes, layers.sensor_path.positions[_ends(layers.sensor_path.by_id())])
    ends = _ends([rows for rows in by_length if len(rows) >= min(LABEL_SCANS, len(tracks.times))])
    ends = ends[layers.in_view(tracks.positions[ends])]
    ends = ends[: MAX_LABELS if len(ends) < CROWD else 0]
    add_dots(
        axes, tracks.positions[ends], 45, track_colours(tracks.ids[ends]), edgecolors="white", linewidths=1, zorder=4
    )
    add_labels(axes, layers, ends)


def _ends(objects: list[Ints]) -> Ints:
    return np.array([rows[-1] for rows in objects], np.int64)


def _draw_counts(axes: Axes, layers: Layers) -> None:
    if layers.has_tracks:
        axes.step(*_counts(layers.tracks, layers), where="mid", color=ESTIMATE, linewidth=2.0)
    else:
        for _, detections, colour in layers.sensors():
            axes.step(*_counts(detections, layers), where="mid", color=colour, linewidth=1.0)
    if layers.truth:
        axes.step(*_counts(layers.truth, layers), where="mid", color=TRUTH, linewidth=0.8, linestyle="--")
    axes.set_ylim(0, max(axes.get_ylim()[1], 1) * 1.05)
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))


def _counts(paths: Paths, layers: Layers) -> tuple[Floats, Ints]:
    times = layers.timeline(paths)
    counts = paths.stamps.searchsorted(times, "right") - paths.stamps.searchsorted(times)
    return (times - layers.origin) / NANOSECONDS, counts
