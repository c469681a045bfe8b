"""All that has been learnt, as an immutable part of the belief, and how one scan adds to it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.learning.associations import Associations
from glmb_ros.learning.chains import Chains, Links
from glmb_ros.learning.clutter import Clutter
from glmb_ros.learning.doppler import DopplerCheck
from glmb_ros.learning.noise import PositionNoise
from glmb_ros.learning.objects import Objects
from glmb_ros.learning.scores import Persistence, ScoreScale
from glmb_ros.learning.shapes import Shapes
from glmb_ros.learning.start import Start
from glmb_ros.learning.visibility import Visibility

LARGEST_BATCH = 5
"""Scans. The estimates are renewed after each of the first few, and then less often, since that takes time."""


class Lesson(NamedTuple):
    """What one scan has to teach."""

    found: Links
    old: Links
    false: Floats
    """How much each detection counts as clutter."""
    places: Floats
    """Where the sensor saw each, in its own frame."""


@dataclass(frozen=True, eq=False)
class SensorKnowledge:
    """What is known of one sensor."""

    start: Start
    noise: PositionNoise
    visibility: Visibility
    persistence: Persistence
    scale: ScoreScale = field(default_factory=ScoreScale)
    clutter: Clutter = field(default_factory=Clutter)
    shapes: Shapes = field(default_factory=Shapes)
    doppler: DopplerCheck = field(default_factory=DopplerCheck)
    chains: Chains = field(default_factory=Chains)
    scans: int = 0
    pending: tuple[Lesson, ...] = ()

    @classmethod
    def at(cls, start: Start) -> SensorKnowledge:
        """Before its first scan."""
        return cls(start, PositionNoise(start.position_sigma), Visibility(start.p_d), Persistence(start.neutral))


@dataclass(frozen=True, eq=False)
class Knowledge:
    """Of each sensor that has sent a scan, and of the objects."""

    sensors: Mapping[str, SensorKnowledge] = field(default_factory=dict)
    objects: Objects | None = None

    def with_sensor(self, name: str, known: SensorKnowledge) -> Knowledge:
        """With one sensor's part replaced."""
        return Knowledge({**self.sensors, name: known}, self.objects or Objects(known.start))

    def after(
        self, name: str, found: Links, false: Floats, places: Floats, posterior: Associations, gap: float
    ) -> Knowledge:
        """With what a scan of this sensor teaches."""
        known = self.sensors[name]
        start = known.start
        chains, old = known.chains.extended(found, gap, posterior, start.dimensions)
        pending, scans = (*known.pending, Lesson(found, old, false, places)), known.scans + 1
        if len(pending) < min(1 + scans // 10, LARGEST_BATCH):
            return self.with_sensor(name, replace(known, chains=chains, scans=scans, pending=pending))
        found = Links(np.concatenate([lesson.found.values for lesson in pending]))
        old = Links(np.concatenate([lesson.old.values for lesson in pending]))
        false, places = (np.concatenate([lesson[i] for lesson in pending]) for i in (2, 3))
        sure = found.sure()
        noise = known.noise.after(sure)
        known = SensorKnowledge(
            start,
            noise,
            known.visibility.after(old),
            known.persistence.after(old, gap, scans),
            known.scale,
            known.clutter.after(found, false, places, len(pending)),
            known.shapes.after(sure),
            known.doppler.after(found, noise.typical),
            chains,
            scans,
        )
        objects = (self.objects or Objects(start)).after(sure, old, noise.typical, gap)
        return Knowledge({**self.sensors, name: known}, objects)
