"""Options that several commands have."""

from collections.abc import Iterable

import click

from glmb_ros.settings.files import flattened, parse_override, read_config
from glmb_ros.settings.idle_values import idle_values
from glmb_ros.settings.learnable import overridden
from glmb_ros.tools.progress import say
from glmb_ros.tracker import Settings

config_option = click.option(
    "--config", default="default", show_default=True, metavar="PRESET_OR_FILE", help="A preset or a parameter file."
)
set_option = click.option(
    "--set", "overrides", multiple=True, metavar="NAME=VALUE", help="Change one parameter; VALUE is YAML."
)
topic_option = click.option(
    "--topic", "topics", multiple=True, metavar="TOPIC", help="A bag's topic of detections. Repeat it for each sensor."
)


def settings_from(config: str, overrides: Iterable[str]) -> Settings:
    """The settings that --config and --set give. Raises SettingsError."""
    given = flattened(dict(map(parse_override, overrides)))
    settings = Settings.from_values(overridden(read_config(config), given))
    anyway = idle_values(settings)  # which the tracker names by itself
    for name, message in idle_values(settings, given).items():
        if name not in anyway:
            say(f"Warning: {message}")
    return settings
