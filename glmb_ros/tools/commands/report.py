"""`glmb report`: where a run may be wrong, without truth."""

from __future__ import annotations

import json
import tempfile
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TextIO, cast

import click
import numpy as np

from glmb_ros.settings.files import config_path
from glmb_ros.settings.settings import Settings
from glmb_ros.tools.commands.job import check_losses
from glmb_ros.tools.commands.objects import Inputs
from glmb_ros.tools.commands.options import FILE, config_option, set_option, settings_from, table_options, topic_option
from glmb_ros.tools.commands.sources import detection_topics, is_bag, open_recording, topics_of
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.output import check_output, whole_or_nothing
from glmb_ros.tools.progress import WarnOnce, echo, with_progress
from glmb_ros.tools.recording import replay
from glmb_ros.tools.suspects.doubts import Doubts
from glmb_ros.tools.suspects.listing import as_json, as_text, share_repeated, suspects_of
from glmb_ros.tools.tables import Paths, TrackTable, read_paths
from glmb_ros.tools.tables.options import TableOptions
from glmb_ros.tools.tables.paths import NoTracksError
from glmb_ros.tools.tables.stamps import origin_of

_REPEATED = 0.8
_ENDINGS = ".txt", ".json", ".html"


@click.command()
@click.argument("source", metavar="INPUT", type=FILE, required=False)
@click.option("--detections", type=FILE, metavar="BAG_OR_TABLE", help="What was tracked, if INPUT holds only tracks.")
@topic_option
@config_option
@set_option
@table_options
@click.option("--top", type=click.IntRange(0), default=20, show_default=True, metavar="N", help="List N in the text.")
@click.option("--json", "in_json", is_flag=True, help="Print JSON, with all of them.")
@click.option("--output", "-o", type=FILE, metavar="OUT", help="Write a .txt, a .json, or an .html page to play them.")
def report(
    source: Path | None,
    detections: Path | None,
    topics: tuple[str, ...],
    config: str,
    overrides: tuple[str, ...],
    table: TableOptions,
    top: int,
    in_json: bool,
    output: Path | None,
) -> None:
    """List a run's suspect moments, without truth.

    Worst first, they are: ids that may have swapped, a track that ends where another starts, short or weak tracks, and
    steady detections that were held back. INPUT is a bag or a table of detections, which is tracked as by `glmb track`,
    or one of tracks. With tracks, give the --detections, --config, --set and --topic that made them.

    \b
    Examples:
      glmb report drive/
      glmb report drive/ -o drive.html
      glmb report tracks.csv --detections drive/ --json
    """
    if not (named := source or detections):
        raise click.UsageError("Give INPUT, a bag or a table of detections or of tracks.")
    ending = output.suffix.lower() if output else ".json" if in_json else ".txt"
    if ending not in _ENDINGS or (in_json and ending != ".json"):
        raise FileError(f"the output {output} must end in {'.json' if in_json else ', '.join(_ENDINGS)}")
    if ending == ".html":
        import_module("glmb_ros.tools.plots.page")  # Without its extra, fail before any work is done.
    if output:
        check_output(output, [path for path in (source, detections, config_path(config)) if path])
    inputs, settings = Inputs(source, None, detections, table), settings_from(config, overrides)
    inputs, tracks = _with_tracks(inputs)
    doubts = None
    if inputs.detections:
        settings = settings.with_values({"tracking_frame": tracks.frame}) if tracks and tracks.frame else settings
        topics = topics_of(inputs.detections, settings, topics) if inputs.detections == inputs.tracks else topics
        own, doubts = _tracked(inputs.detections, inputs.options_for(inputs.detections), settings, topics)
        tracks = tracks or own
        if len(own.ids) and len(tracks.ids) and not np.isin(tracks.times, own.times).any():
            raise FileError(f"the tracks of {named} are at other times than the scans of {inputs.detections}")
        if tracks is not own and (share := share_repeated(tracks, doubts)) < _REPEATED:
            fault = f"tracking {inputs.detections} gives only {share:.0%} of the tracks of {named}"
            WarnOnce()("detections", f"{fault}; give the --detections, --config, --set and --topic that made them")
        tracks = replace(
            tracks, times=np.union1d(tracks.times, own.times), in_pixels=own.in_pixels, has_every_scan=True
        )
    if not tracks or not len(tracks.times):
        raise FileError(f"{named} has no rows, so there is nothing to judge")

    suspects = suspects_of(tracks, doubts)
    result = as_json(suspects, tracks, doubts is not None)
    text = json.dumps(result) if ending == ".json" else as_text(result, top)
    if not output:
        return echo(text)
    if ending == ".html":
        from glmb_ros.tools.commands.plot_inputs import layers_of
        from glmb_ros.tools.plots.page import save_page

        layers = layers_of(tracks, None, inputs, settings, topics)
        save_page(replace(layers, title=named.name, origin=origin_of(int(tracks.times[0]))), output, 1.0, suspects)
    else:
        with whole_or_nothing(output) as scratch:
            scratch.write_text(text + "\n", encoding="utf-8")
    return echo(f"{len(suspects)} suspect moments of {result['tracks']} tracks, written to {output}")


def _with_tracks(inputs: Inputs) -> tuple[Inputs, Paths | None]:
    """The inputs by what they turn out to hold, and the tracks if there are any. A bag may hold both."""
    try:
        tracks = inputs.read_tracks(None, WarnOnce())
    except NoTracksError:
        if inputs.detections:
            raise
        return replace(inputs, tracks=None, detections=inputs.tracks), None
    if inputs.tracks and is_bag(inputs.tracks) and not inputs.detections and detection_topics(inputs.tracks):
        inputs = replace(inputs, detections=inputs.tracks)
    return inputs, tracks


def _tracked(path: Path, table: TableOptions, settings: Settings, topics: tuple[str, ...]) -> tuple[Paths, Doubts]:
    """The rows that `glmb track` would write, with the times of all scans, and the filter's doubts."""
    doubts, warn, stamps, in_pixels = Doubts(), WarnOnce(), [], False
    with open_recording(path, settings, topics, warn, table) as recording:
        feed = recording.feed(warn)
        with tempfile.NamedTemporaryFile("w+", encoding="utf-8", suffix=".csv") as file:
            rows = TrackTable(cast(TextIO, file.file))
            for tracks in with_progress(replay(recording, feed), recording.total, "Tracking"):
                rows.write(tracks)
                doubts.add(tracks)
                stamps.append(tracks.stamp)
                in_pixels = tracks.in_pixels
            check_losses(path, feed.used, feed.dropped | {"unreadable": recording.unreadable}, warn)
            file.flush()
            paths = read_paths(Path(file.name))
    return replace(paths, times=np.unique(stamps), frame=feed.tracker.frame, in_pixels=in_pixels), doubts
