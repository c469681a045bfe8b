"""A recording as moving pictures: the view from above, with a trail behind each track."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from glmb_ros.arrays import Floats, Ints
from glmb_ros.messages.outputs.colours import track_colours
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.tools.evaluation.timing import with_gaps_filled
from glmb_ros.tools.plots.drawing import add_dots, add_labels, add_lines, add_sensors, literal, set_up_plane
from glmb_ros.tools.plots.layers import CROWD, MAX_LABELS, SENSOR_PATH, TRUTH, Layers
from glmb_ros.tools.tables import Paths

SIZE = 880, 720  # pixels; H.264 needs both to be even
TRAIL_FRAMES = 30
_DPI = 100


def draw_frames(layers: Layers, stamps: Ints) -> Iterator[Image.Image]:
    """A picture for each stamp, with the latest scan of each sensor, of the tracks and of the truth."""
    figure = Figure(figsize=(SIZE[0] / _DPI, SIZE[1] / _DPI), dpi=_DPI)
    canvas, axes = FigureCanvasAgg(figure), figure.add_axes((0.1, 0.08, 0.87, 0.82))
    figure.suptitle(literal(layers.title))
    set_up_plane(axes, layers)
    canvas.draw()
    background = canvas.copy_from_bbox(figure.bbox)
    painter = _Painter(axes, layers, TRAIL_FRAMES * int(np.diff(stamps).max(initial=0)))
    for stamp in stamps.tolist():
        canvas.restore_region(background)
        for artist in list(painter.artists(stamp)):
            axes.draw_artist(artist)
            artist.remove()
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


class _Painter:
    def __init__(self, axes: Axes, layers: Layers, trail: int) -> None:
        self._axes, self._layers, self._trail = axes, layers, trail
        first, last = layers.times[[0, -1]].tolist()
        self._times = {part: with_gaps_filled(part.times, first, last) for part in layers.detections.values()}
        self._times |= {part: layers.timeline(part) for part in (layers.tracks, layers.truth) if part}

    def artists(self, stamp: int) -> Iterator[Artist]:
        """What changes from frame to frame, from the bottom up."""
        axes, layers = self._axes, self._layers
        for _, detections, colour in layers.sensors():
            rows = self._latest(detections, stamp)
            yield add_dots(axes, detections.positions[rows], 22, colour)
            yield add_lines(axes, layers.outlines(detections, rows)[0], colour, 1.0)
        if path := layers.sensor_path:
            so_far = path.between(int(path.times[0]), stamp)
            lines = [so_far.positions[rows, :2] for rows in so_far.by_id()]
            yield add_lines(axes, lines, SENSOR_PATH, 1.2)
            yield add_sensors(axes, np.reshape([line[-1] for line in lines], (-1, 2)))
        yield from self._tracks(layers.tracks, stamp)
        if truth := layers.truth:
            rows = self._latest(truth, stamp)
            yield add_lines(axes, [*self._trails(truth, rows), *layers.outlines(truth, rows)[0]], TRUTH, 0.7)
            yield add_dots(axes, truth.positions[rows], 30, TRUTH, marker="+", linewidths=0.8)
        clock = f"{(stamp - layers.origin) / NANOSECONDS:.2f} s"
        yield axes.text(0.01, 0.99, clock, transform=axes.transAxes, va="top", family="monospace")

    def _tracks(self, tracks: Paths, stamp: int) -> Iterator[Artist]:
        axes, rows = self._axes, self._latest(tracks, stamp)
        rows_in_view = rows[self._layers.in_view(tracks.positions[rows])]
        colours, (boxes, ids) = track_colours(tracks.ids[rows]), self._layers.outlines(tracks, rows)
        yield add_lines(axes, self._trails(tracks, rows), colours, 2.0)
        yield add_lines(axes, boxes, track_colours(ids), 1.5)
        yield add_dots(axes, tracks.positions[rows], 45 if len(rows) < CROWD else 10, colours)
        if len(rows_in_view) <= MAX_LABELS:
            yield from add_labels(axes, self._layers, rows_in_view)

    def _latest(self, paths: Paths, stamp: int) -> Ints:
        """The rows of the latest time, which are none in a pause."""
        before = self._times[paths][: self._times[paths].searchsorted(stamp, "right")]
        if not len(before):
            return np.zeros(0, np.int64)
        return np.arange(paths.stamps.searchsorted(before[-1]), paths.stamps.searchsorted(before[-1], "right"))

    def _trails(self, paths: Paths, rows: Ints) -> list[Floats]:
        if not len(rows):
            return []
        now, present = int(paths.stamps[rows[0]]), set(paths.ids[rows].tolist())
        recent = paths.between(now - self._trail, now)
        return [recent.positions[own, :2] for own in recent.by_id() if recent.ids[own[0]] in present]
