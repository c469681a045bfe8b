"""The `glmb` command."""

import signal
import sys
from typing import Any

import click

from glmb_ros.tools.commands.track import track
from glmb_ros.tools.errors import FileError
from glmb_ros.tracker import SettingsError


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        """Run a sub-command, and end with one line if its input is at fault."""
        try:
            return super().invoke(ctx)
        except (FileError, SettingsError) as error:
            raise click.ClickException(str(error)) from error


@click.group(cls=_Commands, commands=[track], context_settings={"help_option_names": ["-h", "--help"]})
def glmb() -> None:
    """Multi-object tracking of recorded detections with the delta-GLMB filter. It needs no ROS."""


def main() -> None:
    """Run `glmb` with the arguments of the process."""
    # As an exception, SIGTERM lets a half-written output be removed.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    glmb(prog_name="glmb")


if __name__ == "__main__":
    main()
