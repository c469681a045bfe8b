"""Pictures of tracks. It needs matplotlib, and no display."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from glmb_ros.messages.colours import track_colour
from glmb_ros.tools.output import whole_or_nothing
from glmb_ros.tracker import Scan
from glmb_ros.tracker.scan import NANOSECONDS

Rows = NDArray[np.float64]  # (n, 4): t in seconds, id, x, y

LABEL_SCANS = 5  # The ids of shorter tracks would hide the others.
_DETECTION, _TRUTH, _ESTIMATE = "#b4bac2", "#20242a", "#1f6fd0"


def draw_tracks(scans: Sequence[Scan], tracks: Rows, truth: Rows | None = None, title: str = "") -> Figure:
    """Tracks over all detections in the plane, and beside it x, y and the number of objects against time."""
    figure = Figure(figsize=(12, 6.6), dpi=110, constrained_layout=True)
    figure.suptitle(title)
    plane, along_x, along_y, count = _panels(figure)
    times = np.array([scan.stamp / NANOSECONDS for scan in scans])
    points = np.vstack([scan.points[:, :2] for scan in scans])
    detections = np.c_[np.repeat(times, [len(scan.points) for scan in scans]), np.zeros(len(points)), points]
    for axes, columns in ((plane, [2, 3]), (along_x, [0, 2]), (along_y, [0, 3])):
        _draw_view(axes, columns, detections, tracks, truth)
    _label_tracks(plane, tracks)
    _draw_counts(count, times, tracks, truth)
    _add_legend(plane, truth is not None)
    return figure


def save_figure(figure: Figure, path: Path) -> None:
    """Write the picture in the format that the name ends in."""
    with whole_or_nothing(path) as scratch:
        figure.savefig(scratch)


def _panels(figure: Figure) -> tuple[Axes, Axes, Axes, Axes]:
    grid = figure.add_gridspec(3, 2, width_ratios=[1.08, 1], height_ratios=[3, 3, 2])
    plane = figure.add_subplot(grid[:, 0], xlabel="x (m)", ylabel="y (m)")
    plane.set_aspect("equal", adjustable="datalim")
    count = figure.add_subplot(grid[2, 1], xlabel="time (s)", ylabel="objects")
    along = [figure.add_subplot(grid[i, 1], ylabel=f"{name} (m)", sharex=count) for i, name in enumerate("xy")]
    for axes in along:
        axes.tick_params(labelbottom=False)
    figure.align_ylabels([*along, count])
    return plane, along[0], along[1], count


def _by_id(rows: Rows) -> dict[int, Rows]:
    return {int(number): rows[rows[:, 1] == number] for number in np.unique(rows[:, 1])}


def _draw_view(axes: Axes, columns: list[int], detections: Rows, tracks: Rows, truth: Rows | None) -> None:
    across, up = detections[:, columns].T
    axes.scatter(across, up, s=3, color=_DETECTION, linewidths=0, rasterized=True)
    for number, rows in _by_id(tracks).items():
        axes.plot(*rows[:, columns].T, color=track_colour(number), linewidth=2.2, marker=".", markersize=2.5)
    for rows in _by_id(truth).values() if truth is not None else ():
        axes.plot(*rows[:, columns].T, color=_TRUTH, linewidth=0.6, linestyle=(0, (5, 3)))
    axes.margins(0.01)


def _label_tracks(axes: Axes, tracks: Rows) -> None:
    for number, rows in _by_id(tracks).items():
        if len(rows) < LABEL_SCANS:
            continue
        colour, (x, y) = track_colour(number), rows[-1, 2:]
        axes.plot(x, y, "o", color=colour, markeredgecolor="white", markersize=7)
        label = axes.annotate(str(number), (x, y), (5, 4), textcoords="offset points", color=colour, weight="bold")
        label.set_path_effects([withStroke(linewidth=3, foreground="white")])


def _draw_counts(axes: Axes, times: NDArray[np.float64], tracks: Rows, truth: Rows | None) -> None:
    # Each row goes to the nearest scan, since a time that has been through a table may differ in its last bit.
    nearest = np.searchsorted((times[1:] + times[:-1]) / 2, tracks[:, 0])
    axes.step(times, np.bincount(nearest, minlength=len(times)), where="mid", color=_ESTIMATE, linewidth=2.0)
    if truth is not None:
        true_times, counts = np.unique(truth[:, 0], return_counts=True)
        axes.step(true_times, counts, where="mid", color=_TRUTH, linewidth=0.8, linestyle="--")
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))


def _add_legend(axes: Axes, with_truth: bool) -> None:
    entries = [
        Line2D([], [], color=_DETECTION, marker=".", linestyle="", label="detections of all scans"),
        Line2D([], [], color=_ESTIMATE, linewidth=2.2, label="tracks, id at the end"),
        Line2D([], [], color=_TRUTH, linewidth=0.8, linestyle="--", label="truth"),
    ]
    shown = entries if with_truth else entries[:2]
    axes.legend(handles=shown, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=3, frameon=False, borderaxespad=0)
