"""A label for each detection that may be a new object: one that no track made, and that is no clutter."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.features import together
from glmb_ros.filters.intensity import Intensity
from glmb_ros.filters.state import Glmb
from glmb_ros.learning.samples import RUN_SECONDS, SURE_RUN
from glmb_ros.sensors.duplicates import clear_of_tracks
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.step.births import Births
from glmb_ros.tracker.step.scan_model import ScanModel

_RUN_ODDS = 0.3
"""The least odds of a detection that ends a run too long for chance, however weak its score or dense the clutter."""


def newborn_at(model: ScanModel, state: Glmb | Intensity, explained: Floats, belief: Belief, births: Births) -> Glmb:
    """Given the updated state, and the probability that one of its tracks made each detection."""
    if model.candidates is None:
        return births.nothing
    scan, (densities, odds), own = model.scan, model.candidates, belief.knowledge.sensors[model.scan.sensor].estimators
    if own.clutter.learns_births:
        run = min(max(round(RUN_SECONDS / belief.sensors[scan.sensor].interval), SURE_RUN), 2 * SURE_RUN)
        is_long = (model.samples.close >= run) | (model.samples.run >= 2 * SURE_RUN)
        odds = np.where(is_long & (odds > 0), np.maximum(odds, _RUN_ODDS), odds)
    clear = clear_of_tracks(
        state.tracks, state.row_weight, scan, own.clutter.given.sensor.birth_clearance, belief.geometry
    )
    existence = (1 - explained) * odds / (1 + odds) * clear
    likely = (existence > model.budget.prune_weight).nonzero()[0]
    tags = model.labeller.tags(likely, len(existence))
    born = births.independent(densities.take(likely), existence[likely], tags, model.number)
    if not (model.features and len(likely)):
        return born
    blank = born.tracks.with_features(state.tracks.features.blank(len(likely)))
    return Glmb(together.updated(model.features, blank, likely), born.hypotheses)
