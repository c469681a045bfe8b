"""Tracks cut where they went undetected, and the scales by which their ends are compared."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.tools.tables import Paths

SURE = 0.9  # the existence below which a track is doubtful
_GAP = 2.5  # usual intervals between a track's detections, beyond which it was hidden
_AVERAGED = 5  # detections, over which the velocity at an end is taken
_JITTERS = 6.0  # the size of an object that has none, in its usual errors


def are_detected(tracks: Paths) -> Bools:
    """Which rows had a detection. If the table does not say, all count."""
    return np.asarray(tracks.details.get("detected", np.ones(len(tracks.ids))) != 0)


def existences(tracks: Paths) -> Floats:
    """Each row's. If the table does not say, it is 1."""
    return np.fmin(tracks.details.get("existence", np.ones(len(tracks.ids))), 1)


class Stretches(NamedTuple):
    """The k runs of one track's detections. Arrays of two are for the first row and the last."""

    rows: Ints
    """(k, 2)"""
    velocities: Floats
    """(k, 2, 2)"""
    interval: float
    """The usual seconds between a track's detections."""
    extents: Floats
    """For each of the table's rows, the size of its object."""
    speed: float
    """The usual one, in extents a second."""

    @classmethod
    def of(cls, tracks: Paths) -> Stretches:
        """There must be a row that had a detection."""
        rows = are_detected(tracks).nonzero()[0]
        rows = rows[tracks.ids[rows].argsort(kind="stable")]
        t, places = (tracks.stamps[rows] - tracks.stamps[0]) / NANOSECONDS, tracks.positions[rows, :2]
        same, gaps = np.diff(tracks.ids[rows]) == 0, np.diff(t)
        # Where sensors take turns, the slower ones' gaps are usual too.
        interval = float(np.quantile(gaps[same], 0.9)) if same.any() else 1.0
        goes_on = same & (gaps < _GAP * interval)
        first, last = np.flatnonzero(np.r_[True, ~goes_on]), np.flatnonzero(np.r_[~goes_on, True])
        a, b = np.c_[first, np.maximum(last - _AVERAGED, first)], np.c_[np.minimum(first + _AVERAGED, last), last]
        velocities = (places[b] - places[a]) / np.maximum(t[b] - t[a], interval)[:, :, None]

        bends = np.hypot(*np.diff(places, 2, 0)[goes_on[1:] & goes_on[:-1]].T)
        jitter = np.quantile(bends, 0.75) if len(bends) else 0.0
        least = max(_JITTERS * jitter, 1e-3 * np.ptp(places, axis=0).max(), 1e-6)
        sides = np.sqrt(tracks.sizes[:, 0] * tracks.sizes[:, 1])
        extents = np.where(sides > 0, sides, least)
        speeds = (np.hypot(*np.diff(places, axis=0).T) / extents[rows[1:]])[goes_on] / gaps[goes_on]
        speed = float(np.quantile(speeds, 0.75)) if len(speeds) else 0.0
        return cls(rows[np.c_[first, last]], velocities, interval, extents, speed)
