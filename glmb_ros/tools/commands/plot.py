"""`glmb plot`: tracks over detections and truth, as a picture, an animation or a page."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import click
import numpy as np

from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.settings.files import config_path
from glmb_ros.tools.commands.options import FILE, config_option, set_option, settings_from, table_options, topic_option
from glmb_ros.tools.commands.values import Number, end_option, start_option
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.evaluation.timing import span, window
from glmb_ros.tools.output import check_output
from glmb_ros.tools.progress import WarnOnce, echo, with_progress
from glmb_ros.tools.tables.options import TableOptions
from glmb_ros.tools.tables.stamps import origin_of

if TYPE_CHECKING:  # matplotlib takes a second to import, which `glmb plot --help` need not wait for.
    from glmb_ros.tools.plots import Layers

PICTURES, FILMS, PAGE = (".png", ".pdf", ".svg"), (".gif", ".mp4"), ".html"
FILM_SECONDS = 20


@click.command()
@click.argument("tracks", type=FILE, required=False)
@click.option("--detections", type=FILE, metavar="INPUT", help="The table or bag that was tracked.")
@click.option(
    "--truth", type=FILE, metavar="TRUTH", help="A table with t, id, x and y, a benchmark's labels, or a bag."
)
@click.option(
    "--output", "-o", required=True, type=FILE, metavar="OUT", help="A .png, .pdf, .svg, .gif, .mp4 or .html."
)
@click.option("--frame", metavar="FRAME", help="The frame of the tracks.  [default: as `glmb track` chooses it]")
@topic_option
@config_option
@set_option
@table_options
@start_option
@end_option
@click.option("--area", type=Number(-1e9, 1e9), nargs=4, metavar="X0 X1 Y0 Y1", help="Show only this rectangle.")
@click.option(
    "--pixels",
    is_flag=True,
    help="Positions are in an image: y points down, and boxes are upright. A bag of 2D boxes implies it.",
)
@click.option("--title", help="[default: the name of TRACKS]")
@click.option("--fps", type=click.IntRange(1, 50), default=10, show_default=True, help="Frames a second.")
@click.option("--speed", type=Number(1e-3, 1e6), help=f"Times real time.  [default: 1, or to end in {FILM_SECONDS} s]")
def plot(
    tracks: Path | None,
    detections: Path | None,
    truth: Path | None,
    output: Path,
    frame: str | None,
    topics: tuple[str, ...],
    config: str,
    overrides: tuple[str, ...],
    table: TableOptions,
    start: str | None,
    end: str | None,
    area: tuple[float, float, float, float] | None,
    pixels: bool,
    title: str | None,
    fps: int,
    speed: float | None,
) -> None:
    """Draw tracks over detections and truth.

    TRACKS is a bag or a table from `glmb track`, or one of detections to draw alone. A bag of tracks holds its
    detections and names its frame. With a table, give --detections and the --config, --set and --topic that made it.
    A .gif or .mp4 is an animation, and .mp4 needs ffmpeg. An .html page can be played, zoomed and searched.

    \b
    Examples:
      glmb plot drive/ -o detections.png
      glmb plot drive_tracks/ -o tracks.html
      glmb plot tracks.csv --detections scene.csv --truth truth.csv -o tracks.png
      glmb plot tracks.csv --detections drive/ --end +30 -o tracks.gif
    """
    from glmb_ros.tools.commands.objects import Inputs
    from glmb_ros.tools.commands.plot_inputs import read_layers
    from glmb_ros.tools.plots import films

    if not (source := tracks or detections):
        raise click.UsageError("Give TRACKS, or a bag or a table of detections.")
    if (suffix := output.suffix.lower()) not in (*PICTURES, *FILMS, PAGE):
        raise FileError(f"the output {output} must end in one of {', '.join((*PICTURES, *FILMS, PAGE))}")
    if suffix == PAGE:
        import_module("glmb_ros.tools.plots.page")  # Without its extra, fail before any work is done.
    if area and not (area[0] < area[1] and area[2] < area[3]):
        raise FileError("--area is the least x, the greatest x, the least y and the greatest y, in that order")
    films.check_encoder(output)
    settings = settings_from(config, overrides)
    settings = settings.with_values({"tracking_frame": frame}) if frame else settings
    check_output(output, [path for path in (tracks, detections, truth, config_path(config)) if path])
    layers = read_layers(Inputs(tracks, truth, detections, table, pixels), settings, topics)
    if not len(layers.times):
        raise FileError(f"{source} has no rows, so there is nothing to draw")
    title = source.name if title is None else title
    layers = _within(replace(layers, title=title, area=area or None), start, end)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The picture shows a box for the letter.
        summary = _animate(layers, output, fps, speed) if suffix in FILMS else _draw(layers, output, speed)
    drawn = f"{len(np.unique(layers.tracks.ids))} tracks"
    if not layers.has_tracks:
        drawn = f"{sum(len(found.ids) for found in layers.detections.values())} detections"
    echo(f"{drawn}{summary}, written to {output}")


def _within(layers: Layers, start: str | None, end: str | None) -> Layers:
    """The layers cut to the window. Times count from the first, unless they start near zero anyway."""
    times, own = layers.times, layers.tracks.times
    for name, part in (*(("detections", part) for part in layers.detections.values()), ("truth", layers.truth)):
        if part and len(part.times) and len(own) and (part.times[0] > own[-1] or part.times[-1] < own[0]):
            WarnOnce()(name, f"the times of the {name} run {span(part.times)}, but the tracks' {span(own)}")
    first, last = window(start, end, int(times[0]), times)
    sensor_path = layers.sensor_path and layers.sensor_path.between(first, last)
    return replace(
        layers,
        detections={sensor: found.between(first, last) for sensor, found in layers.detections.items()},
        tracks=layers.tracks.between(first, last),
        truth=layers.truth and layers.truth.between(first, last),
        sensor_path=sensor_path if sensor_path and len(sensor_path.ids) else None,
        origin=origin_of(int(times[0])),
    )


def _draw(layers: Layers, output: Path, speed: float | None) -> str:
    if output.suffix.lower() == PAGE:
        from glmb_ros.tools.plots.page import save_page

        save_page(layers, output, speed or 1.0)
    else:
        from glmb_ros.tools.plots import draw_picture, save_figure

        save_figure(draw_picture(layers), output)
    return ""


def _animate(layers: Layers, output: Path, fps: int, speed: float | None) -> str:
    from glmb_ros.tools.plots import animation, films

    first, last = layers.times[[0, -1]].tolist()
    speed = speed or math.ceil(max(1, (last - first) / NANOSECONDS / (FILM_SECONDS - 1 / fps)))
    step, limit = round(speed / fps * NANOSECONDS), films.MAX_FRAMES[output.suffix.lower()]
    if (count := -((first - last) // step) + 1) > limit:
        advice = "raise --speed, lower --fps, or choose a part with --start and --end"
        raise FileError(f"{output} would have {count} frames, and the limit is {limit}; {advice}")
    frames = animation.draw_frames(layers, (first + step * np.arange(count)).clip(max=last))
    films.save_film(with_progress(frames, count, "Drawing"), fps, output)
    return f" in {count} frames at {speed:g} times real time"
