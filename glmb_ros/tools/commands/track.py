"""`glmb track`: detections in a file to tracks in a file."""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import click

from glmb_ros.tools.errors import FileError
from glmb_ros.tools.output import check_output, whole_or_nothing
from glmb_ros.tools.tables import TrackTable, read_scans
from glmb_ros.tools.tables.stamps import format_stamp
from glmb_ros.tracker import Scan, ScanError, Tracker, Tracks
from glmb_ros.tracker.config import config_path, parse_override


@dataclass
class Tally:
    """What a run came to."""

    scans: int = 0
    skipped: int = 0
    ids: set[int] = field(default_factory=set)
    refusals: list[str] = field(default_factory=list)


@click.command()
@click.argument("source", metavar="INPUT", type=click.Path(path_type=Path))
@click.option(
    "--config", default="default", show_default=True, metavar="PRESET_OR_FILE", help="A preset or a parameter file."
)
@click.option("--set", "overrides", multiple=True, metavar="NAME=VALUE", help="Change one parameter; VALUE is YAML.")
@click.option("--output", "-o", required=True, metavar="OUT", type=click.Path(path_type=Path), help="A .csv file.")
def track(source: Path, config: str, overrides: tuple[str, ...], output: Path) -> None:
    """Track the detections in a table.

    INPUT has the columns t, x, y (seconds, metres) and optionally z. OUT gets a row per track and scan.

    \b
    Example:
      glmb track radar.csv --set position_sigma=5 --set clutter_intensity=1e-6 --output tracks.csv
    """
    if output.suffix.lower() != ".csv":
        raise FileError(f"the output {output} must end in .csv")
    tracker = Tracker.from_config(config, dict(map(parse_override, overrides)))
    scans = read_scans(source)
    check_output(output, [source, config_path(config)])
    tally = Tally()
    with whole_or_nothing(output) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        table = TrackTable(file)
        for tracks in _process(tracker, _with_progress(scans), tally):
            table.write(tracks)
        if not tally.scans:
            raise FileError(f"{source}: every scan was refused, the first {tally.refusals[0]}")
    _report(tally, output)


def _process(tracker: Tracker, scans: Iterable[Scan], tally: Tally) -> Iterator[Tracks]:
    """Pass over a refused scan, as the node does, so that both give the same tracks."""
    for scan in scans:
        try:
            tracks = tracker.process(scan)
        except ScanError as error:
            tally.refusals.append(f"at t = {format_stamp(scan.stamp)}: {error}")
            continue
        tally.scans += 1
        tally.skipped += tracks.skipped
        tally.ids.update(tracks.ids.tolist())
        yield tracks


def _with_progress(scans: list[Scan]) -> Iterator[Scan]:
    if not sys.stderr.isatty():
        yield from scans
        return
    with click.progressbar(scans, label="Tracking", file=sys.stderr) as shown:
        yield from shown


def _report(tally: Tally, output: Path) -> None:
    if tally.refusals:
        click.echo(f"Warning: refused {len(tally.refusals)} scans, the first {tally.refusals[0]}", err=True)
    if tally.skipped:
        click.echo(f"Warning: skipped {tally.skipped} detections whose position is not usable", err=True)
    if not tally.ids:
        click.echo("Warning: no tracks. Do position_sigma, clutter_intensity and birth.* suit this data?", err=True)
    click.echo(f"{len(tally.ids)} tracks in {tally.scans} scans, written to {output}")
