"""What a picture, an animation and a page all show."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.tools.evaluation.timing import in_pauses, with_gaps_filled
from glmb_ros.tools.tables import Paths

Rows = Floats  # (n, 4): t in seconds, id, x, y

MAX_LABELS = 40  # More would hide the tracks.
CROWD = 200  # So many tracks are drawn thinner, and none has a label.
TRUTH, ESTIMATE, SENSOR_PATH = "#20242a", "#1f6fd0", "#5a6270"
_SENSOR_COLOURS = ("#a9b0ba", "#d2b48c", "#9cc5b0", "#c9aed6")
_STRONG_COLOURS = ("#1f6fd0", "#e07b12", "#2c9a4b", "#9150c8")  # for detections without tracks over them
_WIDEST_IMAGE = 3.5  # times its height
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
    sensor_path: Paths | None = None
    """Where the sensors were, with an id for each of their frames."""
    has_tracks: bool = True
    """False if only detections were given, so that the empty `tracks` are no result."""

    @property
    def unit(self) -> str:
        """Of the positions."""
        return "px" if self.pixels else "m"

    @property
    def parts(self) -> list[Paths]:
        """Every layer."""
        return [*self.detections.values(), self.tracks, *(part for part in (self.truth, self.sensor_path) if part)]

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
        if paths.has_every_scan:
            return paths.times
        if not self.detections:
            return with_gaps_filled(paths.times, *self.times[[0, -1]].tolist())
        scans = np.unique(np.concatenate([part.times for part in self.detections.values()]))
        # A lone scan without rows may just have been late, but a run of them had no tracks.
        rowless = np.pad(~np.isin(scans, paths.times), 1)
        in_runs = rowless[1:-1] & (rowless[:-2] | rowless[2:]) & (paths is self.tracks and not rowless[1:-1].all())
        return np.union1d(paths.times, scans[in_runs | in_pauses(scans, paths.times)])

    def sensors(self) -> list[tuple[str, Paths, str]]:
        """Each sensor's name, detections and colour."""
        colours = cycle(_SENSOR_COLOURS if self.has_tracks else _STRONG_COLOURS)
        return [(*item, colour) for item, colour in zip(self.detections.items(), colours, strict=False)]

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

    def view(self) -> Floats:
        """(2, 2): the range of x and of y to show the plane with."""
        if self.area:
            return self.limits()
        if self.pixels:
            return self._image()
        limits = self.limits(with_boxes=True)
        spans = np.ptp(limits, axis=1)  # A path along one axis would otherwise get a sliver of a picture.
        return np.asarray(limits.mean(1)[:, None] + np.outer(spans.clip(min=spans.max() / 2), [-0.5, 0.5]))

    def _image(self) -> Floats:
        """The image as far as its boxes tell: from its corner to where nearly all of them end.

        Detectors complete boxes far beyond the border, so of detections the farthest hundredth does not count.
        """
        objects = [part for part in (self.tracks, self.truth) if part and len(part.ids)]
        parts, share = (objects, 0.0) if objects else (self.parts, 0.01)
        centres = np.vstack([np.zeros((1, 2)), *(part.positions[:, :2] for part in parts)])
        halves = np.vstack([np.zeros((1, 2)), *(part.sizes[:, :2] / 2 for part in parts)])
        low, last = np.quantile(centres, [share, 1 - share], axis=0)
        low, high = low.clip(max=0), np.maximum(last, np.quantile(centres + halves, 0.98, axis=0))
        spans = (high - low).clip(min=1.0)
        spans = spans.clip(min=spans.max() / _WIDEST_IMAGE)
        return np.column_stack([low - 0.02 * spans.max(), low + spans + 0.02 * spans.max()])
