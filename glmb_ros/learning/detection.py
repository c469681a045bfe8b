"""How often an object is detected, and how that falls once it has been missed: what is hidden tends to stay so."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import field
from functools import partial
from typing import Any

import numpy as np

from glmb_ros.arrays import NO_FLOATS, Floats, Ints
from glmb_ros.kernels import _kernels
from glmb_ros.learning.estimator import Evidence
from glmb_ros.learning.given import Finding, Given
from glmb_ros.learning.statistics import POOLED, Statistics
from glmb_ros.learning.tracklets import Tracklets
from glmb_ros.models.probability import ByLabel, Probability
from glmb_ros.records import cached, record
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.search.lookup import at_or_zero, index_of, label_keys
from glmb_ros.sensors.occlusion import HIDDEN, Occlusion
from glmb_ros.settings.curves import along

_MISSED = np.array([0, 1, 2, 3, 5, 9, 17])  # the first number of missed scans in each bin
_BINS = _MISSED.searchsorted(np.arange(_MISSED[-1] + 1), "right") - 1
_PRIOR = np.array([1.0, 0.55, 0.35, 0.2, 0.1, 0.06, 0.04])  # factors on p_D
_USUAL = 0.9  # the p_D that those are for
_BEHIND = np.array([0.6, 0.4, 0.3, 0.2, 0.2, 0.2, 0.2])  # further factors for an object that others cover
_HIDING = 0.005  # the least chance, in a scan, that an object goes into hiding
_STRONG_LOG_ODDS = 1.0
_KINDS = _BINS, _STRONG_LOG_ODDS, HIDDEN  # what tells a sample's bin
_JUST_SEEN = [0, len(_MISSED)]  # the bins of strong and weak tracks in the open that the last scan detected
_STRENGTH = 10.0  # scans of a track that the prior counts as
_SOON = 8  # scans
_MOST = 0.99
_LEAST = 0.03, 0.1, 0.03, 0.01  # for each kind: a track that no miss could hurt would stay for ever
_CONFIRMED, _LEAST_WHILE_NEW = 3, 0.6  # what is seen fewer times and then no more was clutter, not a hidden object


@record
class Detection:
    """Detections over existence, which is a step of expectation-maximisation for p_D.

    It is counted by the scans missed so far, for four kinds of track: those whose last score was strong, those whose
    last was weak, those that only other sensors have seen, and those that other bodies cover.
    """

    given: Given
    hits: Statistics = field(default_factory=lambda: Statistics.empty(4 * len(_MISSED)))
    interval: float = 0.1

    def after(self, evidence: Evidence) -> Detection:
        old = evidence.outcomes
        rows = ((old.confirmed > 0) & (old.posterior > 1e-3)).nonzero()[0]
        bins, posterior = _kernels.detection_bins(old.values, *_KINDS)[rows], old.posterior[rows]
        hits = self.hits.added(old.class_indices[rows], bins, old.detected[rows] / posterior, posterior)
        return Detection(self.given, hits, evidence.interval)

    def values(self, class_index: int) -> dict[str, Any]:
        """`hidden_s` is the mean length of a run of misses that ends within 100 scans."""
        p_d = self._table[min(class_index, len(self._table) - 1), _BINS.take(np.arange(1, 100), mode="clip")]
        returns = p_d * np.cumprod(np.append(1, 1 - p_d[:-1]))
        hidden = {"hidden_s": float(returns @ np.arange(1, 100) / returns.sum()) * self.interval}
        return self.given.shown("p_d", {"p_d": self._usual[0]}) | self.given.shown("p_d_by_absence", hidden)

    def findings(self) -> Iterator[Finding]:
        (found, count), p_d = self._usual, self.given.start["p_d"]
        if abs(found - p_d) > max(0.2, 2 / math.sqrt(max(count, 1))) and not self.given.sensor.p_d_by_range:
            yield from self.given.contradicted("p_d", found, "the tracks' misses")

    @cached
    def p_d(self) -> float:
        """That in force, for an object which the scan before detected."""
        return self.given.value("p_d", self._usual[0])

    def probability(self, tracklets: Tracklets, occlusion: Occlusion, stamp: int, shared: Ints) -> Probability:
        """p_D in the scan at `stamp`, wherever an object is. Other sensors have seen the `shared` labels."""
        p_d, curve = self.p_d, self.given.sensor.p_d_by_absence
        if "p_d_by_absence" in self.given.learnt:
            covered = occlusion.of_keys(tracklets.keys) if occlusion.hides else NO_FLOATS
            while_new = _CONFIRMED, min(_LEAST_WHILE_NEW, self.given.start["p_d"])
            # The last of these is for a label with no tracklet.
            chances_of = partial(_kernels.detection_chances, tracklets.samples.values, covered, self._table, *_KINDS)
            chances = chances_of(*while_new)
            if len(shared):  # What two sensors have seen was no clutter, however seldom this one did.
                rows = (index_of(tracklets.keys, shared) >= 0).nonzero()[0]
                chances[rows] = chances_of(0, 0.0)[rows]
            return ByLabel(lambda labels: chances[index_of(label_keys(labels), tracklets.keys)])
        by_absence = ByLabel(
            lambda labels: np.minimum(p_d * along(curve, (stamp - labels[:, 2]) / NANOSECONDS), max(p_d, _MOST))
        )
        return occlusion.lowered(by_absence if curve else p_d)

    def in_sight(self, tracklets: Tracklets, labels: Ints, stamp: int) -> Floats:
        """How likely each label is merely missed, and not hidden: its chance of a detection soon, over the usual."""
        if "p_d_by_absence" not in self.given.learnt:
            return along(self.given.sensor.p_d_by_absence, (stamp - labels[:, 2]) / NANOSECONDS)
        samples = tracklets.samples
        ratios = _kernels.detection_chances(samples.values, NO_FLOATS, self._soon, *_KINDS, 0, 0.0)[:-1]
        ratios = np.where(samples.missed == 0, 1.0, ratios * (samples.count > 0))
        return at_or_zero(ratios, index_of(label_keys(labels), tracklets.keys))

    @cached
    def _soon(self) -> Floats:
        ahead = _BINS.take(_MISSED[:, None] + np.arange(_SOON), mode="clip")
        soon = 1 - (1 - self._table.reshape(len(self._table), 4, -1)[:, :, ahead]).prod(3)
        return np.asarray((soon / soon[POOLED, 0, 0]).reshape(self._table.shape))

    @cached
    def _usual(self) -> tuple[float, float]:
        """The estimate of `p_d`, and the number of scans that it rests on."""
        weight, total = self.hits.sums[:, _JUST_SEEN].sum((0, 1))
        return min(float((total + self.given.start["p_d"]) / (weight + 1)), _MOST), float(weight)

    @cached
    def _table(self) -> Floats:
        # The more often a detector misses, the longer a run must be to suggest that the object is hidden.
        p_d = min(self.p_d, self.given.start["p_d"])
        factors = np.interp(_MISSED * min(math.log1p(-p_d) / math.log1p(-_USUAL), 1.0), _MISSED, _PRIOR)
        prior = p_d * np.concatenate([factors, np.minimum(factors, 0.8), np.minimum(factors, 0.5), factors * _BEHIND])
        # Where one miss has said little about the next, a further one will too, until such a run is as rare as hiding.
        for k in range(2, 5):
            *_, before, last = known = self.hits.pooled(prior, _STRENGTH)[:k]
            by_chance = (1 - known).prod()
            prior[k] = max(prior[k], min(last * last / before, last) * by_chance / (by_chance + _HIDING))
        table = self.hits.means(prior, _STRENGTH).clip(np.repeat(_LEAST, len(_MISSED)), _MOST)
        # Below a half, two tracks that take turns would explain a steady object better than one.
        table[:, _JUST_SEEN] = self.given.value("p_d", np.maximum(table[:, _JUST_SEEN], 0.5))
        if seconds := self.given.settings.report_within:  # A hidden track must outlast the time that it is shown for.
            longest = table[:, len(_MISSED) - 1 :: len(_MISSED)]
            np.minimum(longest, self.interval / seconds, out=longest)
        return table
