"""Two tracks that may have changed places: they came close, or the hypotheses gave one's detection to either."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.search.neighbours import pairs_within
from glmb_ros.tools.suspects.stretches import Stretches, are_detected
from glmb_ros.tools.suspects.suspect import Suspect
from glmb_ros.tools.tables import Paths

_NEAR = 0.6  # extents
_SEEN, _HIDDEN = 0.15, 0.4  # the chance of a swap between two at one place: if both are detected, and if one is not
_APART, _LONGEST = 0.5, 2.0  # s, or three intervals if longer: that end an encounter, and that one lasts at most
_LEAST = 0.03


class Encounter(NamedTuple):
    """Two ids at one stamp, with the chance of a swap by their places and the doubt of the hypotheses."""

    stamp: int
    ids: tuple[int, int]
    place: tuple[float, float]
    nearness: float
    doubt: float = 0.0


def close_encounters(tracks: Paths, stretches: Stretches) -> Iterator[Encounter]:
    """Each two rows of one time that are within a share of their sizes."""
    edges, detected = np.unique(tracks.stamps, return_index=True)[1].tolist(), are_detected(tracks)
    for first, end in pairwise([*edges, len(tracks.ids)]):
        places, extents = tracks.positions[first:end, :2], stretches.extents[first:end]
        i, j = pairs_within(places, _NEAR * extents, places)
        i, j = i[i < j], j[i < j]
        # Boxes of unlike sizes are told apart by those.
        apart = np.hypot(np.hypot(*(places[i] - places[j]).T) / extents[i], np.log(extents[i] / extents[j]))
        chances = (1 - apart / _NEAR) * np.where(detected[first + i] & detected[first + j], _SEEN, _HIDDEN)
        for a, b, chance in zip((first + i).tolist(), (first + j).tolist(), chances.tolist(), strict=True):
            if chance > 0 and tracks.classes[a] == tracks.classes[b]:
                x, y = tracks.positions[a, :2].tolist()
                yield Encounter(int(tracks.stamps[a]), (int(tracks.ids[a]), int(tracks.ids[b])), (x, y), chance)


def swaps(encounters: Iterable[Encounter], tracks: Paths, interval: float) -> Iterator[Suspect]:
    """One for each run of encounters between two ids, at its worst moment."""
    by_pair = defaultdict(list)
    for each in encounters:
        by_pair[frozenset(each.ids)].append(each)
    apart, longest = (max(seconds, 3 * interval) * NANOSECONDS for seconds in (_APART, _LONGEST))
    for own in by_pair.values():
        runs: list[list[Encounter]] = []
        for each in sorted(own):
            if not runs or each.stamp - runs[-1][-1].stamp > apart or each.stamp - runs[-1][0].stamp > longest:
                runs.append([])
            runs[-1].append(each)
        yield from (found for found in (_suspect(run, tracks) for run in runs) if found.severity > _LEAST)


def _suspect(run: list[Encounter], tracks: Paths) -> Suspect:
    worst = max(run, key=lambda each: each.doubt + each.nearness)
    nearness, doubt = max(each.nearness for each in run), max(each.doubt for each in run)
    severity, (one, other) = 1 - (1 - nearness) * (1 - doubt), (tracks.names[number] for number in worst.ids)
    why = f"the chance that one took the other's detection is {doubt:.0%}"
    cause = f"Tracks {one} and {other} may have swapped: {why if doubt > nearness else 'they came close'}"
    return Suspect("swap", severity, worst.stamp, worst.ids, worst.place, cause)
