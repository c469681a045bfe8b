"""Text that is safe to print, whatever a user's file has put into it."""

import re

# The C0 and C1 controls except tab and newline, the marks that reverse text, and a file name's undecodable bytes.
_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text, with what a terminal would obey written out as in a Python string."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], text)
