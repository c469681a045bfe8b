"""The scale of a detector's scores, which their range shows: probabilities, logits, percentages or strengths."""

from __future__ import annotations

from dataclasses import field

import numpy as np
from scipy.special import expit, logit

from glmb_ros.arrays import Floats, clipped
from glmb_ros.kernels import _kernels
from glmb_ros.learning.statistics import faded
from glmb_ros.records import cached, record
from glmb_ros.search.ragged import total

PROBABILITIES, LOGITS, PERCENTAGES, STRENGTHS = "probabilities", "logits", "percentages", "strengths"
SUREST_SCORE = 1e-4  # no score counts as nearer to 0 or 1 than this
_SUREST = float(logit(1 - SUREST_SCORE))
_LARGEST_LOGIT = 25.0
_RANGES = np.array([0, 1 + 1e-6, _LARGEST_LOGIT, 100])
_STRAY = 0.05  # a share of the scores that says nothing


@record
class ScoreScale:
    """Recent counts of scores that are negative, up to 1, up to the largest plausible logit, up to 100, and above."""

    counts: Floats = field(default_factory=lambda: np.zeros(5))

    def after(self, scores: Floats) -> ScoreScale:
        """With a scan's scores counted."""
        new = _kernels.score_counts(scores, _RANGES)
        return ScoreScale(faded(self.counts, new, np.array(total(new)), 200.0))

    @cached
    def name(self) -> str:
        """A stray value or two changes nothing."""
        negative, _, small, large, huge = (self.counts > _STRAY * total(self.counts)).tolist()
        if huge or (large and not negative):
            return STRENGTHS if huge else PERCENTAGES
        return LOGITS if negative or small or large else PROBABILITIES

    def logits(self, scores: Floats) -> Floats:
        """The scores as log odds; NaN where they were left unset."""
        scores = np.where(scores * (scores + 1), scores, np.nan)  # 0 and -1
        if self.name == LOGITS:
            return scores.clip(-_SUREST, _SUREST)
        if self.name == STRENGTHS:
            return np.log(np.maximum(scores, 1e-3) / 100).clip(-_SUREST, _SUREST)
        shares = scores / 100 if self.name == PERCENTAGES else scores
        return np.asarray(logit(clipped(shares, SUREST_SCORE, 1 - SUREST_SCORE)))

    def score(self, log_odds: float) -> float:
        """The inverse of `logits`."""
        inverses = {LOGITS: log_odds, STRENGTHS: 100 * np.exp(log_odds), PERCENTAGES: 100 * expit(log_odds)}
        return float(inverses.get(self.name, expit(log_odds)))
