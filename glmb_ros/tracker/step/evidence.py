"""From one step's posterior to the evidence that the estimators take."""

from __future__ import annotations

from functools import partial

import numpy as np

from glmb_ros.features.outline import extents_of
from glmb_ros.filters.state import SERIAL, Glmb
from glmb_ros.filters.update import Update
from glmb_ros.learning.counterparts import Followed
from glmb_ros.learning.estimator import ScanEvidence
from glmb_ros.learning.knowledge import Knowledge
from glmb_ros.learning.tracklets import Associations
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.lookup import label_keys
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.step.object_model import ObjectModel
from glmb_ros.tracker.step.scan_model import ScanModel

_SIGMAS, _SPEEDS = 8.0, 3.0  # errors of position, and usual speeds, within which a tracklet's next detection is close


def with_evidence(
    belief: Belief, model: ScanModel, updated: Update, simplified: Glmb, raw: TransformedScan, objects: ObjectModel
) -> Knowledge:
    """The knowledge after a step, before its newborn objects are added. The model's samples get their history.

    `raw` is the scan before its returns were merged.
    """
    knowledge, scan, found = belief.knowledge, model.scan, model.samples
    known, interval = knowledge.sensors[scan.sensor], belief.sensors[scan.sensor].interval
    if belief.histories[scan.sensor].repeats.stale:
        return knowledge
    if not knowledge.given.settings.learn and knowledge.given.settings.birth.model == "fixed":
        return knowledge  # the paper's filter has its whole model by design, and is spared the cost of checking it
    found.explained = explained = np.minimum(updated.explained, 1.0)
    seconds = min(interval, max(each.interval for each in knowledge.sensors.values()))
    found.reach = found.unit * (
        _SIGMAS * known.estimators.noise.typical + _SPEEDS * knowledge.objects.speeds.typical * seconds
    )
    if scan.cells is not None:  # What the objects do is not learnt from what may be background.
        found.reach = found.reach * (scan.cells["upkeep"] > 0)
    false = (1 - explained) * np.exp(model.score_ratios) / (1 + (model.candidates.odds if model.candidates else 0))
    returns = raw.points if raw.sizes is raw.outlines is scan.cells is None and scan.has_places else None
    evidence = ScanEvidence(found, false, model.places, returns, belief.scene.missed, scan, model.noise)
    levels = partial(objects.levels, knowledge, simplified, scan.stamp)
    followed = partial(_followed, simplified, belief.geometry.dimensions)
    return knowledge.after(
        scan.sensor, evidence, _associations(belief, model, updated), belief.sensors, levels, followed
    )


def _followed(state: Glmb, d: int) -> Followed:
    tracks = state.tracks.take(state.tracks.labels.argmax(state.row_weight))
    (mean, P), v = tracks.moments, slice(d, 2 * d)
    sigmas, lengths = np.sqrt(P[:, v, v].trace(0, 1, 2) / d), extents_of(tracks.features)[:, :2].max(1, initial=0)
    return Followed(label_keys(tracks.identities), mean[:, v], sigmas, lengths, state.existence, tracks.tags[:, SERIAL])


def _associations(belief: Belief, model: ScanModel, updated: Update) -> Associations:
    """What the posterior says of the labels. The samples get their residuals, if a held process noise needs them."""
    scan, tracks, occlusion = model.scan, updated.state.tracks, belief.scene.occlusion
    first = scan.stamp, model.labeller.first_index + model.labeller.used
    posterior = Associations.of(updated.state, updated.detection, len(scan.points), first)
    if occlusion.hides:
        posterior = posterior._replace(covered=occlusion.of_keys(posterior.keys))
    if not scan.view and ("acceleration_sigma" in belief.knowledge.given.learnt or not scan.has_places):
        return posterior
    positions = tracks.densities.take(tracks.labels.argmax(updated.state.row_weight)).moments()[0][:, :2]
    made = (posterior.label >= 0).nonzero()[0]
    sigma = np.sqrt((model.covariances[made, 0, 0] + model.covariances[made, 1, 1]) / 2)
    residuals = (scan.points[made, :2] - positions[posterior.label[made]]) / sigma[:, None]
    model.samples.residual[made] = residuals.clip(-5, 5)  # so that no lone detection raises a warning
    return posterior._replace(in_view=scan.view.contains(positions).astype(float)) if scan.view else posterior
