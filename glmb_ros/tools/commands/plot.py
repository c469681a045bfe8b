"""`glmb plot`: tracks over detections and truth, as a picture or an animation."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click
import numpy as np

from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.settings.files import config_path
from glmb_ros.tools.commands.options import config_option, set_option, settings_from, topic_option
from glmb_ros.tools.commands.sources import open_recording
from glmb_ros.tools.commands.values import Number, end_option, start_option
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.evaluation.timing import span, window
from glmb_ros.tools.output import check_output
from glmb_ros.tools.progress import WarnOnce, with_progress
from glmb_ros.tools.tables import Paths, read_paths
from glmb_ros.tracker import Settings

if TYPE_CHECKING:  # matplotlib takes a second to import, which `glmb plot --help` need not wait for.
    from glmb_ros.tools.plots import Layers

PICTURES, FILMS = (".png", ".pdf", ".svg"), (".gif", ".mp4")
FILM_SECONDS = 20
_FILE = click.Path(path_type=Path, readable=False)


@click.command()
@click.argument("tracks", type=_FILE)
@click.option("--detections", type=_FILE, metavar="INPUT", help="The table or bag that was tracked.")
@click.option("--truth", type=_FILE, metavar="TABLE", help="A table with the columns t, id, x, y.")
@click.option("--output", "-o", required=True, type=_FILE, metavar="OUT", help="A .png, .pdf, .svg, .gif or .mp4 file.")
@click.option("--frame", metavar="FRAME", help="The frame of the tracks.  [default: as `glmb track` chooses it]")
@topic_option
@config_option
@set_option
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
    tracks: Path,
    detections: Path | None,
    truth: Path | None,
    output: Path,
    frame: str | None,
    topics: tuple[str, ...],
    config: str,
    overrides: tuple[str, ...],
    start: str | None,
    end: str | None,
    area: tuple[float, float, float, float] | None,
    pixels: bool,
    title: str | None,
    fps: int,
    speed: float | None,
) -> None:
    """Draw tracks over detections and truth.

    TRACKS is a table from `glmb track`. A bag's transforms move its detections into the frame of the tracks, so give
    the --config, --set and --topic that made them. A .gif or .mp4 is an animation; .mp4 needs ffmpeg.

    \b
    Examples:
      glmb plot tracks.csv --detections scene.csv --truth truth.csv -o tracks.png
      glmb plot tracks.csv --detections drive/ --frame odom --end +30 -o tracks.gif
    """
    from glmb_ros.tools.plots import Layers, films

    if output.suffix.lower() not in PICTURES + FILMS:
        raise FileError(f"the output {output} must end in one of {', '.join(PICTURES + FILMS)}")
    if area and not (area[0] < area[1] and area[2] < area[3]):
        raise FileError("--area is the least x, the greatest x, the least y and the greatest y, in that order")
    films.check_encoder(output)
    settings = settings_from(config, overrides)
    settings = Settings.from_values(settings.values() | {"tracking_frame": frame}) if frame else settings
    check_output(output, [path for path in (tracks, detections, truth, config_path(config)) if path])
    paths, true_paths = read_paths(tracks), read_paths(truth) if truth else None
    found, in_pixels = _detections(detections, settings, topics) if detections else ({}, False)
    pixels |= in_pixels
    layers = Layers(found, paths, true_paths, tracks.name if title is None else title, pixels=pixels, area=area or None)
    if not len(layers.times):
        raise FileError(f"{tracks} has no rows, so there is nothing to draw")
    layers = _within(layers, start, end)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The picture shows a box for the letter.
        summary = _animate(layers, output, fps, speed) if output.suffix.lower() in FILMS else _draw(layers, output)
    click.echo(f"{len(np.unique(layers.tracks.ids))} tracks{summary}, written to {output}")


def _detections(path: Path, settings: Settings, topics: tuple[str, ...]) -> tuple[dict[str, Paths], bool]:
    """Each sensor's detections, and whether they are boxes in an image."""
    from glmb_ros.tools.plots.detections import by_sensor, in_one_frame

    warn = WarnOnce()
    with open_recording(path, settings, topics, warn) as recording:
        events = with_progress(recording.events(), recording.total, "Reading")
        return by_sensor(in_one_frame(events, settings, warn)), recording.in_pixels


def _within(layers: Layers, start: str | None, end: str | None) -> Layers:
    """The layers cut to the window. Times count from the first, unless they start near zero anyway."""
    times, own = layers.times, layers.tracks.times
    for name, part in (*(("detections", part) for part in layers.detections.values()), ("truth", layers.truth)):
        if part and len(part.times) and len(own) and (part.times[0] > own[-1] or part.times[-1] < own[0]):
            WarnOnce()(name, f"the times of the {name} run {span(part.times)}, but the tracks' {span(own)}")
    first, last = window(start, end, int(times[0]), times)
    return replace(
        layers,
        detections={sensor: found.between(first, last) for sensor, found in layers.detections.items()},
        tracks=layers.tracks.between(first, last),
        truth=layers.truth and layers.truth.between(first, last),
        origin=int(times[0]) if abs(times[0]) > 1000 * NANOSECONDS else 0,
    )


def _draw(layers: Layers, output: Path) -> str:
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
