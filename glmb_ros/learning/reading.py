"""A scan as learning sees it: each detection as the first link of a chain, with its score on the learnt scale."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats, known_or, widened
from glmb_ros.learning.knowledge import Knowledge, SensorKnowledge
from glmb_ros.learning.links import Links
from glmb_ros.learning.objects import Objects
from glmb_ros.learning.start import Start
from glmb_ros.scans.transformed import TransformedScan, class_slots, score_log_odds
from glmb_ros.settings.settings import Settings


class Reading(NamedTuple):
    """One scan, and what was known of its sensor before it but for the scale of its scores."""

    scan: TransformedScan
    known: SensorKnowledge
    found: Links
    places: Floats
    """(n, d) the detections in the sensor's own frame."""

    @classmethod
    def of(
        cls, scan: TransformedScan, knowledge: Knowledge, settings: Settings, gap: float, replaced: frozenset[str]
    ) -> Reading:
        """`gap` is the time since the sensor's last scan, and `replaced` is as for `Start`."""
        sensor, d = settings.sensor_settings[scan.sensor], settings.dimensions
        known = knowledge.sensors.get(scan.sensor) or SensorKnowledge.at(
            Start.of(settings, sensor, scan.in_pixels, replaced)
        )
        found, start, width = Links.blank(len(scan.points)), known.start, scan.points.shape[1]
        offsets = widened(scan.points - scan.origin[:width], 3)
        found.age = found.distance = 0.0
        found.slot, found.unit = class_slots(scan), 1.0
        found.sight = np.array([1.0, 0.0])
        found.position[:, :width] = scan.points
        if width > d and not scan.in_pixels:
            found.shape[:, 3] = scan.points[:, 2]
        if scan.sizes is not None:
            found.shape[:, :3] = np.log(np.where(scan.sizes > 0, scan.sizes, np.nan))
            if start.relative:
                found.unit = known_or(scan.sizes.max(1), 1.0)
        if not start.relative:
            found.distance = np.sqrt((offsets * offsets).sum(1))
            bearing = np.arctan2(offsets[:, 1], offsets[:, 0])
            found.sight = np.column_stack([np.cos(bearing), np.sin(bearing)])
        if scan.dopplers is not None:
            found.doppler = scan.dopplers
        if scan.covariances is not None:
            found.stated_sigma = np.linalg.det(np.nan_to_num(scan.covariances[:, :2, :2])) ** 0.25
            found.stated_sigma[found.stated_sigma == 0] = np.nan
        if scan.scores is not None:
            scale = known.scale.after(scan.scores)
            persistence = known.persistence if scale.name == known.scale.name else SensorKnowledge.at(start).persistence
            known, found.logit = replace(known, scale=scale, persistence=persistence), scale.logits(scan.scores)
            found.log_odds = found.given_log_odds = score_log_odds(found.logit, sensor, scan.points, scan.origin)
            # A curve by range, or a weight, was made for some detector. It stands until this one contradicts it.
            learnt = settings.learnt_for[scan.sensor]
            made_to_measure = sensor.neutral_score_by_range or "score_weight" not in learnt
            if "neutral_score" in learnt and (not made_to_measure or known.misfit.scores_contradict(8)):
                found.log_odds = found.logit - persistence.neutral(found.slots, found.distance)
        if scan.placeholders:
            known = replace(known, placeholders=known.placeholders + scan.placeholders)
        objects = knowledge.objects or Objects.at(start)
        found.reach = found.unit * (8 * known.noise.typical + 3 * objects.velocities[-1] * min(gap, objects.gap))
        return cls(scan, known, found, (offsets @ scan.rotation)[:, :d])
