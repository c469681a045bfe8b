"""Options that several commands have."""

import functools
import math
from collections.abc import Callable, Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from glmb_ros.settings.files import flattened, parse_override, read_config
from glmb_ros.settings.learnable import overridden
from glmb_ros.tools.commands.completion import complete_config, complete_override
from glmb_ros.tools.tables.header import NAMES
from glmb_ros.tools.tables.options import TableOptions
from glmb_ros.tools.tables.units import NANOSECONDS_IN
from glmb_ros.tracker import Settings

FILE = click.Path(path_type=Path, readable=False)
"""Whoever opens it says what is wrong with it."""

config_option = click.option(
    "--config",
    default="default",
    metavar="PRESET_OR_FILE",
    shell_complete=complete_config,
    help="A preset or a parameter file; `glmb presets` lists the presets. Without one, everything is learnt.",
)
set_option = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="NAME=VALUE",
    shell_complete=complete_override,
    help="Change one parameter; VALUE is YAML. `glmb parameters` lists them.",
)
topic_option = click.option(
    "--topic", "topics", multiple=True, metavar="TOPIC", help="A bag's topic of detections. Repeat it for each sensor."
)


def _not_nan(_: click.Context, __: click.Parameter, value: float | None) -> float | None:
    if value is not None and math.isnan(value):
        raise click.BadParameter("nan is not a number")
    return value


def _checked_columns(_: click.Context, __: click.Parameter, value: str | None) -> str | None:
    if renamed := TableOptions(columns=value).renamed:
        if len(renamed) != len((value or "").split(",")):
            raise click.BadParameter("give either all columns in order, as in t,x,y, or each once as in t=NAME,x=NAME")
        if unknown := sorted(renamed.keys() - set(NAMES)):
            raise click.BadParameter(f"{unknown[0]!r} is none of {', '.join(NAMES)}")
    return value


_TABLE_OPTIONS = [
    click.option(
        "--columns",
        metavar="NAMES",
        callback=_checked_columns,
        help="For a table without a header: t,x,y or the like, mot or kitti. For other names: t=NAME,x=NAME.",
    ),
    click.option("--time-unit", type=click.Choice(list(NANOSECONDS_IN)), help="The unit of a table's times."),
    click.option(
        "--rate",
        type=click.FloatRange(1e-6, 1e6),
        callback=_not_nan,
        metavar="HZ",
        help="Frames a second, for tables that count frames.",
    ),
    click.option(
        "--scan-window",
        type=click.FloatRange(0, 3600),
        callback=_not_nan,
        metavar="SECONDS",
        help="A table's rows stamped this soon after a scan's first row belong to that scan.",
    ),
    click.option("--sheet", metavar="NAME", help="The sheet to read in a workbook."),
]


def table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options for reading a table, which the command takes together as `table`."""

    @functools.wraps(command)
    def gathered(**values: Any) -> None:
        table = TableOptions(**{field.name: values.pop(field.name) for field in fields(TableOptions)})
        command(table=table, **values)

    return functools.reduce(lambda function, option: option(function), reversed(_TABLE_OPTIONS), gathered)


def settings_from(config: str, overrides: Iterable[str]) -> Settings:
    """The settings that --config and --set give. Raises SettingsError."""
    given = flattened(dict(map(parse_override, overrides)))
    return Settings.from_values(overridden(read_config(config), given))
