"""From one step's posterior to what learning takes from it."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.filters.state import Glmb
from glmb_ros.filters.update import Update
from glmb_ros.learning.associations import Associations
from glmb_ros.learning.chains import OLD
from glmb_ros.learning.comparing import with_comparison
from glmb_ros.learning.knowledge import Knowledge
from glmb_ros.learning.links import Lesson, Links
from glmb_ros.learning.looks import LOOK, MOST_LOOKED_AT, NO_CHAINS, is_looking, passed_over
from glmb_ros.learning.reading import Reading
from glmb_ros.records import replace
from glmb_ros.settings.settings import Settings
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.custom import replaced_by
from glmb_ros.tracker.learnt_object_model import LearntObjectModel
from glmb_ros.tracker.scan_model import Step

_GROWTH, _LARGEST_BATCH = 8, 15
"""Renewing the estimates takes time, so their batch of scans grows by one in so many scans, up to this size.
It starts again from one when the detections surge."""
_SETTLED_GROWTH, _SETTLED_BATCH, _PLENTY = 2, 20, 100
"""The same for bare points. They have few estimates, which have settled once they rest on plenty of detections."""
_MOST_SAMPLES = 400  # of such points' runs in a batch, which weighs no more than a hundred of them in any estimate


def taught(
    belief: Belief, step: Step, updated: Update, explained: Floats, simplified: Glmb, settings: Settings
) -> Knowledge:
    """The knowledge after a step, before its newborn objects are added.

    A tracker that learns nothing gathers knowledge only to check its fit. It looks at only some of its scans.
    """
    knowledge, scan, reading = belief.knowledge, step.scan, step.reading
    undecided = scan.in_pixels and "relative_to_size" in settings.learn and scan.sensor not in knowledge.sensors
    if undecided and not len(scan.points):  # its first detections will show whether there are box sizes to count in
        return knowledge
    if reading is None:
        known = knowledge.sensors.get(scan.sensor)
        if known and not is_looking(known, settings, scan):
            return knowledge.with_sensor(scan.sensor, passed_over(known, scan, explained))
        reading = Reading.of(scan, knowledge, settings, step.last.gap, replaced_by(step.objects.models))
    known, found = reading.known, reading.found
    posterior = _associations(step, updated, explained, found)
    false = 1 - found.explained
    if scan.log_odds is not None:
        false *= np.exp(step.sensor.log_evidence(scan))
    if step.candidates:
        false /= 1 + step.candidates.odds

    lesson = Lesson(found, false, reading.places)
    if step.reading is None and len(found) > MOST_LOOKED_AT:  # scans are sorted by x, so this is a strip of the scene
        lesson, posterior = lesson.first(MOST_LOOKED_AT), posterior.of_first(MOST_LOOKED_AT)

    settled = scan.scores is scan.sizes is scan.classes is None and known.noise.samples > _PLENTY
    growth, largest = (_SETTLED_GROWTH, _SETTLED_BATCH) if settled else (_GROWTH, _LARGEST_BATCH)
    learns = step.reading is not None
    batch = min(1 + (known.clutter.scans + len(known.pending)) // growth, largest) if learns else LOOK
    most = _MOST_SAMPLES // batch if settled and learns else None
    knowledge = knowledge.after(scan.sensor, known, lesson, posterior, step.last.gap, batch, learns, most)
    if known.chains is NO_CHAINS:  # the objects that it meets on looking again are not new
        knowledge.sensors[scan.sensor].chains.links.count[: len(lesson.found)] += OLD * (posterior.maker >= 0)
    if len(knowledge.sensors) > 1:
        knowledge = with_comparison(knowledge, scan.sensor, step.last, belief.sensors, settings)
    if isinstance(step.objects, LearntObjectModel) and knowledge.objects and not knowledge.sensors[scan.sensor].pending:
        knowledge = replace(
            knowledge,
            objects=step.objects.with_levels_of(knowledge.objects, simplified, scan.stamp, batch * step.last.gap),
        )
    return knowledge


def _associations(step: Step, updated: Update, explained: Floats, found: Links) -> Associations:
    """What the posterior says of the labels. What it says of the detections is added to `found`."""
    scan, tracks = step.scan, updated.state.tracks
    first = scan.stamp, step.labeller.first_index + step.labeller.used
    posterior, positions = Associations.of(updated.state, updated.detection, len(found), first), None
    if scan.view or not isinstance(step.objects, LearntObjectModel) or not step.objects.learns_manoeuvres:
        positions = tracks.densities.take(tracks.labels.argmax(updated.state.row_weight)).moments()[0][:, :2]
        if scan.view:
            posterior = posterior._replace(in_view=scan.view.contains(positions).astype(float))
    if step.occlusion.hides:
        posterior = posterior._replace(covered=step.occlusion.of_keys(posterior.keys))
    found.explained = np.minimum(explained, 1.0)
    found.assumed_sigma = np.sqrt((step.covariances[:, 0, 0] + step.covariances[:, 1, 1]) / 2)
    if positions is not None:
        made = (posterior.maker >= 0).nonzero()[0]
        residual = scan.points[made, :2] - positions[posterior.maker[made]]
        found.residual[made] = residual / found.assumed_sigma[made, None]
    return posterior
