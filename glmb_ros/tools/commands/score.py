"""`glmb score`: how far tracks are from the truth."""

import json
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from glmb_ros.arrays import Bools, Ints
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.settings.declaration import quoted
from glmb_ros.tools.commands.objects import Inputs, at_scans, hint_at_pixels
from glmb_ros.tools.commands.options import FILE, config_option, set_option, settings_from, table_options, topic_option
from glmb_ros.tools.commands.sources import open_recording
from glmb_ros.tools.commands.values import Number, end_option, start_option
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.evaluation.benchmark_rules import counted, has_kitti_rules
from glmb_ros.tools.evaluation.scoring import Comparison, as_text, scores
from glmb_ros.tools.evaluation.timing import Matching, snapped_to, span, window
from glmb_ros.tools.progress import WarnOnce, echo, say, with_progress
from glmb_ros.tools.tables import Paths
from glmb_ros.tools.tables.options import TableOptions
from glmb_ros.tracker import Scan, Settings


@click.command(context_settings={"show_default": True})
@click.argument("tracks", type=FILE)
@click.option(
    "--truth",
    required=True,
    type=FILE,
    metavar="TRUTH",
    help="A table with t, id, x and y, a benchmark's labels, or a bag.",
)
@click.option("--cutoff", type=Number(1e-9, 1e9), default=100.0, help="The distance beyond which a track is no match.")
@click.option("--order", type=Number(1, 16), default=1.0, help="The power that distances are raised to.")
@click.option("--3d", "with_z", is_flag=True, help="Measure distances in x, y and z.")
@click.option(
    "--match",
    type=click.Choice(["auto", "distance", "overlap"]),
    default="auto",
    help="What HOTA, IDF1 and MOTA match by. auto is overlap for boxes in an image, and otherwise distance.",
)
@click.option("--pixels", is_flag=True, help="The boxes are in an image, so they are upright whatever their yaw.")
@click.option("--class", "class_name", metavar="NAME", help="Score only this class.")
@click.option(
    "--at",
    "rule",
    type=click.Choice(["auto", "both", "truth", "scans"]),
    default="auto",
    help="Score at the times of both tables, of the truth, or of the scans with the truth interpolated.",
)
@click.option("--tolerance", type=Number(0, 1e6), default=0.001, help="Seconds within which two times are the same.")
@click.option("--max-gap", type=Number(0, 1e9), help="Do not interpolate the truth across more seconds than this.")
@click.option("--detections", type=FILE, metavar="INPUT", help="The table or bag that was tracked, for its times.")
@topic_option
@config_option
@set_option
@table_options
@start_option
@end_option
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def score(
    tracks: Path,
    truth: Path,
    cutoff: float,
    order: float,
    with_z: bool,
    match: str,
    pixels: bool,
    class_name: str | None,
    rule: str,
    tolerance: float,
    max_gap: float | None,
    detections: Path | None,
    topics: tuple[str, ...],
    config: str,
    overrides: tuple[str, ...],
    table: TableOptions,
    start: str | None,
    end: str | None,
    as_json: bool,
) -> None:
    """Give OSPA, GOSPA, HOTA, IDF1 and MOTA against the truth.

    TRACKS is a table or a bag from `glmb track`, in the frame of the truth. For OSPA and GOSPA lower is better, and for
    the others higher. Where the truth has times of its own, it is interpolated to those of the scans; the output says
    which times were scored.

    \b
    Examples:
      glmb score tracks.csv --truth truth.csv
      glmb score drive_tracks/ --truth labels.csv --match overlap
      glmb score results.txt --truth MOT17-02/gt/gt.txt
      glmb score tracks.csv --truth mocap.csv --detections drive/ --cutoff 1 --json
    """
    if detections and rule in ("both", "truth"):
        raise click.UsageError(f"--detections gives the times for --at scans, and has no use with --at {rule}")
    dimensions = 3 if with_z else 2
    inputs, warn = Inputs(tracks, truth, detections, table, pixels, dimensions), WarnOnce()
    true_paths = inputs.read_truth(warn)
    paths = inputs.read_tracks(true_paths, warn)
    assert paths
    assert true_paths
    paths = replace(paths, details={})  # They are not scored, and are a third of a long table's memory.
    if not len(true_paths.times):
        raise FileError(f"{truth} has a header and no rows")
    scans = None
    if detections:
        options = inputs.options_for(detections)
        options = replace(options, rate=options.rate or true_paths.rate)
        scans = _scan_times(detections, settings_from(config, overrides), topics, options)
    if pixels := pixels or paths.in_pixels or true_paths.in_pixels:
        true_paths = inputs.in_image(true_paths, warn)
        if paths.layout == "kitti" and not paths.in_pixels:
            paths = replace(inputs, pixels=True).read_tracks(true_paths, warn) or paths
    else:
        hint_at_pixels(paths)
    true_paths = at_scans(true_paths, "truth", paths.times if scans is None and paths.has_every_scan else scans)
    paths = at_scans(paths, "tracks", scans)
    match = _chosen_match(match, pixels, {tracks: paths, truth: true_paths}, dimensions)
    upright = pixels or not (true_paths.has_yaws and paths.has_yaws)
    true_paths, paths = _counted(true_paths, paths, class_name, round(tolerance * NANOSECONDS))
    if rule == "auto" and true_paths.layout:
        rule = "both"  # Every frame is labelled, and an object without a row is not there.
    gap = None if max_gap is None else round(max_gap * NANOSECONDS)
    matching = Matching(rule, round(tolerance * NANOSECONDS), gap, scans)
    _check_clock(tracks, paths.times, true_paths, matching.tolerance)
    if detections and scans is not None:
        _check_clock(detections, scans, true_paths, matching.tolerance)
    times = np.unique(np.concatenate([paths.times, true_paths.times, *([] if scans is None else [scans])]))
    matched = matching.apply(true_paths, paths, *window(start, end, int(times[0]), times))
    if not len(matched.times):
        raise FileError(f"there is no time to score at with --at {matched.rule}")
    result = scores(matched, Comparison(cutoff, order, dimensions, match, upright))
    often_empty = len(paths.times) and result["times"]["without_tracks"] > 0.4 * len(matched.times)
    if matched.rule == "both" and often_empty and not (paths.has_every_scan or true_paths.layout):
        say("Warning: many times have no track. If the truth has more times than there were scans, use --at scans")
    echo(json.dumps(result) if as_json else as_text(result))


