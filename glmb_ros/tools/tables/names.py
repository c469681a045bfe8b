"""Names that a spreadsheet leaves alone.

It would run `=A1` as a formula, and turn `007` into 7 and `1-2` or `Mar1` into a date. An apostrophe keeps them text.
"""

import re
from functools import lru_cache
from unicodedata import is_normalized, normalize
from urllib.parse import quote, unquote

_MARK = "'"
_PLAIN = re.compile(r"[^\W\d_][\w .:/()-]*(?<! )|0|[1-9][0-9]{0,8}|")
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mär|mai|okt|dez"
_CONVERTED = re.compile(rf"true|false|wahr|falsch|(?:{_MONTHS})[a-z]*\W*\d.*", re.IGNORECASE)


@lru_cache(maxsize=1024)
def as_text(name: str) -> str:
    """The cell for a name. Words stay as they are, and so do whole numbers, which a spreadsheet saves unchanged."""
    if not is_normalized("NFC", name):
        return _MARK + quote(name)
    if _PLAIN.fullmatch(name) and not _CONVERTED.fullmatch(name):
        return name
    # A spreadsheet that splits at semicolons or tabs would start a new cell there, quoted or not.
    escaped = "".join(letter if letter.isprintable() and letter not in "%;" else quote(letter) for letter in name)
    return _MARK + (escaped[:-1] + "%20" if escaped.endswith(" ") else escaped)


def from_text(cell: str) -> str:
    """The name in a cell: the inverse of `as_text`. Accents that macOS stores apart are joined to their letters."""
    cell = normalize("NFC", cell)
    return unquote(cell[1:]) if cell.startswith(_MARK) else cell
