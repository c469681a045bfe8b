"""A file's bytes as lines of text."""

import io
import logging
import re
from collections.abc import Iterator
from pathlib import Path

from glmb_ros.decoding import NUL_BYTE, decode
from glmb_ros.printing import printable
from glmb_ros.settings.declaration import quoted
from glmb_ros.tools.errors import FileError

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an xls workbook, or one with a password; save the sheet as CSV or xlsx",
    b"\x1f\x8b": "compressed twice; unpack it first",
    b"BZh91AY": "compressed with bzip2; unpack it first",
    b"\xfd7zXZ": "compressed with xz; unpack it first",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it first",
    b"\x89MCAP": "a bag, not a table",
    b"SQLite format 3": "a bag or a database, not a table",
    b"#ROSBAG": "a bag, not a table",
}
HEAD = 4096
MAX_LINE = 100_000  # characters
MAX_COLUMNS = 1000
MAX_CELL = 1000  # characters, in a column that is read
_LINE = re.compile(r"(?!\Z)([^\r\n]*)(\r\n?|\n|\Z)")  # io.StringIO would copy the text, at four bytes a letter.
_NO_TEXT = bytes(8)  # more zeros in a row than any encoding of text has


def read_lines(path: Path, file: io.BufferedReader) -> Iterator[str]:
    """The lines of a file, with a warning at the first whose letters depend on a code page. Raises FileError."""
    text, encoding = decode(_text_bytes(path, file))
    in_doubt = not encoding.startswith("utf")
    for number, found in enumerate(_LINE.finditer(text), start=1):
        line, ending = found.groups()
        if "\0" in line:
            raise FileError(f"{path}, line {number}: {NUL_BYTE}")
        if len(line) > MAX_LINE:
            raise FileError(f"{path}, line {number}: longer than the limit of {MAX_LINE} characters")
        if in_doubt and not line.isascii():
            in_doubt = False
            word = next(word for word in re.split(r'[,;|"\t ]', line) if not word.isascii())
            cause = f"{path}, line {number} is not UTF-8, and is read as {encoding}: {quoted(word)}"
            logging.getLogger(__name__).warning("Warning: %s. If that is wrong, save it as UTF-8", printable(cause))
        # Files joined end to end have a mark each; DOS ends with Ctrl-Z.
        yield (line + "\n" if ending else line.rstrip("\x1a")).replace("\ufeff", "")


def _text_bytes(path: Path, file: io.BufferedReader) -> bytes:
    """All of a text file, but only the start of a film or the like, which may be larger than the memory."""
    data = io.BytesIO()
    try:
        _check_format(path, file.peek(HEAD))
        while piece := file.read(1 << 20):
            data.write(piece)
            if _NO_TEXT in piece:
                break
    except OSError as error:
        raise FileError(f"cannot read {path}: {error.strerror}") from error
    return data.getvalue()


def _check_format(path: Path, head: bytes) -> None:
    for start, what in _OTHER_FORMATS.items():
        if head.startswith(start):
            raise FileError(f"{path} is {what}")
    if head[257:262] == b"ustar":
        raise FileError(f"{path} is a tar archive; unpack it first")
