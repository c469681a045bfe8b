"""All that has been learnt, as an immutable part of the belief, and how one scan adds to it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.learning.associations import Associations
from glmb_ros.learning.chains import Chains
from glmb_ros.learning.clutter import Clutter
from glmb_ros.learning.doppler import DopplerCheck
from glmb_ros.learning.links import Links
from glmb_ros.learning.misfit import Misfit
from glmb_ros.learning.noise import PositionNoise
from glmb_ros.learning.objects import Objects
from glmb_ros.learning.returns import Returns
from glmb_ros.learning.scores import Persistence, ScoreScale
from glmb_ros.learning.shapes import Shapes
from glmb_ros.learning.start import Start
from glmb_ros.learning.visibility import Visibility
from glmb_ros.records import record, replace


class Lesson(NamedTuple):
    """What one scan has to teach."""

    found: Links
    false: Floats
    """How much each detection counts as clutter."""
    places: Floats
    """Where the sensor saw each, in its own frame."""

    def first(self, count: int) -> Lesson:
        """What the first detections have to teach."""
        return Lesson(self.found[:count], self.false[:count], self.places[:count])


@record
class SensorKnowledge:
    """What is known of one sensor."""

    start: Start
    noise: PositionNoise
    visibility: Visibility
    persistence: Persistence
    shapes: Shapes
    scale: ScoreScale = field(default_factory=ScoreScale)
    clutter: Clutter = field(default_factory=Clutter)
    doppler: DopplerCheck = field(default_factory=DopplerCheck)
    misfit: Misfit = field(default_factory=Misfit)
    returns: Returns = field(default_factory=Returns)
    chains: Chains = field(default_factory=Chains)
    scans: int = 0
    passed: int = 0
    """Scans that it was not taught, as only the fit is being checked."""
    surplus: float = 0.0
    """How far their unexplained detections have exceeded the usual number."""
    pending: tuple[tuple[Lesson, Links], ...] = ()
    """Scans that the estimates do not include yet, each with the links from before it."""
    placeholders: int = 0
    gap: float = 0.1
    """The seconds between two of its scans."""
    unit: float = 1.0
    """The usual size of a detection, where that is the unit of length."""

    @classmethod
    def at(cls, start: Start) -> SensorKnowledge:
        """Before its first scan."""
        return cls(
            start,
            PositionNoise(start.position_sigma),
            Visibility(start.p_d),
            Persistence(start.neutral),
            Shapes(start.size_sigma),
        )


@record
class Knowledge:
    """Of each sensor that has sent a scan, and of the objects."""

    sensors: Mapping[str, SensorKnowledge] = field(default_factory=dict)
    objects: Objects | None = None

    def with_sensor(self, name: str, known: SensorKnowledge) -> Knowledge:
        """With one sensor's part replaced."""
        return Knowledge({**self.sensors, name: known}, self.objects or Objects.at(known.start))

    def after(self, name: str, lesson: Lesson, posterior: Associations, gap: float, batch: int) -> Knowledge:
        """With what a scan of this sensor teaches. The estimates are renewed once `batch` scans are pending."""
        known = self.sensors[name]
        chains, old = known.chains.extended(lesson.found, gap, posterior, known.start.dimensions)
        known = replace(known, chains=chains, scans=known.scans + 1, pending=(*known.pending, (lesson, old)))
        if len(known.pending) < batch:
            return self.with_sensor(name, known)
        found = Links(np.concatenate([lesson.found.values for lesson, _ in known.pending]))
        old = Links(np.concatenate([old.values for _, old in known.pending]))
        false = np.concatenate([lesson.false for lesson, _ in known.pending])
        places = np.concatenate([lesson.places for lesson, _ in known.pending])
        flooded = known.clutter.flood(len(found) / len(known.pending)) > 1
        sure, old = (found[:0], old[:0]) if flooded else (found.sure(), old)  # a flood's chains are chance
        noise, unit = known.noise.after(sure), float(found.unit.mean()) if len(found) else known.unit
        known = replace(
            known,
            noise=noise,
            visibility=known.visibility.after(old),
            persistence=known.persistence.after(old, gap, known.scans),
            clutter=known.clutter.after(found, false, places, len(known.pending), noise.typical * unit),
            shapes=known.shapes.after(sure),
            doppler=known.doppler.after(sure, noise.typical),
            misfit=known.misfit.after(sure, old, known.start),
            gap=gap,
            unit=unit,
            pending=(),
        )
        sensors = {**self.sensors, name: known}
        objects = (self.objects or Objects.at(known.start)).after(sure, old, noise.typical, gap)
        slowest, roughest = max(s.gap for s in sensors.values()), max(s.noise.typical for s in sensors.values())
        return Knowledge(sensors, replace(objects, gap=slowest, noise=roughest))
