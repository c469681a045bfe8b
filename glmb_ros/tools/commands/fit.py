"""`glmb fit`: parameters from a recording that has no labels."""

from pathlib import Path

import click

from glmb_ros.scans.collector import ScanCollector
from glmb_ros.settings.files import config_path
from glmb_ros.tools.commands.fitted_file import findings, fitted_file
from glmb_ros.tools.commands.job import check_losses
from glmb_ros.tools.commands.moving_frames import Frames
from glmb_ros.tools.commands.options import config_option, set_option, settings_from, table_options, topic_option
from glmb_ros.tools.commands.sources import open_recording
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.output import check_output, whole_or_nothing
from glmb_ros.tools.progress import WarnOnce, with_progress
from glmb_ros.tools.recording import Recording, Transforms, feed_event
from glmb_ros.tools.tables.options import TableOptions
from glmb_ros.tracker import Feed, ScanError, Settings, fitting


@click.command()
@click.argument("source", metavar="INPUT", type=click.Path(path_type=Path, readable=False))
@config_option
@set_option
@topic_option
@table_options
@click.option(
    "--scans",
    default=500,
    show_default=True,
    type=click.IntRange(fitting.FEWEST_SCANS),
    help="Use the first N scans.",
    metavar="N",
)
@click.option("--output", "-o", required=True, metavar="OUT", type=click.Path(path_type=Path), help="A .yaml file.")
def fit(
    source: Path,
    config: str,
    overrides: tuple[str, ...],
    topics: tuple[str, ...],
    table: TableOptions,
    scans: int,
    output: Path,
) -> None:
    """Estimate parameters from a bag or table.

    Learns what the preset auto learns, over the whole recording, and writes a commented parameter file. It needs no
    truth. From the preset default or auto, the file is a start from which the tracker goes on learning. From any
    other, --config and --set give the start and all other values.

    \b
    Example:
      glmb fit drive/ --set tracking_frame=odom --output my_robot.yaml
    """
    if output.suffix.lower() not in (".yaml", ".yml"):
        raise FileError(f"the output {output} must end in .yaml")
    check_output(output, [source, config_path(config)])
    given, warn = settings_from(config, overrides), WarnOnce()
    with open_recording(source, given, topics, warn, table) as recording:
        settings = recording.settings
        if not topics and not settings.sensors:  # The only topic is found again without being written down.
            settings = Settings.from_values(settings.values() | {"topic": given.topic})
        written = fitting.settings_to_write(settings, from_default=config == "default")
        collector = _collected(source, recording, fitting.settings_to_learn(written), scans, warn)
        if ranges := fitting.ranges_of_several(collector.scans, written):
            written = written.changed(ranges)
            collector = _collected(source, recording, fitting.settings_to_learn(written), scans, warn)
    steps = fitting.PASSES * len(collector.scans)
    bar = with_progress(range(steps), steps, "Fitting")
    try:
        result = fitting.fit(collector, written, lambda: next(bar, None))
    except ScanError as error:
        raise FileError(f"{source}: {error}") from None
    finally:
        list(bar)
    with whole_or_nothing(output) as scratch:
        scratch.write_text(fitted_file(result, source.name, len(collector.scans)), encoding="utf-8")
    click.echo("\n".join([*findings(result), f"Fitted {len(result.estimates)} parameters, written to {output}"]))


def _collected(source: Path, recording: Recording, settings: Settings, count: int, warn: WarnOnce) -> ScanCollector:
    collector, frames = ScanCollector(settings), Frames()
    feed = Feed(collector, warn)
    for event in recording.events():
        feed_event(feed, event)
        if isinstance(event, Transforms):
            frames.add(event.transforms)
        if collector.ended or len(collector.scans) >= count:
            break
    if collector.scans:  # The fit itself says how many scans it needs.
        check_losses(source, len(collector.scans), feed.dropped | {"unreadable": recording.unreadable}, warn)
    if not settings.tracking_frame and (hint := frames.hint(collector.frame)):
        warn("moving", hint.removeprefix("Hint: "))
    return collector
