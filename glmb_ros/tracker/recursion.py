"""One scan's step of the filter, as a pure function of the settings, the belief so far and the scan."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Ints
from glmb_ros.densities.interface import MISSED
from glmb_ros.features import together
from glmb_ros.filters import intensity
from glmb_ros.filters.budget import Budget
from glmb_ros.filters.intensity import Intensity
from glmb_ros.filters.joint import predict_and_update
from glmb_ros.filters.predict import predict
from glmb_ros.filters.simplify import simplify
from glmb_ros.filters.state import LAST_DETECTED, Glmb
from glmb_ros.filters.update import Update, update
from glmb_ros.geometry.choice import ScanKind
from glmb_ros.learning.given import Given
from glmb_ros.learning.knowledge import Knowledge
from glmb_ros.records import replace
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.lookup import label_keys
from glmb_ros.sensors.pivot import tracks_at
from glmb_ros.sensors.triangulation import Leads
from glmb_ros.settings.custom_models import Models, replaced_by
from glmb_ros.settings.settings import Settings
from glmb_ros.tracker.attribution import Attribution
from glmb_ros.tracker.belief import Belief, StepStatistics, StepTrace
from glmb_ros.tracker.step.births import Labeller
from glmb_ros.tracker.step.evidence import with_evidence
from glmb_ros.tracker.step.newborn import newborn_at
from glmb_ros.tracker.step.reception import received, with_bodies_predicted, with_returns_merged
from glmb_ros.tracker.step.scan_model import ScanModel, ScanModels
from glmb_ros.tracker.timing.frame_jumps import after_any_correction, after_any_jump


class _Posterior(NamedTuple):
    updated: Glmb | Intensity
    detection: Ints
    """The detection that each of its rows took."""
    simplified: Glmb | Intensity
    statistics: StepStatistics
    update: Update | None = None
    """With the labels, which the baselines lack."""


class Recursion:
    """The filter that the settings describe. `has_levels` is as for `ObjectModel`."""

    def __init__(self, settings: Settings, models: Models, has_levels: bool | None = None) -> None:
        self.settings, self._replaced = settings, replaced_by(models, settings.sensor_settings)
        self.models = ScanModels(settings, models, has_levels)
        self.budget = _budget(settings, self.models.objects.has_levels)
        self.traces = False
        """Whether each belief keeps a trace of its step."""

    def start(self) -> Belief:
        """The belief before any scan."""
        given = Given(self.settings, ScanKind().geometry(self.settings), self._replaced)
        return Belief(self.models.births.nothing, Knowledge.at(given))

    def step(self, before: Belief, scan: TransformedScan, arrival: int) -> Belief:
        """Predict to the scan's stamp, update with its detections, and learn. `arrival` counts the scans from 1."""
        before = before if before.stamp is not None else self._prior(before, scan.stamp - NANOSECONDS)
        belief, raw = received(before, self.models.as_measured(scan, before), self.settings, self._replaced)
        belief = after_any_jump(belief, raw, self.models.objects)
        belief = after_any_correction(belief, raw, before.sensors.get(raw.sensor))
        belief, scan = with_returns_merged(belief, raw)
        belief, scan = with_bodies_predicted(belief, scan)

        model = self.models.of(belief, scan, before, arrival, self.budget)
        prior = model.prior
        posterior = self._glmb(prior, model) if isinstance(prior, Glmb) else self._baseline(prior, model)

        if posterior.update and isinstance(posterior.simplified, Glmb):
            knowledge = with_evidence(belief, model, posterior.update, posterior.simplified, raw, self.models.objects)
            belief = replace(belief, knowledge=knowledge)
        newborn = newborn_at(model, posterior.simplified, posterior.statistics.explained, belief, self.models)
        return self._concluded(belief, model, posterior, newborn)

    def _prior(self, belief: Belief, stamp: int) -> Belief:
        prior, kind = self.models.births.prior(Labeller(stamp, 0, 0)), self.settings.filter
        return replace(belief, state=prior if kind == "glmb" else Intensity.of(prior, kind == "cphd"), stamp=stamp)

    def _glmb(self, prior: Glmb, model: ScanModel) -> _Posterior:
        """The paper's main loop, prediction and then update, or both in one."""
        Z, stamp, budget, prediction_error = model.observation, model.scan.stamp, model.budget, 0.0
        if self.settings.recursion == "two_stage":
            predicted = predict(prior, model.dynamics, model.births, budget)
            updated, prediction_error = update(predicted.state, Z, stamp, budget), predicted.error
        else:
            seed = self.settings.seed << 32 | model.number if self.settings.recursion == "gibbs" else None
            updated = predict_and_update(prior, model.dynamics, model.births, Z, stamp, budget, seed)
        state = updated.state
        if model.features:
            state = state.with_features(together.updated(model.features, state.tracks, updated.detection).features)
        state, split_error = simplify(state, budget, together.alike)
        errors = prediction_error, updated.error, split_error
        statistics = StepStatistics(updated.explained, *errors, updated.log_evidence)
        return _Posterior(updated.state, updated.detection, state, statistics, updated)

    def _baseline(self, prior: Intensity, model: ScanModel) -> _Posterior:
        predicted = intensity.predict(prior, model.dynamics, model.births)
        updated, detection, explained = intensity.update(predicted, model.observation, model.scan.stamp, model.budget)
        state = replace(updated, tracks=together.updated(model.features, updated.tracks, detection))
        state = intensity.reduce(state, model.budget, together.alike)
        repeated = state.repeated_tags()
        tags, fresh = state.tracks.tags.copy(), model.labeller.tags(np.arange(len(repeated)), len(repeated))
        tags[repeated, :LAST_DETECTED] = fresh[:, :LAST_DETECTED]
        state = replace(state, tracks=replace(state.tracks, tags=tags))
        return _Posterior(updated, detection, state, StepStatistics(explained))

    def _concluded(self, belief: Belief, model: ScanModel, posterior: _Posterior, newborn: Glmb) -> Belief:
        """The belief after the step, with what the next scans will be read against."""
        scan, (updated, detection, state, statistics, _) = model.scan, posterior
        state = state.beside(newborn) if len(newborn.tracks) else state
        if not state.tracks.densities.is_finite():
            raise FloatingPointError("a track's density is no longer finite")
        history, sightings, trace = belief.histories[scan.sensor], belief.sightings, None
        if scan.sensor in sightings:
            seen = updated.tracks.identities[(detection != MISSED) & (updated.row_weight > 0.01)]
            keys = label_keys(np.concatenate([seen, newborn.tracks.identities, model.births.tracks.identities]))
            sightings = {**sightings, scan.sensor: sightings[scan.sensor].after(keys, scan.stamp, state.tracks)}
        if self.traces:
            rows, interval = (updated.tracks, updated.row_weight, detection), belief.sensors[scan.sensor].interval
            trace = StepTrace(
                scan, interval, model.prior, model.dynamics, *rows, newborn, model.pivot, history.repeats.stale
            )
        history = history._replace(clutter=history.clutter.after(scan, statistics.explained))
        if not scan.has_places:
            history = history._replace(leads=Leads.of(scan.stamp, model.observation, statistics.explained))
        labels_used = model.labeller.first_index + model.labeller.used
        attribution = Attribution(
            scan,
            belief.sensors[scan.sensor].interval,
            model.pivot,
            (updated.tracks.tags, updated.row_weight, detection),
            (newborn.tracks.tags, newborn.row_weight, labels_used - len(scan.points)),
        ).after(belief.attribution)
        return replace(
            belief,
            attribution=attribution,
            state=tracks_at(-model.pivot, state),
            stamp=scan.stamp,
            scans=model.number,
            born_at_stamp=labels_used,
            histories={**belief.histories, scan.sensor: history},
            sightings=sightings,
            statistics=statistics,
            trace=trace,
        )


def _budget(settings: Settings, has_levels: bool) -> Budget:
    """With a bank of noise levels, most Gaussians would else be those of tracks that hardly exist."""
    return Budget(
        j_max=settings.j_max,
        best_first=settings.truncation == "best_first",
        grouping=settings.grouping,
        prune_weight=settings.prune_weight,
        birth_mass=settings.birth.mass,
        gate=settings.gate,
        split_error=settings.split_error,
        merge_distance=settings.merge_distance,
        max_components=settings.max_components,
        threads=settings.threads,
        update_look_ahead=settings.look_ahead.update,
        prediction_look_ahead=settings.look_ahead.prediction,
        look_ahead_mass=settings.look_ahead.mass,
        prunes_gaussians=has_levels,
    )
