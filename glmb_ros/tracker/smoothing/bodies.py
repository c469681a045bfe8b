"""One step backwards for what is known of a track beside its motion: its yaw, size, class and score.

The filter's running means are those of a Kalman filter for a random walk, so each has a Rauch-Tung-Striebel step.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints, known_or, of_classes
from glmb_ros.densities.heading import are_vehicles
from glmb_ros.densities.interface import MISSED
from glmb_ros.features import heading, size
from glmb_ros.features.classes import class_indices, distributions
from glmb_ros.features.height import heights_of, states_of, usable_heights
from glmb_ros.features.returns import log_odds_of_no_background
from glmb_ros.features.score import log_odds_of
from glmb_ros.features.size import SizeNoise, sizes_of
from glmb_ros.filters.state import LAST_DETECTED, SERIAL, TrackTable
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.search.lookup import index_of
from glmb_ros.tracker.belief import StepTrace


class Bodies(NamedTuple):
    """Of n labels, in one step."""

    height: Floats
    """As the filter had it; 0 if no detection has had a z."""
    climbs: Bools
    """Whether it has a vertical speed, then or later."""
    seen: Floats
    """(n, 2) the z of its detection in this step or NaN, and that one's extent in z or 0."""
    yaw: Floats
    size: Floats
    gains: Floats
    """(n, 2) how far each of those two follows its next value."""
    has_yaw: Bools
    yaw_variance: Floats
    size_variance: Floats
    classes: Floats
    """(n, k) distributions; zeros for no class."""
    log_odds: Floats
    """Those of its detection's score in this step, with what cameras have said of it. Infinite with no scores."""
    lasting_error: Floats
    """(n, 6, 6) the covariance of errors that no averaging cures."""

    @classmethod
    def of(
        cls,
        table: TrackTable,
        described: dict[str, Any],
        lasting: Floats,
        trace: StepTrace,
        yaw_memory: float,
        noise: SizeNoise,
    ) -> Bodies:
        """From a row for each label, and the fields of `Tracks` that describe those."""
        size_memory = 1 / (1 / of_classes(noise.memory, class_indices(table.features))[:, :2]).mean(1)
        missed = (trace.scan.stamp - table.tags[:, LAST_DETECTED, None]) / (NANOSECONDS * trace.interval)
        variance = np.c_[np.full(len(table), yaw_memory), size_memory] - 1 + missed  # in units of one scan's drift
        scan, (rows, detections) = trace.scan, _likeliest_detections(table, trace)
        latest = np.full(len(table), np.nan)
        if scan.log_odds is not None and scan.outlines is None:
            latest[rows] = scan.log_odds[detections]
        return cls(
            heights_of(table.features),
            states_of(table.features)[0][:, 1] != 0,
            _seen(table, rows, detections, trace),
            described["yaws"],
            described["sizes"],
            variance / (variance + 1),
            described["has_yaw"],
            described["yaw_variances"],
            described["size_variances"],
            distributions(table.features),
            np.minimum(log_odds_of(table.features, latest), log_odds_of_no_background(table.features)),
            lasting,
        )

    def take(self, rows: Ints) -> Bodies:
        """Those of some labels."""
        return Bodies._make(part[rows] for part in self)

    def before(self, later: Bodies, place: Ints, at_once: bool) -> Bodies:
        """Smoothed by the next step's, which has each label at its `place`, or not at all where that is -1."""
        rows = (place >= 0).nonzero()[0]
        own, later = self.take(rows), later.take(place[rows])
        gains = np.ones_like(own.gains) if at_once else own.gains
        # A box is the same when turned by a half, and with its sides swapped by a quarter. The later vote stands.
        turn, gain = np.where(are_vehicles(later.size), np.pi / 2, np.pi), np.where(own.has_yaw, gains[:, 0], 1.0)
        yaw, sizes, has_yaw = self.yaw.copy(), self.size.copy(), self.has_yaw.copy()
        yaw[rows], turns = heading.smoothed(own.yaw, later.yaw, turn, gain)
        swapped = (turns % 2 == 1) & (turn < np.pi) & own.has_yaw & later.has_yaw
        own.size[swapped] = own.size[swapped][:, [1, 0, 2]]
        sizes[rows], has_yaw[rows] = size.smoothed(own.size, later.size, gains[:, 1]), own.has_yaw | later.has_yaw
        climbs = self.climbs.copy()
        climbs[rows] |= later.climbs
        return self._replace(climbs=climbs, yaw=yaw, size=sizes, has_yaw=has_yaw)

    @property
    def undersides(self) -> Floats:
        """Those of the detections in this step, or NaN. One with no size is taken for the body's centre."""
        z, extent = self.seen.T
        return np.asarray(z - np.where(extent > 0, extent, self.size[:, 2]) / 2)


def _likeliest_detections(table: TrackTable, trace: StepTrace) -> tuple[Ints, Ints]:
    """The labels that may have taken a detection in a step, and the one that each most likely took."""
    rows = (trace.detection != MISSED).nonzero()[0]
    rows = rows[np.argsort(-trace.weight[rows], kind="stable")]
    place = index_of(table.tags[:, SERIAL], trace.updated.tags[rows, SERIAL])
    return (place >= 0).nonzero()[0], trace.detection[rows[place[place >= 0]]]


def _seen(table: TrackTable, rows: Ints, detections: Ints, trace: StepTrace) -> Floats:
    """`Bodies.seen`. A newborn label's features are those of its one detection."""
    scan, seen = trace.scan, np.tile([np.nan, 0.0], (len(table), 1))
    if scan.points.shape[1] > 2 and len(table):
        born = index_of(table.tags[:, SERIAL], trace.newborn.tracks.tags[:, SERIAL]) >= 0
        seen[born] = np.c_[heights_of(table.features), sizes_of(table.features)[:, 2]][born]
        seen[rows, 0] = usable_heights(table.features, rows, detections, scan)
        seen[rows, 1] = 0 if scan.sizes is None else known_or(scan.sizes[detections, 2])
    return seen
