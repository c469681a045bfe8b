"""The `glmb` command."""

import importlib
import signal
import sys
from typing import Any

import click

from glmb_ros.tools.errors import FileError, MissingExtraError, needing_extra
from glmb_ros.tracker import SettingsError

COMMANDS = ("track", "info", "fit", "plot", "score", "simulate")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        """The names, in the order of the help."""
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        """The function NAME in commands/NAME.py, which is imported only now, since it may need an extra."""
        if name not in COMMANDS:
            return None
        try:
            with needing_extra():
                command: click.Command = getattr(importlib.import_module(f"glmb_ros.tools.commands.{name}"), name)
        except MissingExtraError as error:
            return _unavailable(name, error)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        """Run a sub-command, and end with one line if its input is at fault."""
        try:
            with needing_extra():
                return super().invoke(ctx)
        except (FileError, SettingsError) as error:
            raise click.ClickException(str(error)) from error


def _unavailable(name: str, error: MissingExtraError) -> click.Command:
    """Stands in for a command, so that the help still lists it."""

    def refuse() -> None:
        raise error

    any_arguments = {"ignore_unknown_options": True, "allow_extra_args": True}
    return click.Command(name, any_arguments, refuse, help=f"Not available: {error}")


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
def glmb() -> None:
    """Multi-object tracking of recorded detections with the delta-GLMB filter. It needs no ROS."""


def main() -> None:
    """Run `glmb` with the arguments of the process."""
    # As an exception, SIGTERM lets a half-written output be removed.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    glmb(prog_name="glmb")


if __name__ == "__main__":
    main()
