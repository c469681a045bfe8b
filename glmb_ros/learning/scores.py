"""What a detector's scores are worth: their scale, and the score above which a detection is likely an object's.

A histogram of scores does not show where the clutter ends, since some detectors send thousands of weak boxes and some
none. What does is persistence: an object is detected again in the next scans, and clutter mostly is not.
"""

from __future__ import annotations

from dataclasses import field

import numpy as np
from scipy.special import expit, logit

from glmb_ros.arrays import Floats, Ints, sums
from glmb_ros.learning.links import Links
from glmb_ros.learning.tally import faded, of_slots, with_slots
from glmb_ros.records import cached, record
from glmb_ros.scans.transformed import SUREST_SCORE

PROBABILITIES, LOGITS, PERCENTAGES, STRENGTHS = "probabilities", "logits", "percentages", "strengths"
_SUREST = float(logit(1 - SUREST_SCORE))
_LARGEST_LOGIT = 25.0
_BIN = 0.25
_EDGES = np.arange(-10.0, 10.01, _BIN)
_RUN, _LEAST_RUN, _MOST_RUN = 0.4, 3, 12  # a run lasts this many seconds, within so many scans
_SHARE = 0.5  # the neutral score is where detections persist this often, beside those with the best scores
_PRIOR_SCALE = 1.0  # of the Laplace prior on the neutral logit
_MEMORY, _LEANING = 3000.0, 300.0  # detections: in all, and of all classes in each one's
_POWERS, _PASSING_AND_LASTING = np.array([_EDGES**0, _EDGES]), np.array([[1.0, 0.0], [-1.0, 1.0]])
_SHIFT, _SHIFT_BY_CHANCE, _FEWEST = 1.0, 8.0, 10.0  # of a mean logit; the same if it is of one detection; detections


@record
class ScoreScale:
    """Recent counts of scores that are negative, up to 1, up to the largest plausible logit, up to 100, and above."""

    counts: Floats = field(default_factory=lambda: np.zeros(5))

    def after(self, scores: Floats) -> ScoreScale:
        """With a scan's scores counted."""
        given = scores[~np.isnan(_without_unset(scores))]
        new = np.bincount(np.searchsorted([0, 1 + 1e-6, _LARGEST_LOGIT, 100], given), minlength=5).astype(float)
        return ScoreScale(faded(self.counts, new, new.sum(), 200.0))

    @cached
    def name(self) -> str:
        """A stray value or two changes nothing."""
        negative, _, small, large, huge = self.counts > 0.05 * self.counts.sum()
        if huge or (large and not negative):
            return STRENGTHS if huge else PERCENTAGES
        return LOGITS if negative or small or large else PROBABILITIES

    def logits(self, scores: Floats) -> Floats:
        """The scores as log odds; NaN where they were left unset."""
        scores = _without_unset(scores)
        if self.name == LOGITS:
            return scores.clip(-_SUREST, _SUREST)
        if self.name == STRENGTHS:
            return np.log(np.maximum(scores, 1e-3) / 100).clip(-_SUREST, _SUREST)
        shares = scores / 100 if self.name == PERCENTAGES else scores
        return np.asarray(logit(shares.clip(SUREST_SCORE, 1 - SUREST_SCORE)))

    def score(self, log_odds: float) -> float:
        """The inverse of `logits`."""
        inverses = {LOGITS: log_odds, STRENGTHS: 100 * np.exp(log_odds), PERCENTAGES: 100 * expit(log_odds)}
        return float(inverses.get(self.name, expit(log_odds)))


def _without_unset(scores: Floats) -> Floats:
    return np.where((scores == 0) | (scores == -1), np.nan, scores)


