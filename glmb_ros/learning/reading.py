"""A scan as learning sees it: each detection as the first link of a chain, with its score on the learnt scale."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats, Ints, known_or
from glmb_ros.kernels import _kernels
from glmb_ros.learning.knowledge import Knowledge, SensorKnowledge
from glmb_ros.learning.links import Links
from glmb_ros.learning.objects import Objects
from glmb_ros.learning.start import Start
from glmb_ros.learning.tally import NO_CLASS
from glmb_ros.records import replace
from glmb_ros.scans.transformed import TransformedScan, class_slots, score_log_odds
from glmb_ros.settings.settings import Settings


class Reading(NamedTuple):
    """One scan, and what was known of its sensor before it but for the scale of its scores."""

    scan: TransformedScan
    known: SensorKnowledge
    found: Links
    places: Floats
    """(n, d) the detections in the sensor's own frame."""
    slots: Ints
    """The class slot of each detection, or one for all."""

    @classmethod
    def of(
        cls, scan: TransformedScan, knowledge: Knowledge, settings: Settings, gap: float, replaced: frozenset[str]
    ) -> Reading:
        """`gap` is the time since the sensor's last scan, and `replaced` is as for `Start`."""
        sensor, d = settings.sensor_settings[scan.sensor], settings.dimensions
        known = knowledge.sensors.get(scan.sensor) or SensorKnowledge.at(
            Start.of(settings, sensor, scan.in_pixels and (scan.sizes is not None or not len(scan.points)), replaced)
        )
        start, has_height = known.start, d == 2 and not scan.in_pixels
        values, places = _kernels.first_samples(
            scan.points, scan.origin, scan.rotation, d, not start.relative, has_height
        )
        found = Links(values)
        slots = NO_CLASS[: len(found)]
        if scan.classes is not None:
            slots = found.slot = class_slots(scan)
        if scan.sizes is not None:
            found.shape[:, :3] = np.log(np.where(scan.sizes > 0, scan.sizes, np.nan))
            if start.relative:
                found.unit = known_or(scan.sizes.max(1), 1.0)
        if scan.dopplers is not None:
            found.doppler = scan.dopplers
        if scan.covariances is not None and scan.outlines is None:
            known = replace(known, vague=known.vague.after(scan.covariances, known.noise, found.unit))
            if known.vague.shown and "position_sigma" in settings.learnt_for[scan.sensor]:
                scan = replace(scan, covariances=None)
        if scan.covariances is not None:
            found.stated_sigma = np.linalg.det(np.nan_to_num(scan.covariances[:, :2, :2])) ** 0.25
            found.stated_sigma[found.stated_sigma == 0] = np.nan
        if scan.scores is not None:
            scale = known.scale.after(scan.scores)
            persistence = known.persistence if scale.name == known.scale.name else SensorKnowledge.at(start).persistence
            known, found.logit = replace(known, scale=scale, persistence=persistence), scale.logits(scan.scores)
            found.log_odds = found.given_log_odds = score_log_odds(found.logit, sensor, scan.points, scan.origin)
            learnt = settings.learnt_for[scan.sensor]
            if known.uses_learnt_neutral(sensor, learnt):
                found.log_odds = found.logit - persistence.neutral(slots, found.distance)
                if "score_weight" in learnt:
                    found.log_odds *= persistence.stretch
        if scan.placeholders:
            known = replace(known, placeholders=known.placeholders + scan.placeholders)
        objects = knowledge.objects or Objects.at(start)
        found.reach = found.unit * (8 * known.noise.typical + 3 * objects.velocities[-1] * min(gap, objects.gap))
        return cls(scan, known, found, places, slots)
