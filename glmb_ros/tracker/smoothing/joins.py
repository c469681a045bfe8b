"""A track in an image that begins just where and when another ends is the same object.

When an arm goes out, or a neighbour leaves a shared box, the box jumps further than the filter allows, and a new label
takes over. Only later scans show that the old one never comes back.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from glmb_ros.arrays import Floats
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.search.neighbours import overlaps
from glmb_ros.tracker.smoothing.trajectories import counter
from glmb_ros.tracker.tracks import Tracks

_LONGEST = NANOSECONDS // 2  # from the end of one to the start of the other
_LEAST_IOU = 0.3
_LASTING = ("ids", "birth_stamps", "birth_indices", "class_probabilities")
_BLENDED = ("existences", "positions", "velocities", "accelerations", "covariances", "sizes", "size_variances")
_HELD = ("last_detected", "last_sources", "yaws", "yaw_variances", "has_yaw", "yaw_rates", "class_ids")
_ALL = _LASTING + _BLENDED + _HELD

Row = dict[str, Any]
"""One track's entries in the fields of `Tracks`, and the `stamp` of those."""


def joined(results: Iterable[tuple[Tracks, bool]]) -> Iterator[Tracks]:
    """From each scan's tracks, and whether they are boxes in an image. A new track must have the highest id so far."""
    waiting: deque[Tracks] = deque()
    ended: list[Row] = []
    forerunners: dict[int, Row] = {}
    newest = 0
    for tracks, in_an_image in results:
        goes_on = in_an_image and not tracks.restarted and waiting and _width(waiting[-1]) == _width(tracks)
        while waiting and (not goes_on or waiting[0].stamp < tracks.stamp - _LONGEST):
            yield waiting.popleft()
        new, newest = (tracks.ids > newest).nonzero()[0], tracks.ids.max(initial=newest)
        forerunners = {own: row for own, row in forerunners.items() if own in tracks.ids}
        if waiting:
            gone = ~np.isin(waiting[-1].ids, [*tracks.ids, *(row["ids"] for row in forerunners.values())])
            ended += [_row(waiting[-1], i) for i in gone.nonzero()[0].tolist()]
        ended = [row for row in ended if waiting and row["stamp"] >= waiting[0].stamp]
        for last, first in _pairs(ended, [_row(tracks, i) for i in new.tolist()]):
            forerunners[first["ids"]], ended = last, [row for row in ended if row is not last]
            waiting = deque(_bridged(each, last, first) for each in waiting)
        waiting.append(_renamed(tracks, forerunners))
    yield from waiting


def _width(tracks: Tracks) -> int:
    return int(tracks.positions.shape[1])


def _pairs(ends: list[Row], starts: list[Row]) -> list[tuple[Row, Row]]:
    if not (ends and starts):
        return []
    iou = np.array([[_iou(last, first) for first in starts] for last in ends])
    iou[iou < _LEAST_IOU] = 0
    return [(ends[i], starts[j]) for i, j in zip(*linear_sum_assignment(-iou), strict=True) if iou[i, j]]


def _iou(last: Row, first: Row) -> float:
    """The lesser of two: each box, moved across the gap at its own velocity, with the other one."""
    if last["class_ids"] != first["class_ids"]:
        return 0.0
    gap = (first["stamp"] - last["stamp"]) / NANOSECONDS
    both = [(_rectangle(last, gap), _rectangle(first, 0)), (_rectangle(last, 0), _rectangle(first, -gap))]
    shared = min(overlaps(*pair)[2].sum() for pair in both)
    return shared and float(shared / (last["sizes"][:2].prod() + first["sizes"][:2].prod() - shared))


def _rectangle(row: Row, later: float) -> Floats:
    centre, yaw = row["positions"] + later * row["velocities"], row["yaws"] * row["has_yaw"]
    return np.array([[*centre[:2], np.cos(yaw), np.sin(yaw), *row["sizes"][:2]]])


def _row(tracks: Tracks, i: int) -> Row:
    return {name: getattr(tracks, name)[i] for name in _ALL} | {"stamp": tracks.stamp}


def _bridged(tracks: Tracks, last: Row, first: Row) -> Tracks:
    """With a track on the straight line from `last` to `first`, if the scan lies between them."""
    if tracks.stamp < last["stamp"] or last["ids"] in tracks.ids:
        return tracks
    share = (tracks.stamp - last["stamp"]) / max(first["stamp"] - last["stamp"], 1)
    row = last | {name: last[name] + share * (first[name] - last[name]) for name in _BLENDED}
    return _in_order(tracks, {name: np.concatenate([getattr(tracks, name), [row[name]]]) for name in _ALL})


def _renamed(tracks: Tracks, forerunners: dict[int, Row]) -> Tracks:
    if not forerunners:
        return tracks
    fields = {name: getattr(tracks, name).copy() for name in _LASTING}
    for own, row in forerunners.items():
        for name, values in fields.items():
            values[tracks.ids == own] = row[name]
    return _in_order(tracks, fields)


def _in_order(tracks: Tracks, changes: dict[str, Any]) -> Tracks:
    order = changes["ids"].argsort()
    fields = {name: np.asarray(changes.get(name, getattr(tracks, name)))[order] for name in _ALL}
    return replace(
        tracks, **fields | {"class_ids": fields["class_ids"].tolist()}, count_objects=counter(fields["existences"])
    )
