"""Where one track's detections stop and another's begin, as when an object comes out of hiding under a new id.

Each start is weighed between a new object and the return of each one that has stopped nearby, its own among them.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from glmb_ros.arrays import sums
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.search.ragged import Runs
from glmb_ros.tools.suspects.stretches import Stretches, existences
from glmb_ros.tools.suspects.suspect import Suspect
from glmb_ros.tools.tables import Paths

_HIDDEN, _LONGEST = 1.0, 8.0  # s, or three intervals if those are longer: how long objects hide, usually and at most
_SHIFT, _STRAY = 0.4, 0.5  # by how much one comes back elsewhere: in extents, and as a share of the usual way
_LOST, _KEPT = 0.3, 3.0  # the odds of a return under another id, and under its own
_OTHER_CLASS = 0.1
_LATEST = 200  # ends, that each start is compared with
_LEAST = 0.05


def handovers(tracks: Paths, stretches: Stretches) -> Iterator[Suspect]:
    """The likeliest forerunner of each start, if that is another track."""
    (starts, ends), seconds = stretches.rows.T, (tracks.stamps - tracks.stamps[0]) / NANOSECONDS
    hidden, by_time = max(_HIDDEN, 3 * stretches.interval), seconds[ends].argsort(kind="stable")
    # A track may take a last detection or two after its heir has begun.
    last = seconds[ends[by_time]].searchsorted(seconds[starts] + 3 * stretches.interval, "right")
    first = np.maximum(seconds[ends[by_time]].searchsorted(seconds[starts] - _LONGEST * hidden), last - _LATEST)
    runs = Runs.of_lengths(last - first)
    new, old = runs.owner, by_time[np.arange(runs.start[-1]) + (first - runs.first)[runs.owner]]
    new, old = (each[seconds[starts[old]] < seconds[starts[new]]] for each in (new, old))

    a, b = ends[old], starts[new]
    gap, extent = seconds[b] - seconds[a], np.sqrt(stretches.extents[a] * stretches.extents[b])
    velocity = (stretches.velocities[old, 1] + stretches.velocities[new, 0]) / 2
    apart = tracks.positions[b, :2] - tracks.positions[a, :2]
    miss = np.hypot(*(apart - velocity * (hidden * np.tanh(gap / hidden))[:, None]).T)
    variance = (_SHIFT * extent) ** 2 + (_STRAY * gap) ** 2 * ((stretches.speed * extent) ** 2 + (velocity**2).sum(1))
    density = np.exp(-(miss**2) / (2 * variance) - np.abs(gap) / hidden) / (2 * np.pi * variance * hidden)
    classes, is_own = np.array(tracks.classes, object), tracks.ids[a] == tracks.ids[b]
    odds = density * np.where(is_own, _KEPT, _LOST * np.where(classes[a] == classes[b], 1, _OTHER_CLASS))
    reach = np.median(stretches.extents) * (1 + 2 * stretches.speed * hidden)  # a scene is never narrower than this
    area = np.prod(np.ptp(tracks.positions[:, :2], axis=0) + reach)
    odds /= len(np.unique(tracks.ids)) / (area * (seconds[-1] + hidden))  # the intensity of new objects
    chance = odds / (1 + np.maximum(sums(new, odds, len(starts))[new], sums(old, odds, len(ends))[old]))
    real, existence = np.ones(len(tracks.ids)), existences(tracks)
    for rows in tracks.by_id():
        real[rows] = existence[rows].max()
    chance *= real[a] * real[b]

    named: set[int] = set()
    for p in np.argsort(-chance)[: np.count_nonzero(chance > _LEAST)].tolist():
        if not is_own[p] and new[p] not in named:
            named.add(new[p])
            heir, lost = (int(tracks.ids[row[p]]) for row in (b, a))
            when = f"{gap[p]:.2g} s after" if gap[p] > 0 else "just before"
            one, other = (tracks.names[lost], tracks.names[heir])
            cause = f"Tracks {one} and {other} may be one object: {other} appears {when} the last detection of {one}"
            x, y = tracks.positions[b[p], :2].tolist()
            yield Suspect("handover", float(chance[p]), int(tracks.stamps[b[p]]), (heir, lost), (x, y), cause)
