"""All that the command prints: its results, and progress bars and warnings on the standard error stream."""

import sys
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import click

from glmb_ros.printing import printable

T = TypeVar("T")


def with_progress(items: Iterable[T], total: int, label: str) -> Iterator[T]:
    """The items, with a bar if there is a terminal to show it on."""
    if not sys.stderr.isatty():
        yield from items
        return
    steps = max(1, total // 1000)
    with click.progressbar(items, length=total, label=label, file=sys.stderr, update_min_steps=steps) as shown:
        yield from shown


def clear_bar() -> None:
    """Wipe the line that a bar may be on. The bar comes back with its next step."""
    if sys.stderr.isatty():
        click.echo("\r\033[K", nl=False, err=True)  # noqa: TID251


def echo(text: str, err: bool = False) -> None:
    """Print lines, in which the names from a user's file cannot drive the terminal."""
    click.echo(printable(text), err=err)  # noqa: TID251


def say(line: str) -> None:
    """Print a line, over the bar if there is one."""
    clear_bar()
    echo(line, err=True)


class WarnOnce:
    """A `Warn` that passes on the first warning of each kind."""

    def __init__(self, show: Callable[[str], None] = say) -> None:
        self._show = show
        self.first: dict[str, str] = {}

    def __call__(self, kind: str, message: str) -> None:
        if kind not in self.first:
            self.first[kind] = message
            self._show(f"Warning: {message}")
