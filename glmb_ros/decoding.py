"""A file's bytes as text."""

import logging

from bs4.dammit import UnicodeDammit

# Tried in this order unless a byte-order mark says otherwise. The last is that of a Windows console. It has a letter
# for every byte, so the library never turns to a statistical detector, which would misread short files.
_ENCODINGS = ["utf-8", "windows-1252", "cp850"]
NUL_BYTE = (
    "a NUL byte, so the file is damaged or is not text; if it is UTF-16 without a byte-order mark, save it as UTF-8"
)

logging.getLogger("bs4.dammit").addHandler(logging.NullHandler())  # It would call an empty file undecodable.


def decode(data: bytes) -> tuple[str, str]:
    """The text without its byte-order mark, and the name of the encoding that it was read in."""
    result = UnicodeDammit(data, user_encodings=_ENCODINGS)
    return result.unicode_markup or "", result.original_encoding or _ENCODINGS[0]
