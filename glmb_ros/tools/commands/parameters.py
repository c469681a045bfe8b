"""`glmb parameters`."""

from operator import attrgetter

import click

from glmb_ros.settings.declaration import Declaration, likely_names
from glmb_ros.settings.files import as_yaml
from glmb_ros.tools.commands.completion import complete_parameter
from glmb_ros.tools.commands.options import config_option, set_option, settings_from
from glmb_ros.tools.progress import echo
from glmb_ros.tracker import Settings


@click.command()
@click.argument("names", metavar="[NAME]...", nargs=-1, shell_complete=complete_parameter)
@config_option
@set_option
def parameters(names: tuple[str, ...], config: str, overrides: tuple[str, ...]) -> None:
    """List the parameters with their values, or explain some.

    A NAME is a parameter such as p_d, a section such as birth, or a sensor. The values are those of --config and --set.
    """
    settings = settings_from(config, overrides)
    declared = settings.declared()
    for name in dict.fromkeys(found for asked in names for found in _matching(asked, declared)) or declared:
        echo(_value_line(settings, name, declared[name]))
        if names:
            echo(_explanation(declared[name]))


def _matching(asked: str, known: dict[str, Declaration]) -> list[str]:
    if found := [name for name in known if f"{name}.".startswith(f"{asked}.")]:
        return found
    near = likely_names(asked, known)
    advice = f"did you mean {near[0]}?" if near else "`glmb parameters` lists them"
    raise click.ClickException(f"{asked!r} is not a parameter; {advice}")


def _value_line(settings: Settings, name: str, declaration: Declaration) -> str:
    sensor, _, own = name.partition(".")
    if sensor in settings.sensors:
        value, learnt = attrgetter(own)(settings.sensor_settings[sensor]), own in settings.learnt_for[sensor]
    else:
        value, learnt = attrgetter(name)(settings), name in settings.learn
    remark = "; ".join(filter(None, [declaration.unit, "learnt while tracking" * learnt]))
    return f"{name}: {as_yaml(value)}" + f"  # {remark}" * bool(remark)


def _explanation(declaration: Declaration) -> str:
    paragraphs = [declaration.meaning, f"Allowed: {declaration.allowed}. Default: {as_yaml(declaration.default)}."]
    paragraphs += ["Set at start-up only."] * declaration.fixed
    return "\n".join(click.wrap_text(text, initial_indent="    ", subsequent_indent="    ") for text in paragraphs)
