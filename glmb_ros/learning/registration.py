"""Registration error: how far apart two sensors place the same objects, beyond what the noise of each explains.

A poor calibration, a late stamp or a view of another side moves a sensor's detections steadily, so its own tracklets
do not show it. Two precise sensors would then each keep a track of their own on one object.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import field
from typing import Any

import numpy as np

from glmb_ros.arrays import NO_INTS, Floats, Ints, of_classes
from glmb_ros.learning.counterparts import Counterparts
from glmb_ros.learning.estimator import Evidence
from glmb_ros.learning.given import Finding, Given
from glmb_ros.learning.samples import Samples
from glmb_ros.learning.statistics import POOLED, Statistics
from glmb_ros.records import cached, record

_NAME = "position_sigma"
_LOG_LENGTH = {2: 0.058, 3: 0.365}  # the mean log length of a vector of so many standard normals
_BANDS = np.array([5.0, 10, 20, 40, 80, 160])  # m: an error of angle grows with the range
_MEMORY, _FEWEST = 150.0, 3.0  # pairs: in all, and that show anything


@record
class _Offset:
    """Of one sensor from another."""

    pairs: Statistics = field(default_factory=lambda: Statistics.empty(4))
    """By band of range: whether neighbours are one object; then the logs of their distance and of the usual one by
    noise alone, and the share of the excess that this sensor is to allow for."""

    @cached
    def count(self) -> float:
        """How many pairs the estimate rests on. None count unless most neighbours are plainly one object."""
        neighbours, pairs = self.pairs.sums[:, 0].sum(0).tolist()
        return float(pairs) if pairs > max((neighbours + math.sqrt(neighbours)) / 2, _FEWEST) else 0.0

    @cached
    def means(self) -> Floats:
        """A table by band, of the distance, the distance by noise alone, and the share."""
        means = self.pairs.means(0.0, 1e-9, _FEWEST)
        return np.column_stack([np.exp(means[:, 1:3]), means[:, 3]])

    def variances(self, samples: Samples) -> Floats:
        """Of the offset at each detection, on each axis, since it may lie along any; and this sensor's share of it."""
        distance, explained, share = of_classes(self.means, _BANDS.searchsorted(samples.distance)).T
        return np.array([np.maximum(distance**2 - explained**2, 0) * bool(self.count), share])


@record
class Registration:
    """One sensor's, against each other one. It is allowed for as a part of the noise."""

    given: Given
    offsets: Mapping[str, _Offset] = field(default_factory=dict)
    duplicates: Ints = field(default_factory=lambda: NO_INTS)
    """The keys of the labels that follow one sensor alone, beside an older label of the same object."""

    def after(self, evidence: Evidence) -> Registration:
        own, d = evidence.sighted, self.given.geometry.dimensions
        offsets, duplicates = {name: each for name, each in self.offsets.items() if name in evidence.others}, [NO_INTS]
        for name, other in evidence.others.items():
            if own is None or not (len(own.keys) and len(other.keys)):
                continue
            pairs, offset = Counterparts.of(own, other, d), offsets.get(name, _Offset())
            # The rougher sensor allows for most of it, so that the tracks keep the precision of the finer.
            share = 1 / (1 + (pairs.old.sigma / pairs.new.sigma) ** 4 * (_NAME in self.given.settings.learnt_for[name]))
            logs = np.log(np.hypot(pairs.distance, 0.1 * pairs.noise)), np.log(pairs.noise) + _LOG_LENGTH[d]
            samples = np.column_stack(
                [pairs.same, np.where(pairs.same[:, None], np.c_[logs[0], logs[1], share], np.nan)]
            )
            # Two objects may keep each other company for a moment, so a lone pair counts once a second.
            weight = 1.0 if pairs.same.sum() > 1 else min(len(evidence.scans) * evidence.interval, 1.0)
            bands = _BANDS.searchsorted(pairs.new.samples.distance)[:, None]
            offsets[name] = offset = _Offset(offset.pairs.added(bands, np.arange(4), samples, weight, _MEMORY))
            is_allowed_for = offset.variances(pairs.new.samples)[0] > np.maximum(pairs.noise, pairs.distance / 3) ** 2
            duplicates.append(pairs.duplicates(pairs.same & is_allowed_for & (_NAME in self.given.learnt)))
        return Registration(self.given, offsets, np.concatenate(duplicates)) if offsets or self.offsets else self

    def values(self, class_index: int) -> dict[str, Any]:
        apart = [float(offset.means[POOLED, 0]) for offset in self._known.values()]
        return self.given.shown(_NAME, {"disagreement_m": max(apart)} if apart else {})

    def findings(self) -> Iterator[Finding]:
        """Each pair of sensors is named once."""
        for other, offset in self._known.items():
            distance, explained, _ = offset.means[POOLED]
            if other < (self.given.name or "") and distance > 2.5 * explained and offset.count > 5 * _FEWEST:
                adapts = _NAME in self.given.learnt | self.given.settings.learnt_for[other]
                cure = (
                    "Meanwhile it is allowed for" if adapts else f"If they are right, raise {_NAME} or leave it unset"
                )
                text = (
                    f"Its detections lie {distance:.2g} m from those of {other or 'the first sensor'}, which is"
                    " more than noise explains. Check the transforms and stamps of both."
                )
                yield Finding(f"disagreement {other}", f"{text} {cure}")

    def variances(self, found: Samples) -> Floats | None:
        """What to add to each detection's variance on every axis, if anything."""
        if not self._known or _NAME not in self.given.learnt:
            return None
        return np.maximum.reduce([offset.variances(found).prod(0) for offset in self._known.values()])

    @cached
    def _known(self) -> dict[str, _Offset]:
        return {name: offset for name, offset in self.offsets.items() if offset.count}
