"""A file's bytes as lines of text."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path

from glmb_ros.tools.errors import FileError

_MARKS = (  # UTF-32 first, since its little-endian mark starts with that of UTF-16.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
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
_NOT_UTF8 = re.compile("[\udc80-\udcff]")


def read_lines(path: Path, file: io.BufferedReader) -> Iterator[str]:
    """The lines of a file in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or in a legacy code page.

    Numbers and column names are ASCII in every code page. Its other bytes are kept as they are for `from_code_page`.
    """
    try:
        encoding = _encoding(path, file.peek(HEAD))
        with io.TextIOWrapper(file, encoding, "surrogateescape" if encoding == "utf-8" else "strict") as text:
            for number, line in enumerate(iter(lambda: text.readline(MAX_LINE + 1), ""), start=1):
                if "\0" in line:
                    raise FileError(f"{path}, line {number}: a NUL byte, so the file is damaged or is not text")
                if len(line) > MAX_LINE and not line.endswith("\n"):
                    raise FileError(f"{path}, line {number}: longer than the limit of {MAX_LINE} characters")
                # Files joined end to end have a mark each; DOS ends with Ctrl-Z.
                yield line.replace("\ufeff", "").rstrip("\x1a")
    except OSError as error:
        raise FileError(f"cannot read {path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise FileError(
            f"{path} is damaged or is not text: it starts as {error.encoding}, but {error.reason}"
        ) from error


def from_code_page(cell: str) -> str:
    """The cell, with the bytes that were not UTF-8 read as Windows-1252."""
    return _NOT_UTF8.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252", "backslashreplace"), cell)


def _encoding(path: Path, head: bytes) -> str:
    for start, what in _OTHER_FORMATS.items():
        if head.startswith(start):
            raise FileError(f"{path} is {what}")
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head[257:262] == b"ustar":
        raise FileError(f"{path} is a tar archive; unpack it first")
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2 and head.strip(b"\0"):
            return encoding
    return "utf-8"