@record
class Persistence:
    """The number of detections, and of those that were part of a run, by class and by bin of the logit."""

    start: float
    """The neutral logit to begin with."""
    counts: Floats = field(default_factory=lambda: np.zeros((1, len(_EDGES), 2)))
    by_range: Floats = field(default_factory=lambda: np.zeros((3, 3)))
    """Σ y yᵀ for y = (1, farness, logit), over the detections in runs."""

    def after(self, old: Links, gap: float, scans: int) -> Persistence:
        """With what became of earlier detections. The sensor has sent so many `scans`, `gap` seconds apart."""
        run = min(max(round(_RUN / gap), _LEAST_RUN), _MOST_RUN)
        old = old.where((old.missed == 0) & ~np.isnan(old.logit))
        if not len(old) or scans < run:
            return self
        in_a_run, farness = old.close >= run, _farness(old.distance)
        y = np.column_stack([np.ones(len(old)), farness, old.logit])[in_a_run]
        slots = max(len(self.counts), int(old.slot.max()) + 1)
        cells = old.slots * len(_EDGES) + _EDGES[1:].searchsorted(old.logit + self._slope * farness, "right")
        batch = np.stack([sums(cells, part, slots * len(_EDGES)) for part in (np.ones(len(old)), in_a_run)], 1).reshape(
            slots, -1, 2
        )
        past = Persistence(self.start) if _have_shifted(self.counts, batch) else self
        counts = faded(past.counts, batch, batch[:, :, :1].sum(1, keepdims=True), _MEMORY)
        return Persistence(
            self.start, counts, faded(past.by_range, np.einsum("ni,nj->ij", y, y), np.array(len(y)), _MEMORY)
        )

    def neutral(self, slots: Ints, distance: Floats) -> Floats:
        """The neutral logit for detections of these slots at these ranges."""
        return of_slots(self._neutral, slots) - self._slope * _farness(distance)

    @cached
    def _slope(self) -> float:
        """Distant objects score lower, and clutter does not. The neutral score, between them, falls half as fast."""
        number, (farness, logit_sum) = max(self.by_range[0, 0], 1e-9), self.by_range[0, 1:]
        spread, together = self.by_range[1, 1:] - farness * np.array([farness, logit_sum]) / number
        return float(max(-0.5 * together / (spread + 10.0), 0.0))

    @cached
    def _neutral(self) -> Floats:
        """A table by slot, of the posterior mean of the logit at which persistence changes from low to high."""
        pooled = self.counts.sum(0)
        each = with_slots(self.counts, len(self.counts) + 1) + pooled * min(
            1.0, _LEANING / max(pooled[:, 0].sum(), 1.0)
        )
        each[-1] = pooled
        number, persistent = np.moveaxis(each[:, ::-1].cumsum(1)[:, ::-1], 2, 0)  # at or above each edge
        best = ((persistent + 1) / (number + 4)).max(1, keepdims=True, where=number > 0, initial=0.0)
        # A start may be right for only some classes, so all between it and a probability of a half is as likely.
        apart = np.abs(_EDGES - _EDGES.clip(min(self.start, 0), max(self.start, 0)))
        log_weight = persistent - _SHARE * best * number - apart / _PRIOR_SCALE
        weight = np.exp(log_weight - log_weight.max(1, keepdims=True))
        return np.asarray((weight * _EDGES).sum(1) / weight.sum(1))


def _have_shifted(past: Floats, batch: Floats) -> bool:
    """Whether the scores of objects and of clutter have both risen or both fallen, as when the detector changes.

    Either alone changes with the scene.
    """
    moments = _POWERS @ np.stack([past.sum(0), batch.sum(0)]) @ _PASSING_AND_LASTING
    if (fewest := moments[:, 0].min()) < _FEWEST:
        return False
    before, now = moments[:, 1] / moments[:, 0]
    low, high = sorted((now - before).tolist())
    return bool(max(low, -high) > _SHIFT + _SHIFT_BY_CHANCE / fewest**0.5)


def _farness(distance: Floats) -> Floats:
    """0 at 30 m, -1 within 15 m and 1 beyond 60 m. An image has no range."""
    return np.where(distance > 0, np.log2(distance.clip(15, 60) / 30), 0.0)
