"""What holds for a track's whole life: when it began and ended, and the sums behind its score, size and class."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import NO_FLOATS, NO_INTS, Bools, Floats, Ints, widened
from glmb_ros.tracker.smoothing.bodies import Bodies
from glmb_ros.tracker.smoothing.history import Context

_SHORT_GAP = 3  # scans, which are bridged whatever lies beyond
_CONVINCING, _FEWEST = 0.8, 2  # seconds of detections, and at least so many, for which any gap is bridged


class Lives(NamedTuple):
    """Of n labels, from one step on.

    A track that has lost its object may take a stray detection long after, and one may start from such a detection. So
    a longer gap is bridged only if each side of it has as many detections as it has misses, or a convincing number.
    """

    first: Ints
    """With `last`, the stamps that the track runs between."""
    last: Ints
    missed: Floats
    """Scans before the earliest detection."""
    owed: Floats
    """How many more detections would show that those before `first` are no stray ones."""
    detections: Floats
    score: Floats
    size: Floats
    """(n, 4) a weight, then the weighted sizes."""
    classes: Floats

    @classmethod
    def none(cls) -> Lives:
        """Of no labels."""
        return cls(NO_INTS, NO_INTS, NO_FLOATS, NO_FLOATS, NO_FLOATS, NO_FLOATS, np.zeros((0, 4)), np.zeros((0, 0)))

    def take(self, places: Ints) -> Lives:
        """Those at some places, and empty ones for -1."""
        return Lives._make(np.concatenate([part, np.zeros((1, *part.shape[1:]), part.dtype)])[places] for part in self)

    def followed_by(self, other: Lives) -> Lives:
        """These, then the others."""
        width = max(self.classes.shape[1], other.classes.shape[1])
        parts = (lives._replace(classes=widened(lives.classes, width)) for lives in (self, other))
        return Lives(*map(np.concatenate, zip(*parts, strict=True)))

    def with_earlier(self, stamp: int, context: Context, detected: Bools, bodies: Bodies) -> Lives:
        """With the step before, in which some were detected."""
        misses = self.missed.round()
        needed = np.minimum(misses, max(_CONVINCING / context.period, _FEWEST)) * (misses > _SHORT_GAP)
        fresh = detected & ((self.detections == 0) | (self.detections < needed))
        later = self.take(np.where(fresh, -1, np.arange(len(fresh))))
        owed = np.where(detected, np.maximum(later.owed, needed * ~fresh) - 1, later.owed)
        weight, width = detected * bodies.score, max(self.classes.shape[1], bodies.classes.shape[1])
        sizes = np.c_[np.ones(len(weight)), bodies.size] * (weight * bodies.size.any(1))[:, None]
        return Lives(
            np.where(detected & (owed <= 0), stamp, later.first),
            np.where(fresh, stamp, later.last),
            (later.missed + context.share) * ~detected,
            owed,
            later.detections + detected,
            later.score + weight,
            later.size + sizes,
            widened(later.classes, width) + widened(bodies.classes, width) * weight[:, None],
        )
