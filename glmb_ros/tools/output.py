"""Output files that appear whole or not at all."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from glmb_ros.tools.errors import FileError


def check_output(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse an output that is one of the inputs under any name, or that is not a plain file."""
    if not path.exists():
        return
    if any(path.samefile(source) for source in inputs):
        raise FileError(f"the output {path} is also an input; choose another name")
    if not path.is_file():
        raise FileError(f"the output {path} exists and is not a file")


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
