"""`glmb fit`: track a recording, and save what was learnt."""

import textwrap
from itertools import islice
from pathlib import Path
from typing import Any

import click

from glmb_ros.learning.assessment import in_words
from glmb_ros.settings.files import as_yaml, config_path
from glmb_ros.settings.learnable import EVERYTHING, LEARNABLE
from glmb_ros.settings.parameters import IN_FRAME
from glmb_ros.tools.commands.job import check_losses
from glmb_ros.tools.commands.options import FILE, config_option, set_option, settings_from, table_options, topic_option
from glmb_ros.tools.commands.sources import open_recording
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.output import check_output, whole_or_nothing
from glmb_ros.tools.progress import WarnOnce, echo, with_progress
from glmb_ros.tools.recording import replay
from glmb_ros.tools.tables.options import TableOptions
from glmb_ros.tracker import Settings, Tracker

FEWEST_SCANS = 20
_GENTLEST = 1.0  # m/s²: a process noise that is held must not rule out braking because a recording was calm


@click.command()
@click.argument("source", metavar="INPUT", type=FILE)
@config_option
@set_option
@topic_option
@table_options
@click.option(
    "--scans",
    default=500,
    show_default=True,
    type=click.IntRange(FEWEST_SCANS),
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
    """Save what is learnt from a bag or table.

    It needs no truth. The result is a commented parameter file, from which the tracker starts and goes on learning.
    Values that --config and --set hold are kept. With --set 'learn=[]', or a preset that learns nothing, every value
    is fitted and the file holds them all.

    \b
    Example:
      glmb fit drive/ --output my_robot.yaml
    """
    if output.suffix.lower() not in (".yaml", ".yml"):
        raise FileError(f"the output {output} must end in .yaml")
    check_output(output, [source, config_path(config)])
    given, warn = settings_from(config, overrides), WarnOnce()
    learning = given if given.learn else given.with_values({"learn": [EVERYTHING], "filter": "glmb"})
    with open_recording(source, learning, topics, warn, table) as recording:
        feed = recording.feed(warn)
        results = with_progress(islice(replay(recording, feed), scans), min(scans, recording.total), "Fitting")
        with_tracks = sum(len(tracks) > 0 for tracks in results)
        check_losses(source, feed.used, feed.dropped | {"unreadable": recording.unreadable}, warn)
    if with_tracks < FEWEST_SCANS // 2:
        raise FileError(f"{source}: a fit needs {FEWEST_SCANS} scans of objects, but only {with_tracks} have tracks")
    learnt = _parameters(feed.tracker, given)
    # Which topics were read is kept, but an only topic is found again without being written down.
    chosen = {name: value for name, value in recording.settings.given.items() if name not in learning.given}
    kept = given.given | (chosen if topics or recording.settings.sensors else {})
    if given.learn:
        kept["learn"] = list(dict.fromkeys([*kept.get("learn", [EVERYTHING]), *learnt]))
    summary = [f"Learnt of {line}" for line in in_words(feed.tracker.learnt())]
    with whole_or_nothing(output) as scratch:
        heading = [f"What `glmb fit` learnt from {feed.used} scans of {source.name}.", *summary]
        scratch.write_text(_file(heading, learnt, kept, recording.settings), encoding="utf-8")
    echo("\n".join([*summary, f"Fitted {len(learnt)} parameters, written to {output}"]))


def _parameters(tracker: Tracker, given: Settings) -> dict[str, Any]:
    """The learnt figures that parameters stand for, by their names. The first sensor on a topic stands for all."""
    values: dict[str, Any] = {}
    for part, figures in tracker.learnt().items():
        kind, _, sensor = part.partition(" ")
        if kind != "class" and IN_FRAME not in sensor:
            prefix = f"{sensor}." if sensor else ""
            values |= {prefix + name: float(f"{value:.4g}") for name, value in figures.items() if name in LEARNABLE}
            if not given.learn and (apart := figures.get("disagreement_m", 0)) > 2 * figures.get("position_sigma", 0):
                values[prefix + "position_sigma"] = float(f"{apart / 2:.4g}")  # a held noise must cover that too
    if not given.learn and "acceleration_sigma" in values:
        values["acceleration_sigma"] = max(values["acceleration_sigma"], min(given.acceleration_sigma, _GENTLEST))
    return values | ({"relative_to_size": True} if tracker.assessment().knowledge.given.geometry.relative else {})


def _file(heading: list[str], learnt: dict[str, Any], kept: dict[str, Any], settings: Settings) -> str:
    def comment(text: str, indent: str = "    ") -> list[str]:
        return textwrap.wrap(ascii(text)[1:-1], 120, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# ")

    lines, declared = [line for text in heading for line in comment(text, "")], settings.declared()
    lines += ["/**:", "  ros__parameters:"]
    for name, value in learnt.items():
        lines += [*comment(declared[name].meaning), f"    {name}: {as_yaml(value)}"]
    lines += ["", *comment("A value that `learn` lists is only a start. To hold it, take it out of the list.")]
    lines += [f"    {name}: {as_yaml(value)}" for name, value in kept.items() if name not in learnt]
    return "\n".join(lines) + "\n"
