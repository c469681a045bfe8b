"""Score calibration: the score above which a detection is likely an object's, and how much more so.

A histogram of scores does not show where the clutter ends, since some detectors send thousands of weak boxes and some
none. What does is persistence: an object is detected again in the next scans, and clutter mostly is not. How far the
lasting detections lie from that score then shows the width of the detector's scale.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import field
from typing import Any

import numpy as np
from scipy.special import expit, logit

from glmb_ros.arrays import Floats, clipped, known_or, of_classes, sums, with_classes
from glmb_ros.kernels import _kernels
from glmb_ros.learning.estimator import Evidence
from glmb_ros.learning.given import PRIORS, Finding, Given
from glmb_ros.learning.samples import RUN_SECONDS, SURE_RUN, Samples
from glmb_ros.learning.score_scale import PROBABILITIES, ScoreScale
from glmb_ros.learning.statistics import NO_CLASS, POOLED, Statistics, faded, is_a_change
from glmb_ros.records import cached, record

_NEUTRAL, _WEIGHT = "neutral_score", "score_weight"
_USUAL_WEIGHT = PRIORS[_WEIGHT]
_MOST_EVIDENCE = -12.0, 6.0
"""The range of a score's log likelihood ratio. A steady track is not held to it."""
_BIN = 0.25
_EDGES = np.arange(-10.0, 10.01, _BIN)
_LEAST_RUN, _MOST_RUN = 3, 12  # scans, in a run of RUN_SECONDS
_LONG = 8  # detections, of a tracklet with gaps
_OFTEN = 0.3  # the share of the best detections that must pass a test of persistence, if it is to tell anything
_SHARE = 0.5
"""The neutral score is where detections persist this often, beside those with the best scores. Objects persist at
least this often too: if the best detections do not, they are only the steadiest of the clutter."""
_SIGMAS = 2.0  # of a confidence bound
_SPREAD, _FEWEST = 2.0, 10.0  # the RMS log odds of lasting detections on a scale of the usual width; detections
_MOST_STRETCH = 4.0
_FLICKERS = 0.7, 0.9, 0.96
"""How steady weak tracks are beside strong ones: with real detectors' phantoms, at most with any, and with none."""
_BEGUN = 0.05, 0.006, 0.012
"""The share of weak detections that begin a lasting run: with those phantoms, at most with none, at least with any."""
_MEMORY, _BIN_MEMORY, _SHRINKAGE = 3000.0, 375.0, 300.0
"""Detections: in all, of one score, and of all classes in each one's. So a night of clutter forgets no good score."""
_POWERS, _PASSING_AND_LASTING = np.array([_EDGES**0, _EDGES]), np.array([[1.0, 0.0], [-1.0, 1.0]])


