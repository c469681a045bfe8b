"""One scan's step of the filter, as a pure function of the settings, the belief so far and the scan."""

from __future__ import annotations

import dataclasses
from functools import partial

import numpy as np

from glmb_ros.arrays import NO_INTS, Floats, Ints
from glmb_ros.densities.interface import MISSED
from glmb_ros.filters import intensity
from glmb_ros.filters.budget import Budget
from glmb_ros.filters.intensity import Intensity
from glmb_ros.filters.joint import predict_and_update
from glmb_ros.filters.predict import predict
from glmb_ros.filters.simplify import simplify
from glmb_ros.filters.state import LAST_DETECTED, Glmb, TrackTable
from glmb_ros.filters.update import Update, update
from glmb_ros.learning.associations import label_keys
from glmb_ros.models.camera import Camera
from glmb_ros.models.motion import ConstantAcceleration
from glmb_ros.records import replace
from glmb_ros.scans.repeats import Repeats
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.settings.sections import FeatureSettings
from glmb_ros.settings.settings import Settings
from glmb_ros.tracker.belief import Belief, StepStatistics, StepTrace
from glmb_ros.tracker.births import Labeller
from glmb_ros.tracker.bodies.duplicates import clear_of_bodies
from glmb_ros.tracker.bodies.pivot import pivot_level, tracks_at
from glmb_ros.tracker.bodies.reading import in_an_image, with_bodies
from glmb_ros.tracker.bodies.standing import are_standing
from glmb_ros.tracker.camera_evidence import votes
from glmb_ros.tracker.custom import Models
from glmb_ros.tracker.detection_births import BirthCandidates, clear_of_tracks
from glmb_ros.tracker.feature_likelihood import alike
from glmb_ros.tracker.feature_updates import carries_features, voted
from glmb_ros.tracker.frame_jumps import after_any_jump
from glmb_ros.tracker.motion_model import entries_of
from glmb_ros.tracker.scan_model import ScanModels, Step
from glmb_ros.tracker.sightings import with_sensor
from glmb_ros.tracker.teaching import taught

_NO_REPEATS = Repeats()


