"""`glmb presets`."""

import click

from glmb_ros.settings import files
from glmb_ros.tools.commands.completion import complete_preset
from glmb_ros.tools.progress import echo


@click.command()
@click.argument("name", required=False, shell_complete=complete_preset)
def presets(name: str | None) -> None:
    """List the presets, or print one.

    To start a parameter file of your own: glmb presets default > mine.yaml
    """
    texts = {preset: path.read_text(encoding="utf-8") for preset, path in files.presets().items()}
    if name is None:
        width = max(map(len, texts))
        for preset, text in texts.items():
            echo(f"{preset:{width}}  {text.splitlines()[0].removeprefix('# ')}")
    elif name in texts:
        echo(texts[name].removesuffix("\n"))
    else:
        raise click.ClickException(f"{name!r} is not a preset; the presets are {', '.join(texts)}")
