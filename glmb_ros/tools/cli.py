"""The `glmb` command."""

import importlib
from typing import Any

import click
from click.shell_completion import CompletionItem

from glmb_ros.printing import printable
from glmb_ros.tools.errors import FileError, needing_extra
from glmb_ros.tools.output import exit_on_stop_signals

VERSION = "0.2.0"  # That of package.xml, which a pip install without ROS does not keep.
# The first line of each one's docstring. Loading the commands to ask them would load NumPy, SciPy and the tracker.
COMMANDS = {
    "track": "Track the detections in bags or tables.",
    "info": "Say what a bag or a table holds.",
    "fit": "Save what is learnt from a bag or table.",
    "plot": "Draw tracks over detections and truth.",
    "report": "List a run's suspect moments, without truth.",
    "score": "Give OSPA, GOSPA, HOTA, IDF1 and MOTA against the truth.",
    "simulate": "Write a simulated scene as a table or a bag.",
    "presets": "List the presets, or print one.",
    "parameters": "List the parameters with their values, or explain some.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        """The names, in the order of the help."""
        return list(COMMANDS)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List the sub-commands without loading them."""
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def shell_complete(self, ctx: click.Context, incomplete: str) -> list[CompletionItem]:
        """Offer the sub-commands without loading them, and the group's own options."""
        names = [CompletionItem(name, help=text) for name, text in COMMANDS.items() if name.startswith(incomplete)]
        return names + click.Command.shell_complete(self, ctx, incomplete)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        """The function NAME in commands/NAME.py, which is imported only now."""
        return getattr(importlib.import_module(f"glmb_ros.tools.commands.{name}"), name) if name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        """Run a sub-command, and end with one line if its input is at fault."""
        from glmb_ros.settings.declaration import SettingsError

        try:
            with needing_extra():
                return super().invoke(ctx)
        except (FileError, SettingsError) as error:
            raise click.ClickException(printable(str(error))) from error
        except MemoryError:
            raise click.ClickException("there is not enough memory for this; take a part of the recording") from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, message="%(prog)s %(version)s")
def glmb() -> None:
    """Multi-object tracking of recorded detections with the delta-GLMB filter. It needs no ROS.

    \b
    For completion with the Tab key, put this in ~/.bashrc:
      eval "$(_GLMB_COMPLETE=bash_source glmb)"
    """


def main() -> None:
    """Run `glmb` with the arguments of the process."""
    exit_on_stop_signals()
    glmb(prog_name="glmb")


if __name__ == "__main__":
    main()
