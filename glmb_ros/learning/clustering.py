"""Whether a sensor gives several returns from one hull, and how far apart they lie.

Such returns have many neighbours up to the hull's length and few beyond. So have people who walk together, but they
keep their distance from scan to scan, where returns fall anywhere.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import field
from typing import Any

import numpy as np

from glmb_ros.arrays import NO_FLOATS, Floats
from glmb_ros.kernels import _kernels
from glmb_ros.learning.estimator import Evidence
from glmb_ros.learning.given import Finding, Given
from glmb_ros.records import record
from glmb_ros.scans.transformed import TransformedScan

_NAME = "merge_radius"
_RADII = 0.1 * 2 ** (np.arange(22) / 2)  # m
_MOST_POINTS, _MEMORY = 500, 100.0  # that are looked at in a batch, and scans
_NOISES = 15.0  # a hull's returns scatter, so its length is at most this many errors of position
_BEYOND = 0.5  # neighbours between one radius and two, over those within one. An even spread gives 3.
_FACTOR, _UNSTEADY = 2.0, 0.34  # a hull's spacing changes by that factor in more than this share of scans
_PAIRS = 0.25  # at least, for each tracked object
_FEWEST = 15.0  # samples of that


@record
class Clustering:
    """One sensor's."""

    given: Given
    counts: Floats = field(default_factory=lambda: np.zeros((3, len(_RADII) + 1)))
    """By distance: pairs of detections, spacings that were compared with the scan before, and those that changed."""
    tracked: float = 0.0
    """Detections that tracks explained."""
    last: tuple[Floats, Floats] = field(default_factory=lambda: (np.zeros((0, 2)), NO_FLOATS))
    """The last scan's points, and the distance from each to the nearest other."""
    radius: float = 0.0
    """Within which returns are one object's; 0 if they are not."""

    def after(self, evidence: Evidence) -> Clustering:
        scans = [(scan.returns, scan.samples) for scan in evidence.scans if scan.returns is not None]
        if not (self.is_learnt and scans):
            return self
        counts, tracked, last, kept = self.counts, self.tracked, self.last, 1 - 1 / _MEMORY
        looked_at = scans[-max(_MOST_POINTS // max(len(scans[-1][0]), 1), 2) :]
        last = last if len(looked_at) == len(scans) else (last[0][:0], NO_FLOATS)
        for returns, samples in looked_at:
            if len(points := np.ascontiguousarray(returns[: _MOST_POINTS // 3, :2])) > 1:
                added, spacings = _kernels.spacing_counts(points, *last, _RADII, _FACTOR)
                tracked = kept * tracked + float(samples.explained.sum()) * len(points) / len(returns)
                counts, last = kept * counts + added, (points, spacings)
        return Clustering(self.given, counts, tracked, last, _radius(counts, tracked, evidence.noise, self.radius))

    def values(self, class_index: int) -> dict[str, Any]:
        return self.given.shown(_NAME, {_NAME: self.radius} if self.radius else {})

    def findings(self) -> Iterator[Finding]:
        yield from ()

    @property
    def is_learnt(self) -> bool:
        """Whether the radius is an estimate."""
        return _NAME in self.given.learnt

    def radius_for(self, scan: TransformedScan) -> float:
        """The one in force. What is learnt from bare points says nothing of boxes."""
        estimate = (self.radius if self.counts.any() else self.given.start[_NAME]) * (scan.sizes is None)
        return self.given.value(_NAME, estimate) * (scan.outlines is None)


def _radius(counts: Floats, tracked: float, noise: float, before: float) -> float:
    """Twice the least that passes every test. One that is in use has it easier, as merging lowers the noise."""
    (pairs, compared, changed), slack = np.add.accumulate(counts, 1).tolist(), 1.25 if before else 1.0
    for k, radius in enumerate(_RADII[:-2].tolist()):
        if radius > max(_NOISES * noise, before):
            break
        if compared[k] < _FEWEST or slack * pairs[k] <= _PAIRS * tracked:
            continue
        by_chance = _UNSTEADY * compared[k] + 0.5 * math.sqrt(compared[k])
        if pairs[k + 2] - pairs[k] < slack * _BEYOND * pairs[k] and slack * changed[k] > by_chance:
            return 2 * float(radius)
    return 0.0
