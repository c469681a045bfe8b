"""What a picture and an animation both draw, with matplotlib."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation

from glmb_ros.arrays import Floats, Ints
from glmb_ros.messages.outputs.colours import track_colour
from glmb_ros.tools.plots.layers import ESTIMATE, MAX_LABELS, SENSOR_PATH, TRUTH, Layers

DASHED = (0, (5, 3))
_LETTER = np.array([0.016, 0.025])  # About the share of the plane that a letter of a label takes.


def set_up_plane(axes: Axes, layers: Layers) -> None:
    """Equal scales, labels and a legend for a view from above."""
    across, up = layers.view()
    axes.set(xlabel=f"x ({layers.unit})", ylabel=f"y ({layers.unit})", aspect="equal")
    axes.set(xlim=across, ylim=up[::-1] if layers.pixels else up)
    entries = [
        Line2D([], [], color=colour, marker="o", markersize=4, linestyle="", label=literal(name or "detections"))
        for name, _, colour in layers.sensors()
    ]
    if layers.has_tracks:
        entries.append(Line2D([], [], color=ESTIMATE, linewidth=2.2, label="tracks, id at the end"))
    if layers.sensor_path:
        entries.append(Line2D([], [], color=SENSOR_PATH, linewidth=1.2, marker="D", markersize=5, label="sensor"))
    if layers.truth:
        entries.append(Line2D([], [], color=TRUTH, linewidth=0.8, linestyle="--", label="truth"))
    axes.legend(handles=entries, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=4, frameon=False, borderaxespad=0)


def add_lines(axes: Axes, lines: list[Floats] | Floats, colours: Floats | str, width: float) -> LineCollection:
    """Draw polylines, dashed if they are the truth's."""
    is_truth = isinstance(colours, str) and colours == TRUTH
    drawn = LineCollection(list(lines), linewidths=width, linestyles=[DASHED] if is_truth else "solid")
    drawn.set(color=colours, zorder=3 if is_truth else 2.5)
    axes.add_collection(drawn, autolim=False)
    return drawn


def add_dots(axes: Axes, points: Floats, size: float, colours: Floats | str, **style: Any) -> PathCollection:
    """Mark the first two coordinates of each point."""
    style.setdefault("linewidths", 0)
    return axes.scatter(points[:, 0], points[:, 1], size, colours, **style)


def add_sensors(axes: Axes, points: Floats) -> PathCollection:
    """Mark where the sensors are."""
    return add_dots(axes, points, 40, SENSOR_PATH, marker="D", edgecolors="white", linewidths=0.8, zorder=4)


def add_labels(axes: Axes, layers: Layers, rows: Ints) -> list[Annotation]:
    """Write the id of the track in each row, unless an earlier row's is in the way. Classes show if they differ."""
    tracks, labels = layers.tracks, list[Annotation]()
    taken = np.zeros((0, 4))
    for row in rows[layers.in_view(tracks.positions[rows])][: 10 * MAX_LABELS].tolist():
        number = int(tracks.ids[row])
        text = f"{tracks.names[number][:20]} {tracks.classes[row][:20] * layers.has_classes}".strip()
        x, y = tracks.positions[row, :2] - layers.pixels * tracks.sizes[row, :2] / 2
        corner = axes.transLimits.transform((x, y))
        box = np.r_[corner, corner + _LETTER * (len(text) + 1, 1)]
        if len(labels) < MAX_LABELS and not ((box[:2] < taken[:, 2:]) & (taken[:, :2] < box[2:])).all(1).any():
            taken = np.vstack([taken, box])
            label = axes.annotate(literal(text), (x, y), (5, 4), textcoords="offset points", weight="bold", fontsize=9)
            label.set(color=track_colour(number), zorder=5, in_layout=False)
            label.set_path_effects([withStroke(linewidth=3, foreground="white")])
            labels.append(label)
    return labels


def literal(text: str) -> str:
    """Text that matplotlib shows as it is, and does not take for a formula."""
    return "".join(letter if letter.isprintable() else " " for letter in text).replace("$", r"\$")
