"""What a shell offers for presets and parameters."""

import click
from click.shell_completion import CompletionItem

from glmb_ros.settings.declaration import Choice, Declaration, Flag, SettingsError, declarations
from glmb_ros.settings.files import as_yaml, presets, read_config
from glmb_ros.settings.settings import Settings


def complete_preset(_: click.Context, __: click.Parameter, typed: str) -> list[CompletionItem]:
    """The presets that start so."""
    return [CompletionItem(name) for name in presets() if name.startswith(typed)]


def complete_config(context: click.Context, option: click.Parameter, typed: str) -> list[CompletionItem]:
    """Presets, or else files. Bash cannot offer both at once."""
    return complete_preset(context, option, typed) or [CompletionItem(typed, type="file")]


def complete_parameter(context: click.Context, _: click.Parameter, typed: str) -> list[CompletionItem]:
    """The names that start so, with those of the sensors that --config lists."""
    return [CompletionItem(name) for name in _declared(context, typed)]


def complete_override(context: click.Context, _: click.Parameter, typed: str) -> list[CompletionItem]:
    """NAME= for each parameter. A lone one comes with values too, or the shell would put a space after the =."""
    declared = _declared(context, typed.partition("=")[0])
    offers = [f"{name}=" for name in declared if f"{name}=".startswith(typed)]
    if len(offers) == 1 or "=" in typed:
        offers += [f"{name}={value}" for name, declaration in declared.items() for value in _values(declaration)]
    return [CompletionItem(offer) for offer in offers if offer.startswith(typed)]


def _declared(context: click.Context, start: str) -> dict[str, Declaration]:
    try:
        declared = Settings.from_values(read_config(context.params.get("config") or "default")).declared()
    except SettingsError:  # The command says what is wrong with the file when it runs.
        declared = declarations(Settings)
    return {name: declaration for name, declaration in declared.items() if name.startswith(start)}


def _values(declaration: Declaration) -> tuple[str, ...]:
    if isinstance(declaration.kind, Choice):
        return declaration.kind.words
    return ("true", "false") if isinstance(declaration.kind, Flag) else (as_yaml(declaration.default),)
