"""What a picture and an animation both show, and how."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.text import Annotation

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.messages.colours import track_colour
from glmb_ros.tools.evaluation.timing import in_pauses, with_gaps_filled
from glmb_ros.tools.tables import Paths

Rows = Floats  # (n, 4): t in seconds, id, x, y

MAX_LABELS = 40  # More would hide the tracks.
CROWD = 200  # So many tracks are drawn thinner, and none has a label.
TRUTH, ESTIMATE = "#20242a", "#1f6fd0"
DASHED = (0, (5, 3))
_SENSOR_COLOURS = ("#a9b0ba", "#d2b48c", "#9cc5b0", "#c9aed6")
_LETTER = np.array([0.016, 0.025])  # About the share of the plane that a letter of a label takes.
_CORNERS = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1), (1, 1)]) / 2


@dataclass(frozen=True, eq=False)
class Layers:
    """Detections by sensor, tracks and truth, all in one frame."""

    detections: Mapping[str, Paths]
    tracks: Paths
    truth: Paths | None = None
    title: str = ""
    origin: int = 0
    """The stamp that times are counted from."""
    pixels: bool = False
    """Whether positions are in an image: y points down, and boxes are upright."""
    area: tuple[float, float, float, float] | None = None
    """The least and greatest x, and the least and greatest y, to show."""

    @property
    def unit(self) -> str:
        """Of the positions."""
        return "px" if self.pixels else "m"

    @property
    def parts(self) -> list[Paths]:
        """Every layer."""
        return [*self.detections.values(), self.tracks, *([self.truth] if self.truth else [])]

    @property
    def times(self) -> Ints:
        """The stamps of all layers, in order."""
        return np.unique(np.concatenate([part.times for part in self.parts]))

    @cached_property
    def has_classes(self) -> bool:
        """Whether the tracks have more than one class."""
        return len(set(self.tracks.classes) - {""}) > 1

    def timeline(self, paths: Paths) -> Ints:
        """The times of the tracks or the truth, with those for which it has no row: real scans, or else guessed."""
        if not self.detections:
            return with_gaps_filled(paths.times, *self.times[[0, -1]].tolist())
        scans = np.unique(np.concatenate([part.times for part in self.detections.values()]))
        # A lone scan without rows may just have been late, but a run of them had no tracks.
        rowless = np.pad(~np.isin(scans, paths.times), 1)
        in_runs = rowless[1:-1] & (rowless[:-2] | rowless[2:]) & (paths is self.tracks and not rowless[1:-1].all())
        return np.union1d(paths.times, scans[in_runs | in_pauses(scans, paths.times)])

    def sensors(self) -> list[tuple[str, Paths, str]]:
        """Each sensor's name, detections and colour."""
        return [(*item, colour) for item, colour in zip(self.detections.items(), cycle(_SENSOR_COLOURS))]

    def outlines(self, paths: Paths, rows: Ints) -> tuple[Floats, Ints]:
        """(n, 5, 2) closed boxes for those of the rows that have a size, and their ids."""
        rows = rows[(paths.sizes[rows, :2] > 0).all(1)]
        # A track's yaw is its direction of travel unless a detector gave one, and image boxes do not turn with that.
        yaws = paths.yaws[rows, None] * (not self.pixels)
        along, across = (_CORNERS[:, axis] * paths.sizes[rows, axis, None] for axis in (0, 1))
        turned = [along * np.cos(yaws) - across * np.sin(yaws), along * np.sin(yaws) + across * np.cos(yaws)]
        return paths.positions[rows, None, :2] + np.stack(turned, axis=2), paths.ids[rows]

    def in_view(self, positions: Floats) -> Bools:
        """Which of the (n, 3) positions are within the area."""
        low, high = np.reshape(self.area or (-np.inf, np.inf) * 2, (2, 2)).T
        return np.asarray(((positions[:, :2] >= low) & (positions[:, :2] <= high)).all(1))

    def limits(self, with_boxes: bool = False) -> Floats:
        """(2, 2): the range of x and of y, which is the area or else holds everything."""
        if self.area:
            return np.reshape(self.area, (2, 2))
        boxes = [self.outlines(part, np.arange(len(part.ids)))[0].reshape(-1, 2) for part in self.parts]
        points = np.vstack([part.positions[:, :2] for part in self.parts] + boxes * with_boxes)
        low, high = (points.min(0), points.max(0)) if len(points) else np.zeros((2, 2))
        margin = 0.02 * (high - low).max() or 1.0
        return np.column_stack([low - margin, high + margin])


def set_up_plane(axes: Axes, layers: Layers) -> None:
    """Equal scales, labels and a legend for a view from above."""
    across, up = layers.limits(with_boxes=True)
    if not layers.area:  # A path along one axis would otherwise get a sliver of a picture.
        least = max(np.ptp(across), np.ptp(up)) / 2
        across, up = (span.mean() + np.array([-0.5, 0.5]) * max(np.ptp(span), least) for span in (across, up))
    axes.set(xlabel=f"x ({layers.unit})", ylabel=f"y ({layers.unit})", aspect="equal")
    axes.set(xlim=across, ylim=up[::-1] if layers.pixels else up)
    entries = [
        Line2D([], [], color=colour, marker="o", markersize=4, linestyle="", label=literal(name or "detections"))
        for name, _, colour in layers.sensors()
    ]
    entries.append(Line2D([], [], color=ESTIMATE, linewidth=2.2, label="tracks, id at the end"))
    if layers.truth:
        entries.append(Line2D([], [], color=TRUTH, linewidth=0.8, linestyle="--", label="truth"))
    axes.legend(handles=entries, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=4, frameon=False, borderaxespad=0)


def colours_of(ids: Ints) -> Floats:
    """(n, 3) the colours that RViz gives these tracks."""
    return np.array([track_colour(number) for number in ids.tolist()]).reshape(-1, 3)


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
