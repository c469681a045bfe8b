"""Tracklets: one sensor's detections, linked from scan to scan. They are what the estimators look at.

A link comes from the posterior where that is sure. Other detections are linked by geometry alone, when each is far
nearer to the other than to any rival. So a model that is too wrong to hold a track still meets its own errors, and a
weak score is judged by whether detections follow it, not by whether the filter believed in it.
"""

from __future__ import annotations

import math
from dataclasses import field
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import NO_INTS, Floats, Ints, filled, known_or
from glmb_ros.filters.state import Glmb
from glmb_ros.kernels import _kernels
from glmb_ros.learning.samples import SURE_RUN, Samples
from glmb_ros.records import record

_OLD = 100  # the count of a tracklet that begins on an object which other sensors had seen before
_SELDOM, _OFTEN = 0.15, 0.45  # the chance that clutter extends a run: among many detections, and at one a scan
_MOST_NEEDED, _MEMORY = 7.0, 100.0  # log odds, and scans


class Associations(NamedTuple):
    """What the posterior says of its labels, and of which made each of a scan's detections."""

    keys: Ints
    existence: Floats
    detected: Floats
    """For each label, the probability that it made a detection."""
    in_view: Floats
    covered: Floats
    label: Ints
    """For each detection, the label that is more likely than not to have made it, or else -1."""
    new_keys: Ints
    """For each detection, the key of the label that it starts, if it does."""

    @classmethod
    def of(cls, state: Glmb, detection: Ints, count: int, first_label: tuple[int, int]) -> Associations:
        """From the one of `count` detections that each row of an updated density took. New labels are numbered from
        `first_label` on. All labels are in view and uncovered."""
        keys, detected, label, new_keys = _kernels.associations(
            state.tracks.labels.start, state.tracks.tags, state.row_weight, detection, count, *first_label
        )
        return cls(keys, state.existence, detected, filled(len(keys), 1.0), np.zeros(len(keys)), label, new_keys)


@record
class Tracklets:
    """The last sample of each tracklet that may go on, and the key of its label."""

    keys: Ints = field(default_factory=lambda: NO_INTS)
    samples: Samples = field(default_factory=lambda: Samples.blank(0))

    def extended(
        self, found: Samples, interval: float, posterior: Associations, d: int
    ) -> tuple[Tracklets, Samples, Samples]:
        """After a scan, whose detections `found` are given their history in place.

        Also returns the samples from before it that have a score or had lasted, with what became of each: `close` is
        then that of its successor, or 0. Last come those of `found` that end a run of SURE_RUN.
        """
        arguments = self.keys, self.samples.values, found.values, interval, d, _OLD, SURE_RUN
        keys, samples, outcomes, in_runs = _kernels.extended(*arguments, *posterior)
        return Tracklets(keys, Samples(samples)), Samples(outcomes), Samples(in_runs)

    def moved(self, rotation: Floats, translation: Floats) -> Tracklets:
        """The same after a jump of the tracking frame."""
        samples = Samples(self.samples.values.copy())
        for detection in (samples.now, samples.before, samples.earlier):
            place = detection[:, 1:4]
            shift = known_or(place) @ rotation.T + translation - known_or(place)
            place += shift
            detection[:, 7] += shift[:, 2]
        return Tracklets(self.keys, samples)


class FarRuns(NamedTuple):
    """Whether the runs of detections beyond the model's reach are objects that it misjudges, or chance.

    In sparse clutter a false detection has no rival, so geometry links it to the last one, however far away that was.
    Such a run soon ends, where an object's goes on. Page's cumulative sum of their log likelihood ratio tells which.
    """

    log_odds: float = 0.0

    def after(self, in_runs: Samples, counts: list[int]) -> FarRuns:
        """With the samples that end a run in further scans, which had so many detections."""
        runs = in_runs.run[in_runs.close < np.minimum(in_runs.run, SURE_RUN + 1)]
        chance = min(max(0.9 / (sum(counts) / len(counts) + 1), _SELDOM), _OFTEN)
        begun = np.count_nonzero(runs == SURE_RUN)
        gain = (len(runs) - begun) * math.log((1 + chance) / (2 * chance)) - begun * math.log(2)
        return FarRuns(min(max(self.log_odds * math.exp(-len(counts) / _MEMORY) + gain, 0.0), _MOST_NEEDED + 2))

    def are_objects(self, scans: int) -> bool:
        """The more scans have had detections, the more tries chance has had."""
        return self.log_odds > min(1.5 * math.log1p(scans / 5), _MOST_NEEDED)
