"""Output files that appear whole or not at all, and never in the place of an input."""

import os
import shutil
import signal
import sys
import tempfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TextIO, cast

from glmb_ros.tools.errors import FileError

STANDARD_OUTPUT = Path("-")
_BAG_FILES = ("metadata.yaml", "*.mcap", "*.db3", "*.zstd", "*.bag")


def real_path(path: Path) -> Path:
    """Where a path leads, through links and through `..` after a folder that does not exist.

    An output is checked and written under this path alone, so a link stays a link.
    """
    return Path(os.path.realpath(path))


def check_output(path: Path, inputs: Sequence[Path]) -> None:
    """`check_outputs` for a command that writes one file."""
    check_outputs([path], inputs)


def check_outputs(paths: Sequence[Path], inputs: Sequence[Path], folders: Collection[Path] = ()) -> None:
    """Refuse outputs that would change an input or each other. Only those among `folders` may be folders already."""
    read = {identity for source in inputs for identity in _identities(real_path(source))}
    bags = {real_path(_whole_bag(source)): source for source in inputs}
    targets: dict[Path, Path] = {}
    for path in (path for path in paths if path != STANDARD_OUTPUT):
        target = real_path(path)
        if read & _identities(target):
            raise FileError(f"the output {path} is also an input; choose another name")
        if target.parent in bags and any(map(target.match, _BAG_FILES)):
            raise FileError(f"the output {path} would become part of the bag {bags[target.parent]}; write it elsewhere")
        if os.path.exists(target) and not target.is_file() and not (target.is_dir() and path in folders):
            raise FileError(f"the output {path} exists and is not a file")
        if target in targets:
            raise FileError(f"the outputs {targets[target]} and {path} are the same file")
        targets[target] = path
    for target, path in targets.items():
        if outer := next(filter(targets.__contains__, target.parents), None):
            raise FileError(f"the output {path} is inside the output {targets[outer]}")


def _whole_bag(path: Path) -> Path:
    return path.parent if path.name == "metadata.yaml" else path


def _identities(path: Path) -> set[Path | tuple[int, int]]:
    """A real path, since a job may yet create it; its inode; and those of its bag's files if it names a bag."""
    inner = [file for pattern in _BAG_FILES for file in _whole_bag(path).glob(pattern)]
    found = [file.stat() for file in (path, *inner) if os.path.exists(file)]
    return {path, *((status.st_dev, status.st_ino) for status in found)}


def exit_on_stop_signals() -> None:
    """Turn SIGTERM and SIGHUP into SystemExit, which removes a half-written output on its way."""
    known = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    numbers = [number for number in known if signal.getsignal(number) != signal.SIG_IGN]  # nohup must still work.

    def leave(number: int, _: object) -> None:
        # A worker gets SIGHUP from the terminal and then SIGTERM from its parent, which must not cut the removal short.
        for each in numbers:
            signal.signal(each, lambda *_: None)
        sys.exit(128 + number)

    for number in numbers:
        signal.signal(number, leave)


@contextmanager
def whole_or_nothing(path: Path) -> Iterator[Path]:
    """Give a scratch path, which takes the place of `path` only if the block ends well."""
    with scratch_folder(path) as folder:
        scratch, target = folder / f"new{path.suffix}", real_path(path)
        yield scratch
        _keep_modes(target, scratch)
        scratch.replace(target)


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
    parent = real_path(path).parent  # A rename is atomic only within one file system.
    try:
        parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".glmb-", dir=parent) as folder:
            yield Path(folder)
    except OSError as error:
        raise FileError(f"cannot write {path}: {error.strerror or error}") from error


def swap_in(new: Path, path: Path, aside: Path) -> None:
    """Give a file or folder the name `path`. A rename cannot replace a full folder, so that is moved aside first."""
    target = real_path(path)
    _keep_modes(target, new)
    try:
        if target.is_dir():
            target.rename(aside)
        new.replace(target)
    finally:
        if aside.exists() and not target.exists():
            aside.rename(target)


def _keep_modes(old: Path, new: Path) -> None:
    for file in (*new.glob("*"), new):
        with suppress(OSError):  # There is no old file, or the file system has no modes.
            shutil.copymode(old / file.relative_to(new), file)
