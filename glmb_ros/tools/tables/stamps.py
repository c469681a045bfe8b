"""Times as text and as integer nanoseconds. No float is involved: one holds today's time only to 0.2 µs."""

import re
from datetime import datetime, timedelta, timezone
from decimal import Decimal

from glmb_ros.scans.scan import NANOSECONDS

LIMIT = 2**32  # s; no ROS stamp is larger
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?")
_ISO = re.compile(
    r"(?P<date>\d{4}[-/]\d\d[-/]\d\d)[T ](?P<time>\d\d:\d\d(?::\d\d)?)(?:(?<=:\d\d:\d\d)[.,](?P<fraction>\d+))?"
    r" ?(?:Z|UTC|(?P<hours>[+-]\d\d):?(?P<minutes>\d\d)?)?",
    re.IGNORECASE,
)


def parse_stamp(text: str, unit: int = NANOSECONDS) -> int:
    """Nanoseconds from a number of units of so many nanoseconds, or from an ISO 8601 time, which is UTC by default.

    The ValueError for anything else completes the sentence "t is …, ".
    """
    if NUMBER.fullmatch(text):
        seconds = Decimal(text) * unit / NANOSECONDS
    elif match := _ISO.fullmatch(text):
        seconds = _iso_seconds(match)
    else:
        raise ValueError("but must be seconds, or an ISO time such as 2024-05-31T12:00:00.25Z")
    if abs(seconds) >= LIMIT:
        raise ValueError("which is too large for a time; if it is in a smaller unit, give that with --time-unit")
    return round(seconds * NANOSECONDS)


def format_stamp(stamp: int) -> str:
    """Seconds with all nine decimals."""
    seconds, nanoseconds = divmod(abs(stamp), NANOSECONDS)
    return f"{'-' if stamp < 0 else ''}{seconds}.{nanoseconds:09d}"


def _iso_seconds(match: re.Match[str]) -> Decimal:
    zone = f"{match['hours'] or '+00'}:{match['minutes'] or '00'}"
    try:
        moment = datetime.fromisoformat(f"{match['date'].replace('/', '-')}T{match['time']}{zone}")
    except ValueError as error:
        raise ValueError(f"which is no real time: {error}") from error
    return (moment - _EPOCH) // timedelta(seconds=1) + Decimal(f"0.{match['fraction'] or 0}")


def origin_of(first: int) -> int:
    """The stamp that times are shown from: the first, unless they start near zero anyway."""
    return first if abs(first) > 1000 * NANOSECONDS else 0
