"""One step backwards for what is known of a track beside its motion: its height, yaw, size, class and score.

The filter's running means are those of a Kalman filter for a random walk, so each has a Rauch-Tung-Striebel step.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.densities.interface import MISSED
from glmb_ros.filters.state import LAST_DETECTED, SERIAL, TrackTable
from glmb_ros.learning.associations import places_of
from glmb_ros.models.angles import wrapped
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.settings.sections import FeatureSettings
from glmb_ros.tracker.belief import StepTrace
from glmb_ros.tracker.bodies.heading import are_vehicles
from glmb_ros.tracker.features import classes_of, heights_of, scores_of


class Bodies(NamedTuple):
    """Of n labels, in one step."""

    height: Floats
    yaw: Floats
    size: Floats
    gains: Floats
    """(n, 3) how far each of those three follows its next value."""
    has_yaw: Bools
    yaw_variance: Floats
    size_variance: Floats
    classes: Floats
    """(n, k) distributions; zeros for no class."""
    score: Floats
    """That of its detection in this step, with what cameras have said of it."""
    lasting_error: Floats
    """(n, 6, 6) the covariance of errors that no averaging cures."""

    @classmethod
    def of(
        cls, table: TrackTable, described: dict[str, Any], lasting: Floats, trace: StepTrace, settings: FeatureSettings
    ) -> Bodies:
        """From a row for each label, and the fields of `Tracks` that describe those."""
        memories = np.array([trace.height_memory, settings.yaw_memory, trace.size_memory])
        missed = (trace.stamp - table.tags[:, LAST_DETECTED, None]) / (NANOSECONDS * trace.gap)
        variance = memories - 1 + missed  # in units of one scan's drift
        known, classes = classes_of(table.features, 0)
        return cls(
            heights_of(table.features),
            described["yaws"],
            described["sizes"],
            variance / (variance + 1),
            described["has_yaw"],
            described["yaw_variances"],
            described["size_variances"],
            known[:, None] * classes,
            scores_of(table.features, _latest_log_odds(table, trace)),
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
        turn = np.where(are_vehicles(later.size), np.pi / 2, np.pi)
        turns = np.round(wrapped(later.yaw - own.yaw) / turn) * (own.has_yaw & later.has_yaw)
        own_yaw, swapped = own.yaw + turns * turn, (turns % 2 == 1) & (turn < np.pi)
        own.size[swapped] = own.size[swapped][:, [1, 0, 2]]
        gains = np.where(np.c_[own.height == 0, ~own.has_yaw, ~own.size.any(1)], 1.0, gains)  # not yet measured
        height, yaw, size, has_yaw = self.height.copy(), self.yaw.copy(), self.size.copy(), self.has_yaw.copy()
        height[rows] += gains[:, 0] * (later.height - own.height)
        yaw[rows] = wrapped(own_yaw + gains[:, 1] * wrapped(later.yaw - own_yaw))
        size[rows], has_yaw[rows] = own.size + gains[:, 2:] * (later.size - own.size), own.has_yaw | later.has_yaw
        return self._replace(height=height, yaw=yaw, size=size, has_yaw=has_yaw)


def _latest_log_odds(table: TrackTable, trace: StepTrace) -> Floats | None:
    """Those of the detection that each label most likely took in a step, or NaN."""
    if trace.log_odds is None:
        return None
    rows = (trace.detection != MISSED).nonzero()[0]
    rows = rows[np.argsort(-trace.weight[rows], kind="stable")]
    place = places_of(table.tags[:, SERIAL], trace.updated.tags[rows, SERIAL])
    return np.append(trace.log_odds[trace.detection[rows]], np.nan)[place]
