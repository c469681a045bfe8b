"""`glmb fit`: parameters from a recording that has no labels."""

from pathlib import Path

import click

from glmb_ros.tools.commands.options import config_option, set_option, settings_from, topic_option
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.fitted_file import findings, fitted_file
from glmb_ros.tools.output import check_output, whole_or_nothing
from glmb_ros.tools.progress import WarnOnce, with_progress
from glmb_ros.tools.recording import open_recording, replay
from glmb_ros.tracker import Feed, ScanError, fitting
from glmb_ros.tracker.config import config_path
from glmb_ros.tracker.likelihood import Collector


@click.command()
@click.argument("source", metavar="INPUT", type=click.Path(path_type=Path, readable=False))
@config_option
@set_option
@topic_option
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
    source: Path, config: str, overrides: tuple[str, ...], topics: tuple[str, ...], scans: int, output: Path
) -> None:
    """Estimate parameters from a bag or table.

    Finds the p_d, clutter intensity, noises, birth rate and p_s that make the detections most likely, for each sensor,
    and writes a commented parameter file. It needs no truth. --config and --set give the start and all other values.

    \b
    Example:
      glmb fit drive/ --set tracking_frame=odom --output my_robot.yaml
    """
    if output.suffix.lower() not in (".yaml", ".yml"):
        raise FileError(f"the output {output} must end in .yaml")
    check_output(output, [source, config_path(config)])
    warn = WarnOnce()
    with open_recording(source, settings_from(config, overrides), topics, warn) as recording:
        collector = Collector(recording.settings)
        for _ in replay(recording, Feed(collector, warn)):
            if collector.ended or len(collector.scans) >= scans:
                break
    bar = with_progress(range(fitting.ROUNDS + 1), fitting.ROUNDS + 1, "Fitting")
    next(bar)
    try:
        result = fitting.fit(collector.scans, collector.settings, lambda: next(bar, None))
    except ScanError as error:
        raise FileError(f"{source}: {error}") from None
    finally:
        list(bar)
    with whole_or_nothing(output) as scratch:
        scratch.write_text(fitted_file(result, collector.settings, source.name, len(collector.scans)), encoding="utf-8")
    click.echo("\n".join([*findings(result), f"Fitted {len(result.estimates)} parameters, written to {output}"]))
