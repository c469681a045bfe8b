"""Output files that appear whole or not at all."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO, cast
from uuid import uuid4

from glmb_ros.tools.errors import FileError

STANDARD_OUTPUT = Path("-")
_BAG_FILES = ("metadata.yaml", "*.mcap", "*.db3", "*.zstd", "*.bag")


def check_output(path: Path, inputs: Iterable[Path], folder: bool = False) -> None:
    """Refuse an output that is or holds an input under any name, or that is neither a file nor an allowed folder."""
    if path == STANDARD_OUTPUT or not os.path.exists(path):
        return
    taken = _identities(path)
    if any(taken & _identities(source) for source in inputs):
        raise FileError(f"the output {path} is also an input; choose another name")
    if not path.is_file() and not (folder and path.is_dir()):
        raise FileError(f"the output {path} exists and is not a file")


def _identities(path: Path) -> set[tuple[int, int]]:
    """The inodes of a path, and of its bag's files if it names a bag's folder."""
    folder = path.parent if path.name == "metadata.yaml" else path
    inner = [file for pattern in _BAG_FILES for file in folder.glob(pattern)]
    found = [file.stat() for file in (path, *inner) if os.path.exists(file)]
    return {(status.st_dev, status.st_ino) for status in found}


@contextmanager
def whole_or_nothing(path: Path) -> Iterator[Path]:
    """Give a scratch path, which takes the place of `path` only if the block ends well."""
    target = Path(os.path.realpath(path))  # A link stays a link.
    # Beside the target, because a rename is atomic only within one file system.
    scratch = target.with_name(f".glmb-{uuid4().hex[:12]}{path.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise FileError(f"cannot write {path}: {error.strerror or error}") from error


@contextmanager
def text_output(path: Path) -> Iterator[TextIO]:
    """A seekable file, whose text goes to `path` or to the standard output only if the block ends well."""
    if path != STANDARD_OUTPUT:
        with whole_or_nothing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
            yield file
        return
    try:
        with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as spool:
            yield spool
            spool.seek(0)
            shutil.copyfileobj(cast(BinaryIO, spool.buffer), sys.stdout.buffer)
            sys.stdout.buffer.flush()
    except BrokenPipeError:  # as under `| head`, on which Click ends quietly
        raise
    except OSError as error:
        raise FileError(f"cannot write to the standard output: {error.strerror or error}") from error


@contextmanager
def scratch_folder(path: Path) -> Iterator[Path]:
    """A folder beside an output, which goes with all that it holds when the block ends."""
    parent = Path(os.path.realpath(path)).parent
    try:
        parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".glmb-", dir=parent) as folder:
            yield Path(folder)
    except OSError as error:
        raise FileError(f"cannot write {path}: {error.strerror or error}") from error


def swap_in(new: Path, path: Path, aside: Path) -> None:
    """Give a file or folder the name `path`. A rename cannot replace a full folder, so that is moved aside first."""
    target = Path(os.path.realpath(path))
    try:
        if target.is_dir():
            target.rename(aside)
        new.replace(target)
    finally:
        if aside.exists() and not target.exists():
            aside.rename(target)