class Recursion:
    """The filter that the settings describe. `banked` is as for `ScanModels`."""

    def __init__(self, settings: Settings, models: Models, banked: bool | None = None) -> None:
        self.settings, self.models = settings, ScanModels(settings.starting(), models, banked)
        self.budget = _budget(settings, self.models.banked)
        self.traces = False
        """Whether each belief keeps a trace of its step."""
        self._alike = partial(alike, _given_features(settings))
        d = settings.dimensions
        self._planar = np.array([0, d, *entries_of(self.models.motion, ConstantAcceleration, d)[:1]])

    def start(self) -> Belief:
        """The belief before any scan."""
        return Belief(self.models.births.nothing)

    def step(self, belief: Belief, scan: TransformedScan, arrival: int) -> Belief:
        """Predict to the scan's stamp, and update with its detections. `arrival` counts the scans from 1."""
        belief = belief if belief.stamp is not None else self._prior(belief, scan.stamp - NANOSECONDS)
        repeats = belief.repeats.get(scan.sensor, _NO_REPEATS).after(scan)
        if stale := repeats.stale and bool(self.settings.learn):
            scan = scan.take(NO_INTS)
        if scan.anchor:
            belief = after_any_jump(belief, scan, scan.anchor, self.settings, self._planar)
        if (
            sightings := with_sensor(belief.sightings, scan, belief.sensors, belief.state.tracks)
        ) is not belief.sightings:
            belief = replace(belief, sightings=sightings)
        belief, scan = with_bodies(belief, scan, self.settings)
        if pivot := pivot_level(belief, scan):
            belief = replace(belief, state=tracks_at(pivot, belief.state))
        step, knowledge = self.models.step(belief, scan, arrival, self.budget, pivot), belief.knowledge
        step = self.models.blind(step, belief) if stale else step
        state: Glmb | Intensity
        if isinstance(belief.state, Glmb):
            updated, prediction_error = self._filter(belief.state, step)
            state, statistics = self._simplified(updated, prediction_error, step)
            if not stale:
                knowledge = taught(belief, step, updated, statistics.explained, state, self.settings)
            posterior: Glmb | Intensity = updated.state
            detection = updated.detection
        else:
            posterior, detection, explained = self._baseline_update(belief.state, step)
            state, statistics = self._reduced(posterior, detection, step), StepStatistics(explained)
        old, newborn = len(state.tracks), self.models.births.nothing
        if step.candidates:
            newborn = self._newborn(state, step, step.candidates, statistics.explained)
            state = state.beside(newborn)
        trace = None
        if self.traces:
            rows = posterior.tracks, posterior.row_weight, detection
            trace = StepTrace(
                scan.stamp,
                step.last.gap,
                belief.state,
                step.dynamics,
                *rows,
                step.scan,
                newborn,
                *step.features.usual_memories(statistics.explained),
                pivot,
                stale,
            )
        if scan.sensor in sightings and isinstance(belief.state, Glmb):
            seen = updated.state.tracks.identities[(updated.detection != MISSED) & (updated.state.row_weight > 0.01)]
            keys = label_keys(np.concatenate([seen, state.tracks.identities[old:], step.births.tracks.identities]))
            sightings = {**sightings, scan.sensor: sightings[scan.sensor].after(keys, scan.stamp, state.tracks)}
        if not state.tracks.densities.is_finite():
            raise FloatingPointError("a track's density is no longer finite")
        clutter_features = step.clutter_features
        if scan.sizes is not None or scan.classes is not None:
            clutter_features = clutter_features.after(scan, np.maximum(1 - statistics.explained, 0))
        return Belief(
            tracks_at(-pivot, state),
            scan.stamp,
            step.number,
            step.labeller.first_index + step.labeller.used,
            {**belief.sensors, scan.sensor: step.last},
            {**belief.clutter_features, scan.sensor: clutter_features},
            knowledge,
            statistics,
            sightings,
            belief.occlusion,
            belief.second_tracks,
            belief.border,
            belief.anchors,
            belief.jump,
            {**belief.repeats, scan.sensor: repeats},
            trace,
        )

    def _prior(self, belief: Belief, stamp: int) -> Belief:
        prior, kind = self.models.births.prior(Labeller(stamp, 0, 0)), self.settings.filter
        return replace(belief, state=prior if kind == "glmb" else Intensity.of(prior, kind == "cphd"), stamp=stamp)

    def _simplified(self, updated: Update, prediction_error: float, step: Step) -> tuple[Glmb, StepStatistics]:
        explained, state = updated.explained(len(step.scan.points)), updated.state
        if step.features.changes_tracks:
            state = Glmb(self._with_features(state.tracks, updated.detection, step), state.hypotheses)
        state, split_error = simplify(state, step.budget, self._alike)
        return state, StepStatistics(explained, prediction_error, updated.error, split_error, updated.log_evidence)

    def _filter(self, state: Glmb, step: Step) -> tuple[Update, float]:
        """The paper's main loop: prediction, then update."""
        if self.settings.recursion == "two_stage":
            predicted = predict(state, step.dynamics, step.births, step.budget)
            return update(predicted.state, step.observation, step.scan.stamp, step.budget), predicted.error
        seed = self.settings.seed << 32 | step.number if self.settings.recursion == "gibbs" else None
        return predict_and_update(
            state, step.dynamics, step.births, step.observation, step.scan.stamp, step.budget, seed
        ), 0.0

    def _baseline_update(self, state: Intensity, step: Step) -> tuple[Intensity, Ints, Floats]:
        state = intensity.predict(state, step.dynamics, step.births)
        return intensity.update(state, step.observation, step.scan.stamp, step.budget)

    def _reduced(self, state: Intensity, detection: Ints, step: Step) -> Intensity:
        if step.features.changes_tracks:
            state = replace(state, tracks=self._with_features(state.tracks, detection, step))
        state = intensity.reduce(state, step.budget, self._alike)
        repeated = state.repeated_tags()
        tags, fresh = state.tracks.tags.copy(), step.labeller.tags(np.arange(len(repeated)), len(repeated))
        tags[repeated, :LAST_DETECTED] = fresh[:, :LAST_DETECTED]
        return replace(state, tracks=replace(state.tracks, tags=tags))

    def _with_features(self, tracks: TrackTable, detection: Ints, step: Step) -> TrackTable:
        rows = (detection != MISSED).nonzero()[0]
        standing = None
        if "standing" in self.settings.bodies and step.scan.yaws is not None:
            standing = are_standing(tracks.densities.moments()[0][rows], self.settings.dimensions)
        features = step.features.updated(tracks.features, rows, detection[rows], standing)
        if isinstance(camera := step.scan.view, Camera) and step.reading:
            found = votes(tracks, detection, camera, step.reading.known, step.occlusion)
            features = voted(features, found, self.settings.features.score_memory)
        return TrackTable(tracks.tags, tracks.densities, features)

    def _keeps_births_off_bodies(self, in_an_image: bool) -> bool:
        """In an image a new object may well come out from behind another. Only learnt births are too ready to."""
        return "duplicates" in self.settings.bodies and (not in_an_image or "birth.existence" in self.settings.learn)

    def _newborn(self, state: Glmb | Intensity, step: Step, candidates: BirthCandidates, explained: Floats) -> Glmb:
        """A label for each detection that may be a new object: one that no track made, and that is no clutter."""
        scan, existence = step.scan, candidates.existence(explained)
        if clearance := step.sensor.settings.birth_clearance:
            units, points = step.objects.units(state.tracks), scan.points[:, : self.settings.dimensions]
            clearances = clearance * (1.0 if units is None else units)
            existence *= clear_of_tracks(state.tracks, state.row_weight, clearances, points)
        elif scan.sizes is not None and self._keeps_births_off_bodies(image := in_an_image(scan, self.settings)):
            existence *= clear_of_bodies(state.tracks, state.row_weight, scan, scan.sizes, image)
        likely = (existence > step.budget.prune_weight).nonzero()[0]
        features = np.zeros((len(likely), 0))
        if carries_features(scan):
            features = step.features.updated(features, np.arange(len(likely)), likely)
        tags = step.labeller.tags(likely, len(existence))
        return self.models.births.independent(
            candidates.densities.take(likely), existence[likely], features, tags, step.number
        )


def _given_features(settings: Settings) -> FeatureSettings:
    """A `size_sigma` that is only a start must not decide for good which tracks are alike."""
    if "features.size_sigma" not in settings.learn:
        return settings.features
    return dataclasses.replace(settings.features, size_sigma=FeatureSettings().size_sigma)


def _budget(settings: Settings, banked: bool) -> Budget:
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
        prunes_gaussians=banked,
    )