def _counted(truth: Paths, tracks: Paths, class_name: str | None, tolerance: int) -> tuple[Paths, Paths]:
    for name, paths in (("truth", truth), ("tracks", tracks)):
        classes = {text.casefold() for text in paths.classes if text}
        if class_name and classes and class_name.casefold() not in classes:
            others = ", ".join(map(quoted, sorted(classes)[:10]))
            say(f"Warning: no row of the {name} has the class {quoted(class_name)}, only {others}")
    if truth.layout == "kitti" and not has_kitti_rules(truth, class_name):
        say("Note: KITTI's own rules apply only with --pixels, and --class car or --class pedestrian")
    return counted(truth, snapped_to(tracks, truth.times, tolerance) if truth.layout else tracks, class_name)


def _chosen_match(match: str, pixels: bool, tables: dict[Path, Paths], dimensions: int) -> str:
    if match == "auto":
        have_boxes = all(not len(paths.ids) or _sized(paths, dimensions).any() for paths in tables.values())
        match = "overlap" if pixels and have_boxes else "distance"
    if match == "overlap":
        for path, paths in tables.items():
            _check_sizes(path, paths, dimensions)
    return match


def _sized(paths: Paths, dimensions: int) -> Bools:
    return np.asarray((paths.sizes[:, :dimensions] > 0).all(1))


def _check_sizes(path: Path, paths: Paths, dimensions: int) -> None:
    sized, names = _sized(paths, dimensions), ", ".join(f"size_{axis}" for axis in "xyz"[:dimensions])
    if len(sized) and not sized.any():
        raise FileError(f"{path} has no boxes ({names}), so nothing can overlap; use --match distance")
    if not sized.all():
        say(f"Warning: {(~sized).sum()} of the {len(sized)} rows of {path} have no box ({names}), and match nothing")


def _check_clock(path: Path, times: Ints, truth: Paths, tolerance: int) -> None:
    if len(times) and (times[0] > truth.times[-1] + tolerance or times[-1] < truth.times[0] - tolerance):
        advice = "it counts frames, so give the scans with --detections" if truth.rate else "use one clock"
        raise FileError(f"the times of {path} run {span(times)}, but the truth's {span(truth.times)}; {advice}")


def _scan_times(path: Path, settings: Settings, topics: tuple[str, ...], table: TableOptions) -> Ints:
    """The stamps of the scans, without the late ones: a table of tracks has no rows for those."""
    with open_recording(path, settings, topics, WarnOnce(), table) as recording:
        events = with_progress(recording.events(), recording.total, "Reading")
        stamps = [event.stamp or event.received or 0 for event in events if isinstance(event, Scan)]
    return np.unique(np.maximum.accumulate(np.array(stamps, np.int64)))
