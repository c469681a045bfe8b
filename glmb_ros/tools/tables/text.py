"""A file's bytes as text."""

import codecs
from pathlib import Path

from glmb_ros.tools.errors import FileError

_MARKS = (  # UTF-32 first, since its little-endian mark starts with that of UTF-16.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive; save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"\x89MCAP": "a bag, not a table",
    b"SQLite format 3": "a bag or a database, not a table",
    b"#ROSBAG": "a bag, not a table",
}
_HEAD = 4096


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or a legacy code page, with or without a byte-order mark."""
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD)
            for start, what in _OTHER_FORMATS.items():
                if head.startswith(start):
                    raise FileError(f"{path} is {what}")
            text = _decode(head + file.read())
    except OSError as error:
        raise FileError(f"cannot read {path}: {error.strerror}") from error
    except UnicodeDecodeError as error:
        raise FileError(f"{path} is not text: byte {error.start} is not valid {error.encoding}") from error
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise FileError(f"{path}, line {line}: a NUL byte, so the file is damaged or is not text")
    return text.replace("\ufeff", "").rstrip("\x1a")  # Files joined end to end have a mark each; DOS ends with Ctrl-Z.


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:_HEAD]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return data.decode(encoding)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Which code page it is cannot matter: column names and numbers are ASCII in all of them.
        return data.decode("cp1252", errors="replace")
