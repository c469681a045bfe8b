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
    scan, (densities, odds), own = model.scan, model.candidates, belief.knowledge.sensors[model.scan.sensor].estimators
    tracks, weight, clearance = state.tracks, state.row_weight, own.clutter.given.sensor.birth_clearance
    clear = clear_of_bodies(tracks, weight, scan, belief.geometry)
    chance = odds / (1 + odds) * clear
    run = min(max(round(RUN_SECONDS / belief.sensors[scan.sensor].interval), SURE_RUN), 2 * SURE_RUN)
    is_long = (model.samples.close >= run) | (model.samples.run >= 2 * SURE_RUN)
    if own.clutter.learns_births:
        # On a body, the run is that body's own unless the body surely has another detection.
        chance = np.maximum(chance, _RUN_CHANCE * (is_long & (odds > 0)) * np.maximum(clear, explained < 0.01))
    existence = (1 - explained) * chance * clear_of_tracks(tracks, weight, scan.points, clearance, belief.geometry)
    existence = existence if scan.has_places else existence * (explained < 0.5)
    likely = (existence > model.budget.prune_weight).nonzero()[0]
    densities = densities.take(likely)
    if not scan.has_places and len(likely):
        densities, is_fixed = _triangulated(model, likely, belief, models.objects)
        kept = (is_fixed | is_long[likely]).nonzero()[0]  # What one sensor alone keeps measuring is somewhere too.
        densities, likely = densities.take(kept), likely[kept]
    tags = model.labeller.tags(likely, len(existence))
    born = births.independent(densities, existence[likely], tags, model.number)
    if not (model.features and len(likely)):
        return born
    blank = born.tracks.with_features(state.tracks.features.blank(len(likely)))
    return Glmb(together.updated(model.features, blank, likely), born.hypotheses)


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
    born = objects.born(known, each, places.covariance)
    return born.mix(Lists(places.components, np.arange(len(places.weight))), places.weight), is_fixed
