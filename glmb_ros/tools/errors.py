"""The errors that end a command with one line."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Warn = Callable[[str, str], None]  # Takes a kind, by which the receiver may pass over repeats, and a message.
EXTRAS = {
    "rosbags": ("tools", "rosbags"),
    "backports": ("tools", "rosbags"),
    "lz4": ("tools", "rosbags"),
    "matplotlib": ("tools", "matplotlib"),
    "PIL": ("tools", "matplotlib"),
    "plotly": ("html", "plotly"),
    "openpyxl": ("tables", "openpyxl"),
    "pyarrow": ("tables", "pyarrow"),
    "pyproj": ("tables", "pyproj"),
    "dask": ("cluster", "dask[distributed]"),
    "distributed": ("cluster", "dask[distributed]"),
}


class FileError(ValueError):
    """An input cannot be read or an output cannot be written. The message is one line with the place and the cause."""


class MissingExtraError(FileError):
    """An optional library is not installed. The message has the command that installs it."""


@contextmanager
def needing_extra() -> Iterator[None]:
    """Turn a failed import of an optional library into a MissingExtraError."""
    try:
        yield
    except ModuleNotFoundError as error:
        library = (error.name or "").partition(".")[0]
        if library not in EXTRAS:
            raise
        raise MissingExtraError(
            f"this needs the library {library}: run pip install '{EXTRAS[library][1]}', "
            f"or install glmb-ros with its extra [{EXTRAS[library][0]}]"
        ) from None


def one_line(error: BaseException) -> str:
    """The first line of what a library's error says."""
    return next(iter(str(error).strip().splitlines()), type(error).__name__)[:200]
