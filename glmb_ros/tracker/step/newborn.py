"""A label for each detection that may be a new object: one that no track made, and that is no clutter."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.densities.gaussian import GaussianMixtures
from glmb_ros.features import together
from glmb_ros.filters.intensity import Intensity
from glmb_ros.filters.state import Glmb
from glmb_ros.learning.samples import RUN_SECONDS, SURE_RUN
from glmb_ros.records import replace
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.search.ragged import Lists
from glmb_ros.sensors.duplicates import clear_of_bodies, clear_of_tracks
from glmb_ros.sensors.triangulation import Leads, triangulated
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.step.object_model import ObjectModel
from glmb_ros.tracker.step.scan_model import ScanModel, ScanModels

_RUN_CHANCE = 0.23
"""The least probability that a detection is an object's if it ends a run too long for chance: however weak its score,
however dense the clutter, and whatever it overlaps."""


def newborn_at(
    model: ScanModel, state: Glmb | Intensity, explained: Floats, belief: Belief, models: ScanModels
) -> Glmb:
    """Given the updated state, and the probability that one of its tracks made each detection."""
    births = models.births
    if model.candidates is None:
        return births.nothing
    scan = model.scan
    likely, existence, is_long = _likely(model, model.candidates.odds, state, explained, belief)
    densities = model.candidates.densities(likely)
    if not scan.has_places and len(likely):
        densities, is_fixed = _triangulated(model, likely, belief, models.objects)
        kept = (is_fixed | is_long).nonzero()[0]  # What one sensor alone keeps measuring is somewhere too.
        densities, likely, existence = densities.take(kept), likely[kept], existence[kept]
    tags = model.labeller.tags(likely, len(explained))
    born = births.independent(densities, existence, tags, model.number)
    if not (model.features and len(likely)):
        return born
    blank = born.tracks.with_features(state.tracks.features.blank(len(likely)))
    return Glmb(together.updated(model.features, blank, likely), born.hypotheses)


def _likely(
    model: ScanModel, odds: Floats, state: Glmb | Intensity, explained: Floats, belief: Belief
) -> tuple[Ints, Floats, Bools]:
    """The detections whose new objects are worth a label, the existence of each, and whether it ends a long run."""
    scan, samples, least = model.scan, model.samples, model.budget.prune_weight
    clutter, geometry = belief.knowledge.sensors[scan.sensor].estimators.clutter, belief.geometry
    run = min(max(round(RUN_SECONDS / belief.sensors[scan.sensor].interval), SURE_RUN), 2 * SURE_RUN)
    is_long = (samples.close >= run) | (samples.run >= 2 * SURE_RUN)
    free = 1 - explained if scan.has_places else (1 - explained) * (explained < 0.5)
    by_run = _RUN_CHANCE * clutter.learns_births * (is_long & (odds > 0))
    existence = free * np.maximum(odds / (1 + odds), by_run)
    rows = (existence > least).nonzero()[0]
    existence, clearance = existence[rows], clutter.given.sensor.birth_clearance
    if len(rows) and (scan.sizes is not None or clearance):
        clear = clear_of_bodies(state.tracks, state.row_weight, scan, rows, geometry)
        # On a body, the run is that body's own unless the body surely has another detection.
        existence = np.maximum(existence * clear, (free * by_run * (explained < 0.01))[rows])
        if clearance:
            existence *= clear_of_tracks(state.tracks, state.row_weight, scan.points[rows], clearance, geometry)
        rows, existence = rows[kept := existence > least], existence[kept]
    return rows, existence, is_long[rows]


def _triangulated(model: ScanModel, rows: Ints, belief: Belief, objects: ObjectModel) -> tuple[GaussianMixtures, Bools]:
    """The states of new objects that have made some parts of places, and whether other sensors have fixed each."""
    scan, known = model.scan, belief.knowledge
    others = [
        history.leads
        for name, history in belief.histories.items()
        if name != scan.sensor and history.leads
        if scan.stamp - history.leads.stamp <= 2 * belief.sensors[name].interval * NANOSECONDS
    ]
    own, size = Leads(scan.stamp, model.observation, rows), belief.geometry.dimensions + len(objects.spread)
    places, is_fixed = triangulated(own, others, known.objects.speeds.typical, size)
    each = replace(scan.take(rows[places.components.owner]), points=places.mean)
    born = objects.born(known, each, places.covariance, np.arange(len(places.weight)))
    return born.mix(Lists(places.components, np.arange(len(places.weight))), places.weight), is_fixed
