"""Whether a sensor gives several returns from one hull, and how far apart they lie.

Such returns have many neighbours up to the hull's length and few beyond. So have people who walk together, but they
keep their distance from scan to scan, where returns fall anywhere.
"""

from __future__ import annotations

import math
from dataclasses import field

import numpy as np

from glmb_ros.arrays import NO_FLOATS, Floats
from glmb_ros.kernels import _kernels
from glmb_ros.records import record

_RADII = 0.1 * 2 ** (np.arange(22) / 2)  # m
_MOST_POINTS, _MEMORY = 150, 100.0  # of a scan, and scans
_NOISES = 15.0  # a hull's returns scatter, so its length is at most this many errors of position
_BEYOND = 0.5  # neighbours between one radius and two, over those within one. An even spread gives 3.
_FACTOR, _UNSTEADY = 2.0, 0.34  # a hull's spacing changes by that factor in more than this share of scans
_REACH = 2.0  # the hull's length, over the radius that holds most pairs of its returns
_PAIRS = 0.25  # at least, for each tracked object
_FEWEST = 15.0  # samples of that


@record
class Returns:
    """One sensor's."""

    counts: Floats = field(default_factory=lambda: np.zeros((3, len(_RADII) + 1)))
    """By distance: pairs of detections, spacings that were compared with the scan before, and those that changed."""
    tracked: float = 0.0
    """Detections that tracks explained."""
    points: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    spacings: Floats = field(default_factory=lambda: NO_FLOATS)
    """From each of the last scan's points to the nearest other."""
    number: int = -2
    radius: float = 0.0
    """Within which returns are one object's; 0 if they are not."""
    seen: int = 0
    """Detections in all."""

    def after(self, points: Floats, tracked: float, noise: float, number: int) -> Returns:
        """With a scan's (n, 2) points, of which tracks explain about so many. `number` counts the scans."""
        if len(points) < 2:
            return self
        points, tracked = points[:_MOST_POINTS], tracked * min(_MOST_POINTS / len(points), 1.0)
        last = slice(None if number == self.number + 1 else 0)
        counts, spacings = _kernels.spacing_counts(points, self.points[last], self.spacings[last], _RADII, _FACTOR)
        counts += self.counts * (1 - 1 / _MEMORY)
        tracked += self.tracked * (1 - 1 / _MEMORY)
        return Returns(
            counts,
            tracked,
            points,
            spacings,
            number,
            _radius(counts, tracked, noise, self.radius),
            self.seen + len(points),
        )


def _radius(counts: Floats, tracked: float, noise: float, before: float) -> float:
    """The least that passes every test. One that is in use has it easier, as merging lowers the noise."""
    (pairs, compared, changed), slack = np.add.accumulate(counts, 1).tolist(), 1.25 if before else 1.0
    for k, radius in enumerate(_RADII[:-2].tolist()):
        if radius > max(_NOISES * noise, before):
            break
        if compared[k] < _FEWEST or slack * pairs[k] <= _PAIRS * tracked:
            continue
        by_chance = _UNSTEADY * compared[k] + 0.5 * math.sqrt(compared[k])
        if pairs[k + 2] - pairs[k] < slack * _BEYOND * pairs[k] and slack * changed[k] > by_chance:
            return _REACH * float(radius)
    return 0.0
