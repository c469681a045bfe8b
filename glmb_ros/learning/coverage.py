"""What a sensor can see: the cells of bearing and range, in its own frame, in which it detects nothing."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import field
from typing import Any

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.kernels import _kernels
from glmb_ros.learning.estimator import Evidence
from glmb_ros.learning.given import Finding, Given
from glmb_ros.learning.statistics import NO_CLASS, Statistics
from glmb_ros.records import cached, record

_NAME = "p_d_by_absence"
_SECTORS, _RINGS = 36, np.exp2(np.arange(-1, 11), dtype=np.float64)  # m
_BLIND, _FEWEST, _MEMORY = 0.05, 5.0, 40.0  # the share of detections in a blind cell; and scans of a track there


@record
class Coverage:
    """In each cell, the detections over those and the tracks that were missed."""

    given: Given
    cells: Statistics = field(default_factory=lambda: Statistics.empty(_SECTORS * (len(_RINGS) + 1)))

    def after(self, evidence: Evidence) -> Coverage:
        if not (self.given.geometry.solid and _NAME in self.given.learnt):
            return self
        seen = np.concatenate([scan.places[:, :2] for scan in evidence.scans])
        missed = np.concatenate([scan.missed for scan in evidence.scans])
        cells, weights = _cells(np.concatenate([seen, missed[:, :2]])), np.append(np.ones(len(seen)), missed[:, 2])
        hits = (np.arange(len(cells)) < len(seen)).astype(float)
        return Coverage(self.given, self.cells.added(NO_CLASS, cells, hits, weights, _MEMORY))

    def values(self, class_index: int) -> dict[str, Any]:
        return {}

    def findings(self) -> Iterator[Finding]:
        yield from ()

    def is_blind_at(self, places: Floats) -> Bools:
        """For places in the sensor's own frame."""
        return np.asarray(self._blind[_cells(places)])

    @cached
    def _blind(self) -> Bools:
        """Those where tracks are missed, and all in a sector that has never had a detection."""
        weight, detections = self.cells.sums[0].T
        unseen = np.tile(detections.reshape(-1, _SECTORS).sum(0) == 0, len(_RINGS) + 1) & detections.any()
        return np.asarray(unseen | ((weight > _FEWEST) & (detections < _BLIND * weight)))


def _cells(places: Floats) -> Ints:
    return _kernels.polar_cells(places, _RINGS, _SECTORS)