@record
class Scores:
    """The number of one sensor's detections, and of those that persisted, by class and by bin of the logit."""

    given: Given
    scale: ScoreScale = field(default_factory=ScoreScale)
    counts: Floats = field(default_factory=lambda: np.zeros((1, len(_EDGES), 4)))
    """The number, then those that persist by each test: a run, the least run, and a tracklet with gaps. Misses seldom
    let a long run form."""
    by_range: Floats = field(default_factory=lambda: np.zeros((3, 3)))
    """Σ y yᵀ for y = (1, farness, logit), over the detections that persisted."""
    followed: Statistics = field(default_factory=lambda: Statistics.empty(2))
    """How often a confirmed track's detection has a successor, if it scored below the neutral score and if above."""
    begun: Statistics = field(default_factory=Statistics.empty)
    """How often a weak detection of no such track is the one that makes a run too long for chance."""

    def on(self, scale: ScoreScale) -> Scores:
        """For scores on this scale. All that was learnt on another is dropped."""
        return (
            self if scale.name == self.scale.name and np.count_nonzero(self.scale.counts) else Scores(self.given, scale)
        )

    def after(self, evidence: Evidence) -> Scores:
        run, old = min(max(round(RUN_SECONDS / evidence.interval), _LEAST_RUN), _MOST_RUN), evidence.outcomes
        rows = ((old.missed == 0) & ~np.isnan(old.logit)).nonzero()[0]
        if not len(rows) or evidence.number < run:
            return self
        close, count, logits, log_odds = old.close[rows], old.count[rows], old.logit[rows], old.log_odds[rows]
        persist, farness = [close >= run, close >= _LEAST_RUN, count >= _LONG], _farness(old.distance[rows])
        y, indices = (
            np.column_stack([np.ones(len(rows)), farness, logits])[persist[self._test]],
            old.class_indices[rows],
        )
        classes = max(len(self.counts), int(indices.max()) + 1)
        cells = indices * len(_EDGES) + _EDGES[1:].searchsorted(logits + self._slope * farness, "right")
        batch = np.stack([sums(cells, part, classes * len(_EDGES)) for part in (np.ones(len(rows)), *persist)], 1)
        batch = batch.reshape(classes, len(_EDGES), -1)
        past = Scores(self.given) if _have_shifted(self._by_test(self.counts), self._by_test(batch)) else self
        counts = faded(past.counts, batch, batch[:, :, :1], _BIN_MEMORY)
        weak, sure = (count < SURE_RUN) & (log_odds < 0), old.confirmed[rows] > 0
        begun = past.begun.added(NO_CLASS, 0, (close[weak] == SURE_RUN).astype(float))
        followed = past.followed.added(
            NO_CLASS, (log_odds[sure] >= 0).astype(np.int64), (close[sure] > 0).astype(float)
        )
        by_range = faded(past.by_range, y.T @ y, np.array(len(y)), _MEMORY)
        return Scores(self.given, self.scale, counts, by_range, followed, begun)

    def values(self, class_index: int) -> dict[str, Any]:
        """`neutral_score` is a probability, as the parameter is."""
        if not self.scale.counts.any():
            return {}
        neutral = float(self._neutral[POOLED])
        values = {_NEUTRAL: float(expit(neutral)), "scores": self.scale.name}
        if self.scale.name != PROBABILITIES:
            values["neutral_as_sent"] = self.scale.score(neutral)
        return self.given.shown(_NEUTRAL, values) | self.given.shown(_WEIGHT, {_WEIGHT: self._weight})

    def findings(self) -> Iterator[Finding]:
        """If the neutral score rejects most of what lasts, or accepts mostly what does not."""
        if _NEUTRAL in self.given.learnt:
            return
        (number, lasting), given = self._by_test(self.counts).sum(0).T, self.given
        above, found = self._start < _EDGES + _BIN / 2, float(expit(self._neutral[POOLED]))
        rejects = lasting[~above].sum() > max(4 * lasting[above].sum(), _FEWEST)
        accepts = number[above].sum() > 5 * lasting[above].sum() + 5 * _FEWEST and lasting.sum() > _FEWEST
        counts = given.start[_WEIGHT] and not given.sensor.neutral_score_by_range
        if counts and (rejects or accepts) and abs(found - given.start[_NEUTRAL]) > 0.1:
            yield from given.contradicted(_NEUTRAL, found, "the scores of lasting detections")

    def log_odds(self, found: Samples) -> Floats:
        """Of each detection's score over the neutral one, on a scale of the usual width."""
        curve, neutral = self.given.sensor.neutral_score_by_range, self._start
        if _NEUTRAL in self.given.learnt:
            neutral = of_classes(self._neutral, found.class_indices)
            neutral = neutral - self._slope * _farness(found.distance) if self._slope else neutral
        elif curve:
            neutral = np.interp(found.distance, curve[::2], logit(curve[1::2]))
        return np.asarray((found.logit - neutral) * self.stretch)

    def stated_logits(self, found: Samples) -> Floats:
        """Each score's log odds with nothing learnt. A neutral score that is held says where the scale's half lies."""
        return found.logit if _NEUTRAL in self.given.learnt else found.log_odds / self.stretch

    def log_ratios(self, log_odds: Floats) -> Floats:
        """The log likelihood ratio of each score: object against clutter."""
        return clipped(known_or(self._weight / self.stretch * log_odds), *_MOST_EVIDENCE)

    @cached
    def without_phantoms(self) -> float:
        """How far it has shown, from 0 to 1, that this detector has none.

        Then its weak detections hardly ever last, or those that do are as steady as any.
        """
        strong = self.followed.pooled(0.9, _FEWEST)[1]
        weak = self.followed.pooled(_FLICKERS[0] * strong, _FEWEST)[0]
        seldom = np.interp(self.begun.pooled(_BEGUN[0], _FEWEST)[0], _BEGUN[1:], [1, 0])
        return float(max(np.interp(weak / strong, _FLICKERS[1:], [0, 1]), seldom)) * (_NEUTRAL in self.given.learnt)

    @cached
    def _start(self) -> Any:
        return float(logit(self.given.start[_NEUTRAL]))

    @cached
    def stretch(self) -> float:
        """The factor that brings its log odds to a scale of the usual width."""
        return max(self._weight / _USUAL_WEIGHT, 1.0)

    @cached
    def _weight(self) -> float:
        """Near the neutral score, the odds that a detection persists rise about twice as fast as its log odds, and
        faster for a detector whose scores keep close together."""
        lasting = self._by_test(self.counts)[:, :, 1]
        squares = (lasting * (_EDGES + _BIN / 2 - self._neutral[:-1, None]) ** 2).sum()
        prior = _SPREAD * _USUAL_WEIGHT / max(self.given.start[_WEIGHT], _USUAL_WEIGHT)
        spread = math.sqrt((squares + _FEWEST * prior**2) / (lasting.sum() + _FEWEST))
        return self.given.value(_WEIGHT, _USUAL_WEIGHT * min(max(_SPREAD / spread, 1.0), _MOST_STRETCH))

    def _by_test(self, counts: Floats) -> Floats:
        """The numbers, and those that persist by the test in use."""
        return counts[:, :, [0, 1 + self._test]]

    @cached
    def _test(self) -> int:
        """The strictest that the best detections often pass, or else the first."""
        above = self.counts.sum(0)[::-1].cumsum(0).T
        return int((_best_share(above[1:], above[:1]) >= _OFTEN).argmax())

    @cached
    def _slope(self) -> float:
        """Distant objects score lower, and clutter does not. The neutral score, between them, falls half as fast."""
        number, (farness, logit_sum) = max(self.by_range[0, 0], 1e-9), self.by_range[0, 1:]
        spread, together = self.by_range[1, 1:] - farness * np.array([farness, logit_sum]) / number
        return float(max(-0.5 * together / (spread + _FEWEST), 0.0))

    @cached
    def _neutral(self) -> Floats:
        """A table by class, of the posterior mean of the logit at which persistence changes from low to high."""
        counts = self._by_test(self.counts)
        pooled = counts.sum(0)
        each = with_classes(counts, len(counts) + 1) + pooled * min(1.0, _SHRINKAGE / max(pooled[:, 0].sum(), 1.0))
        each[POOLED] = pooled
        number, persistent = np.moveaxis(each[:, ::-1].cumsum(1)[:, ::-1], 2, 0)  # at or above each edge
        best = np.maximum(_best_share(persistent, number), _SHARE)[:, None]
        # A Laplace prior. A start may be right for only some classes, so all between it and a half is as likely.
        apart = np.abs(_EDGES - _EDGES.clip(min(self._start, 0), max(self._start, 0)))
        log_weight = persistent - _SHARE * best * number - apart
        weight = np.exp(log_weight - log_weight.max(1, keepdims=True))
        return np.asarray((weight * _EDGES).sum(1) / weight.sum(1))


