"""Why each track ends, as far as the rows show."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.tools.suspects.stretches import Stretches, are_detected
from glmb_ros.tools.suspects.suspect import Suspect
from glmb_ros.tools.tables import Paths

_LIKELY = 0.2  # the severity from which a handover is named
_SOON = 3.0  # intervals, within which one that leaves would be out of the scene
_FAR = 0.95  # of the greatest range at which any track was


def endings(tracks: Paths, suspects: Iterable[Suspect], end: int, sensors: Paths | None) -> list[str]:
    """For each id in rising order, words that follow it. `end` is the last scan's stamp, and `sensors` their path."""
    if not (detected := are_detected(tracks)).any():
        return ["ends, and was never detected"] * len(np.unique(tracks.ids))
    stretches, lives = Stretches.of(tracks), tracks.by_id()
    heirs: dict[int, list[Suspect]] = {}
    for each in suspects:
        if each.kind == "handover" and each.severity > _LIKELY:
            heirs.setdefault(each.ids[1], []).append(each)
    last = np.array([rows[-1] for rows in lives])
    velocities = dict(zip(tracks.ids[stretches.rows[:, 1]].tolist(), stretches.velocities[:, 1], strict=True))
    way = np.array([velocities.get(number, (0, 0)) for number in tracks.ids[last].tolist()]) * stretches.interval
    causes = []
    for rows, leaves in zip(lives, _leave(tracks, last, _SOON * way, sensors).tolist(), strict=True):
        row, seen = rows[-1], int(tracks.stamps[rows[detected[rows]]].max(initial=tracks.stamps[rows[0]]))
        heir = next((each for each in heirs.get(int(tracks.ids[row]), ()) if each.stamp >= seen - NANOSECONDS), None)
        if tracks.stamps[row] >= end:
            causes.append("lasts to the end of the recording")
        elif heir:
            causes.append(f"is lost, and {tracks.names[heir.ids[0]]} may be the same object")
        elif other := _in_the_way(tracks, row, stretches.extents):
            causes.append(f"is lost beside {other}")
        elif leaves:
            causes.append("leaves the scene")
        elif seconds := (tracks.stamps[row] - seen) / NANOSECONDS:
            causes.append(f"is lost after {seconds:.2g} s without a detection")
        else:
            causes.append("is lost: its detections stop")
    return causes


def _leave(tracks: Paths, rows: Ints, way: Floats, sensors: Paths | None) -> Bools:
    """Whether each is about to pass the edge of where any track ever was, or the sensor's greatest range."""
    places, halves = tracks.positions[:, :2], tracks.sizes[:, :2] / 2 * tracks.in_pixels
    low, high = (places - halves).min(0), (places + halves).max(0)
    ahead = places[rows] + way
    leave = np.asarray(((ahead - halves[rows] < low) | (ahead + halves[rows] > high)).any(1))
    if not sensors:
        return leave
    origins = sensors.positions[sensors.stamps.searchsorted(tracks.stamps).clip(max=len(sensors.stamps) - 1), :2]
    ranges = np.hypot(*(places - origins).T)
    return np.asarray(leave | (ranges[rows] > _FAR * ranges.max()))


def _in_the_way(tracks: Paths, row: int, extents: Floats) -> str:
    """The name of the nearest other track, if that is on this row."""
    rows = np.arange(*(tracks.stamps.searchsorted(tracks.stamps[row], side) for side in ("left", "right")))
    rows = rows[rows != row]
    apart = np.hypot(*(tracks.positions[rows, :2] - tracks.positions[row, :2]).T) / extents[rows]
    return tracks.names[int(tracks.ids[rows[apart.argmin()]])] if apart.min(initial=np.inf) < 0.7 else ""
