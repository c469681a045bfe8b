"""The limit on what a packed file may unpack to, and gzip."""

import gzip
import io
import zlib
from pathlib import Path

from glmb_ros.tools.errors import FileError, one_line

MAX_UNPACKED = 1 << 30  # bytes
MAX_RATIO = 100  # Tables of measurements pack to between a third and a twentieth.
ALWAYS_ALLOWED = 8 << 20


def allowance(packed: int) -> int:
    """The bytes that a file of this size may unpack to."""
    return min(MAX_UNPACKED, max(ALWAYS_ALLOWED, MAX_RATIO * packed))


def check_unpacked(path: Path, size: int, limit: int) -> None:
    """Raise FileError if the size is over the limit."""
    if size > limit:
        raise FileError(
            f"{path} unpacks to more than the limit of {limit >> 20} MiB for a file of its size; "
            "if it is sound, save it as plain CSV"
        )


def gunzip(path: Path, data: bytes, limit: int) -> bytes:
    """All that the file holds. One that is cut short is refused."""
    unpacked = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            while piece := file.read(1 << 20):
                unpacked.write(piece)
                check_unpacked(path, unpacked.tell(), limit)
    except (OSError, EOFError, zlib.error) as error:
        raise FileError(f"{path} is a damaged gzip file: {one_line(error)}") from error
    return unpacked.getvalue()
