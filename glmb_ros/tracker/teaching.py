"""From one step's posterior to what learning takes from it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.filters.state import Glmb
from glmb_ros.filters.update import Update
from glmb_ros.learning.associations import Associations
from glmb_ros.learning.knowledge import Knowledge
from glmb_ros.tracker.learnt_object_model import LearntObjectModel
from glmb_ros.tracker.scan_model import Step


def taught(knowledge: Knowledge, step: Step, updated: Update, explained: Floats, simplified: Glmb) -> Knowledge:
    """The knowledge after a step, before its newborn objects are added."""
    if step.reading is None:
        return knowledge
    scan, found, tracks = step.scan, step.reading.found, updated.state.tracks
    found.explained = np.minimum(explained, 1.0)
    in_view = np.ones(len(tracks.labels))
    if scan.view:
        in_view *= scan.view.contains(tracks.densities.take(tracks.labels.first).moments()[0])
    first = step.labeller.first_index + step.labeller.used
    new_labels = np.column_stack([np.full(len(found), scan.stamp), first + np.arange(len(found))])
    posterior = Associations.of(updated.state, updated.detection, explained, new_labels, in_view)

    false = (1 - found.explained) * np.exp(step.sensor.log_evidence(scan))
    if step.candidates:
        false /= 1 + np.exp(step.candidates.log_odds)
    knowledge = knowledge.with_sensor(scan.sensor, step.reading.known)
    knowledge = knowledge.after(scan.sensor, found, false, step.reading.places, posterior, step.last.gap)
    if isinstance(step.objects, LearntObjectModel) and knowledge.objects and not knowledge.sensors[scan.sensor].pending:
        knowledge = replace(knowledge, objects=step.objects.with_levels_of(knowledge.objects, simplified, scan.stamp))
    return knowledge
