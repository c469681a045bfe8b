"""What holds for a track's whole life: when it began and ended, and the sums behind its score, size and class."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from glmb_ros.arrays import NO_FLOATS, NO_INTS, Bools, Floats, Ints, widened
from glmb_ros.tracker.smoothing.bodies import Bodies
from glmb_ros.tracker.smoothing.history import Context

_SHORT_GAP = 3  # scans, which are bridged whatever lies beyond
_CONVINCING, _FEWEST = 0.8, 2  # seconds of detections, and at least so many, for which any gap is bridged
_EVIDENCE = 0.8
"""The least log odds of a stretch's scores, times its seconds. Scores in quick succession say much the same."""
_BY_CHANCE = 0.05
"""The share of a weak life's deficit that is added to that, since a long one has good stretches by chance."""
_SUREST, _UNSCORED = 4.0, 1e6  # log odds. Without scores, nothing speaks against a track.

_OWN_SCORE, _UNDETECTED, _OFFSET = 0.6, -0.8, -0.3
"""What a row adds to its life's mean log odds: a share of its own, and a term if it had no detection. They were
fitted by logistic regression on half of the corpus, and hold on the other half."""


class Lives(NamedTuple):
    """Of n labels, from one step on.

    A track that has lost its object may take a stray detection long after, and one may start from such a detection. So
    a longer gap is bridged only if each side of it has as many detections as it has misses, or a convincing number.
    A detection counts as many times as the log odds of its score, and at least once.
    """

    first: Ints
    """With `last`, the stamps that the track runs between."""
    last: Ints
    missed: Floats
    """Scans before the earliest detection."""
    owed: Floats
    """How many more detections would show that those before `first` are no stray ones."""
    detections: Floats
    """Each counted by its score."""
    evidence: Floats
    """(n, 3, 2) for stretches of detections: their log odds times seconds, and their seconds. The stretches are the
    whole life, the best one, and the best that begins with the earliest detection."""
    size: Floats
    """(n, 4) a weight, then the weighted sizes."""
    classes: Floats

    @classmethod
    def none(cls) -> Lives:
        """Of no labels."""
        sums = np.zeros((0, 3, 2)), np.zeros((0, 4)), np.zeros((0, 0))
        return cls(NO_INTS, NO_INTS, NO_FLOATS, NO_FLOATS, NO_FLOATS, *sums)

    def take(self, places: Ints) -> Lives:
        """Those at some places, and empty ones for -1."""
        return Lives._make(np.concatenate([part, np.zeros((1, *part.shape[1:]), part.dtype)])[places] for part in self)

    def followed_by(self, other: Lives) -> Lives:
        """These, then the others."""
        width = max(self.classes.shape[1], other.classes.shape[1])
        parts = (lives._replace(classes=widened(lives.classes, width)) for lives in (self, other))
        return Lives(*map(np.concatenate, zip(*parts, strict=True)))

    def are_real(self, report_score: float) -> Bools:
        """The filter is sure of whatever a detector mistakes for an object again and again, but its scores are weak.

        So are a real object's while it is far away or half hidden, so a track is judged by its best stretch.
        """
        if not report_score:
            return self.detections > 0
        (whole, _), (best, seconds), _ = self.evidence.transpose(1, 2, 0)
        convincing = best > _EVIDENCE + _BY_CHANCE * np.maximum(-whole, 0)
        return np.asarray(convincing & (best > min(logit(report_score), 0.99 * _SUREST) * seconds))

    def chances_of_an_object(self, log_odds: Floats, detected: Bools) -> Floats:
        """That each is on a real object in a step, in which its score has these log odds. It is 1 with no scores."""
        (whole, seconds), own = self.evidence[:, 0].T, _OWN_SCORE * log_odds.clip(-_SUREST, _SUREST)
        return np.asarray(expit(whole / np.maximum(seconds, 1e-9) + own + _UNDETECTED * ~detected + _OFFSET))

    def with_earlier(self, stamp: int, context: Context, detected: Bools, bodies: Bodies) -> Lives:
        """With the step before, in which some were detected."""
        misses = self.missed.round()
        worth = np.where(bodies.log_odds < np.inf, bodies.log_odds.clip(1, _SUREST), 1.0)
        needed = np.minimum(misses, max(_CONVINCING / context.period, _FEWEST)) * (misses > _SHORT_GAP)
        fresh = detected & ((self.detections == 0) | (self.detections < needed))
        later = self.take(np.where(fresh, -1, np.arange(len(fresh))))
        owed = np.where(detected, np.maximum(later.owed, needed * ~fresh) - worth, later.owed)
        weight, width = detected * expit(bodies.log_odds), max(self.classes.shape[1], bodies.classes.shape[1])
        sizes = np.c_[np.ones(len(weight)), bodies.size] * (weight * bodies.size.any(1))[:, None]
        return Lives(
            np.where(detected & (owed <= 0), stamp, later.first),
            np.where(fresh, stamp, later.last),
            (later.missed + context.share) * ~detected,
            owed,
            later.detections + detected * worth,
            _with_earlier(later.evidence, bodies.log_odds, np.where(detected, context.period, 0.0)),
            later.size + sizes,
            widened(later.classes, width) + widened(bodies.classes, width) * weight[:, None],
        )


def _with_earlier(evidence: Floats, log_odds: Floats, seconds: Floats) -> Floats:
    """Kadane's recursion for the stretch with the greatest sum."""
    log_odds = np.where(log_odds < np.inf, log_odds.clip(-_SUREST, _SUREST), _UNSCORED)
    own, (whole, best, earliest) = np.column_stack([log_odds * seconds, seconds]), evidence.swapaxes(0, 1)
    earliest = own + earliest * (earliest[:, :1] > 0)
    return np.stack([whole + own, np.where(earliest[:, :1] > best[:, :1], earliest, best), earliest], 1)
