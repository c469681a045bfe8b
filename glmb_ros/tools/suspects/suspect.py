"""One moment at which the tracks may be wrong."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

KINDS = {
    "swap": "ids that may have swapped",
    "handover": "tracks that end where another starts",
    "weak": "short or weak tracks",
    "held_back": "steady detections that were held back",
}


class Suspect(NamedTuple):
    """`kind` is one of `KINDS`."""

    kind: str
    severity: float
    """From 0 to 1. It rises with the chance that an object has changed its id here, or has gone without a track."""
    stamp: int
    ids: tuple[int, ...]
    """The tracks, of which the first has a row at or near `stamp`. What was held back may have none."""
    place: tuple[float, float]
    cause: str


def worst_first(suspects: Iterable[Suspect]) -> list[Suspect]:
    """Equal ones are in order of time."""
    return sorted(suspects, key=lambda each: (-each.severity, each.stamp, each.ids))
