"""How much clutter a sensor gives, where it falls, and how many new objects there are among it.

Both are counted at the neutral score: a false detection counts by its score's likelihood ratio. That makes the ratio
a normalised one, however many weak boxes a detector sends. What goes on for several scans is no clutter, even if no
track has caught it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import field
from typing import Any

import numpy as np

from glmb_ros.arrays import Floats, of_classes
from glmb_ros.kernels import _kernels
from glmb_ros.learning.estimator import Evidence
from glmb_ros.learning.given import Finding, Given
from glmb_ros.learning.samples import SURE_RUN, Samples
from glmb_ros.learning.statistics import MEMORY, NO_CLASS, POOLED, Statistics, faded, is_a_change
from glmb_ros.models.birth import log_odds_over
from glmb_ros.records import cached, record
from glmb_ros.search.neighbours import nearest
from glmb_ros.settings.curves import along

_NAME, _BIRTHS = "clutter_intensity", "birth.existence"
_NEIGHBOURS, _ANCHORS = 12, 80  # of the map: a density is that out to so many, and is kept at so many places
_SCANS, _BATCHES = 60.0, 4.0
"""The memory of the rate. The small first batches are soon forgotten: objects that have no track yet count in them."""
_LEAST = 0.03  # false detections a scan, however clean the past has been
_CHANCE = 0.6  # the log density of even clutter dips this much by chance and at its edge, where ghosts would breed
_CONTRAST = -1.5, 3.5  # the most that the log density differs from its median
_LEAST_RADIUS = 15.0  # errors of position, over which the densest clutter is spread
_BIRTH_ODDS, _BIRTH_ODDS_RANGE = 0.1, (3e-4, 0.5)  # to begin with, and at any time
_FIRST_SCAN = 0.45  # the least odds in a sensor's first scan, which meets all the objects that are there already
_FLOOD = 3.0, 50.0  # a scan is one beyond so many times the usual number of detections, and so many more


@record
class Clutter:
    """One sensor's."""

    given: Given
    places: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    """The last detections that no track explained, in the sensor's own frame."""
    rate: Statistics = field(default_factory=Statistics.empty)
    births: Floats = field(default_factory=lambda: np.zeros((1, 2)))
    """For each class: false detections, and new objects."""
    untracked: Statistics = field(default_factory=Statistics.empty)
    """The share of the detections in long runs that no track explains."""
    moments: Statistics = field(default_factory=lambda: Statistics.empty(6))
    """Of the places of all detections: each coordinate, and its square."""
    most: float = math.inf
    """The most detections in one scan of late."""
    noise: float = 1.0
    unit: float = 1.0
    interval: float = 1.0
    scored: bool = False

    def after(self, evidence: Evidence) -> Clutter:
        scans, rate, d = evidence.scans, self.rate, self.given.geometry.dimensions
        most = float(max(len(scan.false) for scan in scans))
        if most and self.most < math.inf and _have_changed(self.most, most):
            scans, rate = [scan for scan in scans if not _have_changed(most, len(scan.false))], Statistics.empty()
        else:
            most = max(most, self.most * math.exp(-len(scans) / _SCANS)) if self.most < math.inf else most
        arrays, count = [(found.values, false, places) for found, false, places, *_ in scans], len(scans)
        by_class, loose, units = _kernels.clutter_counts(arrays, len(self.births), d, SURE_RUN)
        loose, detections = loose[:: 1 + int(4 * len(loose) / MEMORY)], sum(len(scan.false) for scan in scans)
        # The objects of the first scans were there already, and say nothing of how often new ones come.
        births = by_class * (evidence.number > 2 * SURE_RUN)
        lasting = evidence.sure.where((evidence.sure.run > 1.5 * SURE_RUN) & ~(evidence.sure.log_odds < 0))
        return Clutter(
            self.given,
            np.concatenate([self.places, loose])[-int(MEMORY) :] if len(self.places) else loose,
            rate.added(NO_CLASS, 0, by_class[:, :1].sum(0) / count, float(count), min(_BATCHES * count, _SCANS)),
            faded(self.births, births, np.minimum(births[:, :1], 1) + births[:, 1:], MEMORY / 2),
            self.untracked.added(NO_CLASS, 0, (lasting.explained < 0.5).astype(float)),
            self.moments.added(NO_CLASS, np.arange(2 * d), np.hstack([scans[-1].places, scans[-1].places ** 2])),
            min(most, _FLOOD[0] * self.most + _FLOOD[1]),
            evidence.noise,
            units / detections if detections else self.unit,
            evidence.interval,
            self.scored or not np.isnan(scans[-1].samples.logit).all(),
        )

    def values(self, class_index: int) -> dict[str, Any]:
        intensity = {_NAME: self._usual} if self._usual else {}
        values = self.given.shown(_NAME, intensity | {"false_per_scan": self._per_scan})
        if not self.learns_births:
            return values
        odds = float(self._birth_odds(self.interval)[min(class_index, len(self.births))])
        return values | {_BIRTHS: min(-math.expm1(-math.log1p(odds) / self.interval), 0.999)}

    def findings(self) -> Iterator[Finding]:
        """Less clutter than expected only delays a start, and is common, so it is not named."""
        (share,), (count,), sensor = self.untracked.pooled(), self.untracked.weight, self.given.sensor
        # With fixed sites, or a sensor that is to start few tracks, such detections are as the user wants them.
        starts_all = self.given.settings.birth.model == "detections" and sensor.starts_tracks
        if share > 0.3 and count > 2 * _NEIGHBOURS and starts_all and not sensor.birth_clearance:
            text = f"{share:.0%} of the detections that follow each other like an object's get no track"
            cure = "Raise acceleration_sigma or birth.velocity_sigma, or lower clutter_intensity"
            yield Finding("untracked", f"{text}. {cure}")
        # What is unexplained may be objects without tracks, and with scores its count rests on the neutral one.
        is_plain = share < 0.2 and not self.scored and self.rate.weight[0] > _NEIGHBOURS and self._per_scan >= 2
        if is_plain and _NAME not in self.given.learnt and self._usual > 8 * self.given.start[_NAME]:
            yield from self.given.contradicted(_NAME, self._usual, "the false detections")

    def surges(self, count: int) -> bool:
        """Whether a scan has so many more detections than of late that the estimate must be renewed at once.

        It would take too long to follow: meanwhile tracks form on the clutter, and explain it away.
        """
        return count > self.most and _have_changed(self.most, count)

    def flood(self, count: float) -> float:
        """By what factor so many detections in a scan exceed all that is usual; 1 if they do not."""
        return max(1.0, count / (_FLOOD[0] * self.most + _FLOOD[1]))

    def log_intensity(self, found: Samples, places: Floats) -> tuple[Floats, Floats]:
        """log κ at each of a scan's detections, and how far that is above the usual."""
        given, curve, n = self.given, self.given.sensor.clutter_by_range, len(places)
        log_start: Floats | float = math.log(given.start[_NAME])
        log_excess = np.log(along(curve, found.distance)) if curve else np.zeros(n)
        if given.geometry.relative and (_NAME not in given.learnt or self._log_volume is None):
            log_start = log_start - given.geometry.dimensions * np.log(found.unit)
        if _NAME not in given.learnt:
            return log_start + log_excess, log_excess
        log_flood, log_rate = math.log(self.flood(n)), math.log(self._per_scan)
        log_in_a_cell = log_rate + self._log_cell(found.distance)
        log_start = log_start + min(log_rate, 0.0) if self._log_volume is None else log_in_a_cell - self._log_volume
        if len(self.places) < 3:
            return log_excess + (log_start + log_flood), log_excess + log_flood
        (anchors, log_density, mean), trust = self._map, len(self.places) / (len(self.places) + _NEIGHBOURS)
        if curve:  # it takes the place of the map
            local = mean + log_excess - np.log(along(curve, np.linalg.norm(self.places, axis=1))).mean()
            log_start = log_start + log_excess
        else:
            local = log_density[nearest(places, anchors)[0]]
        trusted, log_rest = trust * local, trust * log_in_a_cell + (1 - trust) * log_start
        return trusted + (log_rest + log_flood), trusted + (log_flood - trust * mean)

    @property
    def count(self) -> float | None:
        """The false detections in a scan, unless their intensity is stated."""
        return self._per_scan if self.given.settings.learn and not self.given.is_set(_NAME) else None

    @cached
    def learns_births(self) -> bool:
        """Whether the odds of a birth at a detection are an estimate."""
        return _BIRTHS in self.given.learnt and self.given.settings.birth.model == "detections"

    def birth_log_odds(self, found: Samples, interval: float) -> Floats | float:
        """Of a new object against clutter that is as usual, before the likelihood ratio of each one's score."""
        factor = self.given.sensor.birth_factor
        if not self.learns_births:
            return log_odds_over(min(self.given.start[_BIRTHS][0] * factor, 0.999999), interval)
        odds = of_classes(self._birth_odds(interval), found.class_indices)
        odds = odds if self.most < math.inf else np.maximum(odds, _FIRST_SCAN)
        return np.log(factor * odds) + 2 * np.fmin(found.log_odds - self.given.geometry.whole_object_score, 0)

    def rarest_birth(self, interval: float, log_excess: Floats) -> float:
        """About the least probability that a birth has in a scan, whose clutter is so much denser than usual."""
        factor = self.given.sensor.birth_factor
        if self.learns_births:
            return float(min(self._birth_odds(interval).tolist()) * min(factor, 1.0))
        return float(min(self.given.start[_BIRTHS]) * (factor * math.exp(-log_excess.max(initial=0))) * interval)

    def _birth_odds(self, interval: float) -> Floats:
        """A table by class. Each prior is worth one birth."""
        if self.given.is_set(_BIRTHS):
            return self._birth_odds_from(math.exp(log_odds_over(self.given.start[_BIRTHS][0], interval)))
        return self._usual_birth_odds

    @cached
    def _usual_birth_odds(self) -> Floats:
        return self._birth_odds_from(_BIRTH_ODDS)

    def _birth_odds_from(self, start: float) -> Floats:
        false, born = np.append(self.births, [[0.0, 0.0]], 0).T
        pooled = (born.sum() + 1) / (false.sum() + 1 / start)
        return np.asarray(((born + 1) / (false + 1 / pooled)).clip(*_BIRTH_ODDS_RANGE))

    def _log_cell(self, distance: Floats) -> Floats | float:
        """In range and bearing, a cell of the measurement space grows with the range."""
        polar = self.given.sensor.measurement == "range_bearing"
        return (self.given.geometry.dimensions - 1) * np.log(np.maximum(distance, 1e-3)) if polar else 0.0

    @cached
    def _per_scan(self) -> float:
        return max(float(self.rate.pooled(1.0, 1.0)[POOLED]), _LEAST)

    @cached
    def _log_volume(self) -> float | None:
        """Of the scene, over which clutter is taken to be spread until it has shown where it falls; None if a start is
        given. It holds all detections, and at least as many errors of position as the prior does."""
        given, d = self.given, self.given.geometry.dimensions
        if given.is_set(_NAME) or not self.moments.weight[0]:
            return None
        mean, square = self.moments.pooled()[: 2 * d].reshape(2, d)
        least = given.start[_NAME] ** (-1 / d) * self.unit * self.noise / given.start["position_sigma"]
        return float(np.log(12 * np.maximum(square - mean * mean, 0) + least * least).sum() / 2)

    @cached
    def _usual(self) -> float:
        """κ where most of the clutter falls, in the parameter's unit; 0 while there is too little to tell."""
        if len(self.places) <= _NEIGHBOURS:
            return 0.0
        log_cell = self._log_cell(np.linalg.norm(self.places, axis=1).mean())
        log_density = np.median(self._map[1]) + log_cell + self.given.geometry.dimensions * math.log(self.unit)
        return self._per_scan * math.exp(log_density)

    @cached
    def _map(self) -> tuple[Floats, Floats, float]:
        """Some of the places, the log density at each by its k-th nearest neighbour, and the mean of that.

        It is never so sharp that an object could be swamped by its own detections.
        """
        step, k = 1 + (len(self.places) - 1) // _ANCHORS, min(_NEIGHBOURS, len(self.places) - 1)
        return _kernels.clutter_map(self.places, step, k, _LEAST_RADIUS * self.noise * self.unit, _CHANCE, *_CONTRAST)


def _have_changed(before: float, now: float) -> bool:
    """The root of a Poisson count has the spread 1/2, whatever its mean."""
    return is_a_change(math.sqrt(now) - math.sqrt(before), 0.5, 1)
