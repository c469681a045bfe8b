"""`glmb track`: detections in a file to tracks in a file."""

import re
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import click

from glmb_ros.settings.files import config_path
from glmb_ros.tools.commands.batch import Outcome, output_names, run_locally, run_on_cluster
from glmb_ros.tools.commands.job import Job, run_job
from glmb_ros.tools.commands.options import FILE, config_option, set_option, settings_from, table_options, topic_option
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.output import STANDARD_OUTPUT, check_outputs
from glmb_ros.tools.progress import clear_bar, echo, say, with_progress
from glmb_ros.tools.tables.options import LAYOUTS, TableOptions

SUFFIXES = {"csv": ".csv", "bag": "_tracks", "mcap": "_tracks.mcap", "mot": ".txt", "kitti": ".txt"}


@click.command()
@click.argument("sources", metavar="INPUT...", nargs=-1, required=True, type=FILE)
@config_option
@set_option
@topic_option
@table_options
@click.option(
    "--output",
    "-o",
    required=True,
    metavar="OUT",
    type=click.Path(path_type=Path),
    help="A .csv file, a .mcap file, a new bag folder, or - for the standard output. With several inputs or --format, "
    "a folder for the results; one result of mot or kitti may be a .txt file.",
)
@click.option("--format", "form", type=click.Choice(list(SUFFIXES)), help="What to write into OUT.  [default: csv]")
@click.option("--smooth", is_flag=True, help="Use the whole recording for every scan, and not only the past.")
@click.option("--jobs", "-j", "processes", type=click.IntRange(1), metavar="N", help="Track N inputs at once.")
@click.option("--scheduler", metavar="ADDRESS", help="Track on the Dask cluster with this scheduler.")
def track(
    sources: tuple[Path, ...],
    config: str,
    overrides: tuple[str, ...],
    topics: tuple[str, ...],
    table: TableOptions,
    output: Path,
    form: str | None,
    smooth: bool,
    processes: int | None,
    scheduler: str | None,
) -> None:
    """Track the detections in bags or tables.

    INPUT is a ROS 2 bag (a folder, .mcap or .db3), a ROS 1 bag, or a table with the columns t, x, y: CSV, gzip,
    xlsx, Parquet, or the text of MOTChallenge or KITTI.
    A table of tracks has a row per track and scan. A bag has tracks, markers, transforms and the detections.

    \b
    Examples:
      glmb track drive/ --output tracks.csv
      glmb track drive/ --topic /radar --topic /lidar --output drive_tracks
      glmb track bags/* --jobs 4 --output results/
      glmb track det.txt --rate 30 --format mot --output tracks.txt
    """
    if processes and scheduler:
        raise click.UsageError("--jobs is for local processes, and cannot be used with --scheduler")
    settings = settings_from(config, overrides)
    if output == STANDARD_OUTPUT and (len(sources) > 1 or scheduler or form in ("bag", "mcap")):
        raise click.UsageError("the standard output takes one input's tracks as csv, mot or kitti, without --scheduler")
    layout, outputs = form if form in LAYOUTS else "", _outputs(sources, output, form)
    folders = {path for path in outputs if path.suffix.lower() not in (".csv", ".mcap") and not layout}
    check_outputs(outputs, [*sources, config_path(config)], folders)
    jobs = [
        Job(source, path, settings, topics, smooth, table, layout)
        for source, path in zip(sources, outputs, strict=True)
    ]
    if len(jobs) == 1 and not scheduler:
        echo(run_job(jobs[0], say, progress=True), err=output == STANDARD_OUTPUT)
        return
    with closing(run_on_cluster(jobs, scheduler) if scheduler else run_locally(jobs, processes or 1)) as outcomes:
        _report(outcomes, len(jobs))


def _outputs(sources: tuple[Path, ...], output: Path, form: str | None) -> list[Path]:
    if output == STANDARD_OUTPUT or (len(sources) == 1 and form in LAYOUTS and output.suffix.lower() == ".txt"):
        return [output]
    return _in_folder(sources, output, form or "csv") if form or len(sources) > 1 else [_checked_name(output)]


def _checked_name(output: Path) -> Path:
    if output.suffix.lower() not in (".csv", ".mcap") and re.fullmatch(r"\.[A-Za-z]\w{0,7}", output.suffix):
        results = "; for a .txt file, give --format mot or kitti" * (output.suffix.lower() == ".txt")
        raise FileError(f"the output {output} must end in .csv or .mcap, or have no ending to be a bag folder{results}")
    return output


def _in_folder(sources: tuple[Path, ...], folder: Path, form: str) -> list[Path]:
    if folder.suffix.lower() in (".csv", ".mcap", *[".txt"] * (form in LAYOUTS)) or folder.is_file():
        raise FileError(f"with several inputs or --format, the output {folder} must be a folder")
    return [folder / (name + SUFFIXES[form]) for name in output_names(sources)]


def _report(outcomes: Iterator[tuple[Job, Outcome]], total: int) -> None:
    failed = 0
    for job, outcome in with_progress(outcomes, total, "Tracking"):
        for note in outcome.notes:
            say(f"{job.source}: {note}")
        if outcome.failed:
            failed += 1
            say(f"{job.source}: Error: {outcome.text}")
        else:
            clear_bar()
            echo(f"{job.source}: {outcome.text}")
    if failed:
        raise FileError(f"{failed} of {total} recordings failed")