def _best_share(persistent: Floats, number: Floats) -> Floats:
    """The highest of the shares in each row, each by its Wilson lower bound: a lucky few must not set the standard."""
    n, k = np.maximum(number, 1e-9), np.maximum(persistent - 0.5, 0)
    spread = np.sqrt(np.maximum(k * (1 - k / n), 0) + _SIGMAS**2 / 4)
    return np.asarray(((k + _SIGMAS**2 / 2 - _SIGMAS * spread) / (n + _SIGMAS**2)).max(1))


def _have_shifted(past: Floats, batch: Floats) -> bool:
    """Whether the scores of objects and of clutter have both risen or both fallen, as when the detector changes.

    Either alone changes with the scene.
    """
    moments = _POWERS @ np.stack([past.sum(0), batch.sum(0)]) @ _PASSING_AND_LASTING
    if (fewest := moments[:, 0].min()) < _FEWEST:
        return False
    before, now = moments[:, 1] / moments[:, 0]
    low, high = sorted((now - before).tolist())
    return is_a_change(max(low, -high, 0.0), _SPREAD, fewest)


def _farness(distance: Floats) -> Floats:
    """0 at 30 m, -1 within 15 m and 1 beyond 60 m. An image has no range."""
    return _kernels.farness(distance, 30.0)
