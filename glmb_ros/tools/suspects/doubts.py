"""What only the filter knows of a run: which labels competed for a detection, and whose detections made no track."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.search.lookup import index_of
from glmb_ros.tracker.tracks import Tracks

_LEAST_DOUBT = 0.01
_STEADY, _PAUSE = 5, 2 * NANOSECONDS  # detections that make a run, and the time without any that ends it


class Contest(NamedTuple):
    """Two labels that may each have made one detection. `doubt` is the probability of the less likely."""

    stamp: int
    keys: tuple[int, int]
    doubt: float
    place: tuple[float, float]


@dataclass
class HeldBack:
    """The detections in a row of a label that was not reported."""

    first: int
    last: int
    place: tuple[float, float]
    key: int
    count: int = 0
    scores: float = 0.0
    """Their sum, or NaN."""


class Doubts:
    """Takes each scan's tracks in turn."""

    def __init__(self) -> None:
        self.contests: list[Contest] = []
        self.held_back: list[HeldBack] = []
        self.sightings: dict[int, list[tuple[int, float, float]]] = defaultdict(list)
        """By its key, where a label was reported at some stamps: first, and then about once a second."""
        self._open: dict[int, HeldBack] = {}

    def add(self, tracks: Tracks) -> None:
        """A late scan's result repeats the newest scan's, and is passed over."""
        if tracks.late or not tracks.attribution:
            return
        (keys, detections, chances), scan, shown = tracks.attribution.claims, tracks.attribution.scan, tracks.keys
        places = [(x, y) for x, y, _ in (tracks.attribution.places @ tracks.level.matrix().T).tolist()]
        for key, (x, y) in zip(shown.tolist(), tracks.positions[:, :2].tolist(), strict=True):
            if not (own := self.sightings[key]) or tracks.stamp - own[-1][0] >= NANOSECONDS:
                own.append((tracks.stamp, x, y))

        likeliest = index_of(detections, detections)
        for k in np.flatnonzero((likeliest < np.arange(len(keys))) & (chances > _LEAST_DOUBT)).tolist():
            pair = int(keys[likeliest[k]]), int(keys[k])
            self.contests.append(Contest(tracks.stamp, pair, float(chances[k]), places[detections[k]]))

        for k in np.flatnonzero((chances > 0.5) & (index_of(keys, shown) < 0)).tolist():
            key, j = int(keys[k]), detections[k]
            run = self._open.setdefault(key, HeldBack(tracks.stamp, tracks.stamp, places[j], key))
            run.last, run.count = tracks.stamp, run.count + 1
            run.scores += np.nan if scan.scores is None else scan.scores[j]
            if run.count == _STEADY:
                self.held_back.append(run)
        pause = max(_PAUSE, 3 * round(tracks.attribution.interval * NANOSECONDS))
        self._open = {key: run for key, run in self._open.items() if tracks.stamp - run.last <= pause}
