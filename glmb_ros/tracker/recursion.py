"""One scan's step of the filter, as a pure function of the settings, the belief so far and the scan."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.densities.interface import MISSED
from glmb_ros.filters import intensity
from glmb_ros.filters.budget import Budget
from glmb_ros.filters.intensity import Intensity
from glmb_ros.filters.joint import predict_and_update
from glmb_ros.filters.predict import predict
from glmb_ros.filters.simplify import simplify
from glmb_ros.filters.state import LAST_DETECTED, Glmb, TrackTable
from glmb_ros.filters.update import Update, update
from glmb_ros.learning.clutter_features import ClutterFeatures
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.models.proposal import GuidedProposal
from glmb_ros.models.sensor import Observation
from glmb_ros.models.view import FieldOfView
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.stamps import LastScan
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.settings.settings import Settings
from glmb_ros.tracker.belief import Belief, StepStatistics
from glmb_ros.tracker.births import Births, Labeller
from glmb_ros.tracker.custom import Models
from glmb_ros.tracker.detection_births import BirthCandidates, birth_candidates, clear_of_tracks, usual_log_odds
from glmb_ros.tracker.feature_likelihood import FeatureLikelihood, alike
from glmb_ros.tracker.features import carries_features, sizes_of, units_of
from glmb_ros.tracker.motion_model import birth_spread, motion_of, survival
from glmb_ros.tracker.sensor_model import SensorModel


@dataclass(frozen=True, eq=False)
class _Step:
    """What one scan brings to the filter."""

    scan: TransformedScan
    number: int
    observation: Observation
    features: FeatureLikelihood
    dynamics: Dynamics
    births: Glmb
    candidates: BirthCandidates | None
    labeller: Labeller
    budget: Budget


class Recursion:
    """The models and the budget that the settings describe."""

    def __init__(self, settings: Settings, models: Models) -> None:
        self.settings, self._models = settings, models
        self.motion = models.motion or motion_of(settings)
        self.budget = _budget(settings)
        self._births = Births(settings, birth_spread(settings, self.motion))
        self._alike = partial(alike, settings.features)
        self._sensor_models = {
            name: SensorModel(sensor, settings, models) for name, sensor in settings.sensor_settings.items()
        }

    def start(self) -> Belief:
        """The belief before any scan."""
        return Belief(self._births.nothing)

    def step(self, belief: Belief, scan: TransformedScan, arrival: int) -> Belief:
        """Predict to the scan's stamp, and update with its detections. `arrival` counts the scans from 1."""
        belief = belief if belief.stamp is not None else self._prior(scan.stamp - NANOSECONDS)
        last = LastScan.of(scan, belief.sensors.get(scan.sensor))
        clutter = belief.clutter_features.get(scan.sensor) or ClutterFeatures()
        step = self._prepared(belief, scan, arrival, last.gap, clutter)
        state: Glmb | Intensity
        if isinstance(belief.state, Glmb):
            state, statistics = self._glmb_step(belief.state, step)
        else:
            state, statistics = self._baseline_step(belief.state, step)
        if step.candidates:
            state = state.beside(self._newborn(state, step, step.candidates, statistics.explained))
        if not state.tracks.densities.is_finite():
            raise FloatingPointError("a track's density is no longer finite")
        return Belief(
            state,
            scan.stamp,
            step.number,
            step.labeller.first_index + step.labeller.used,
            {**belief.sensors, scan.sensor: last},
            {**belief.clutter_features, scan.sensor: clutter.after(scan, np.maximum(1 - statistics.explained, 0))},
            statistics,
        )

    def precedence(self, belief: Belief, scan: TransformedScan) -> tuple[float, tuple[float, ...]]:
        """Of scans with one stamp, the lowest goes first: that of the sensor which expects the most new objects.

        Sensors that agree on that give the same posterior in any order. Those that do not would give one for each.
        """
        sensor = self._sensor_models[scan.sensor]
        if not sensor.settings.starts_tracks or self.settings.birth.model == "fixed":
            return 0.0 if sensor.settings.starts_tracks else np.inf, ()
        log_odds = usual_log_odds(
            self._births.per_second, sensor, LastScan.of(scan, belief.sensors.get(scan.sensor)).gap
        )
        log_intensity = log_odds + np.log(sensor.settings.clutter_intensity / sensor.settings.p_d)
        return -round(log_intensity, 6), sensor.settings.p_d_by_range

    def dynamics(self, start: int, end: int, tracks: TrackTable, views: Mapping[str, FieldOfView | None]) -> Dynamics:
        """What happens to the tracks between two stamps."""
        dt = (end - start) / NANOSECONDS
        p_s = survival(self.settings, self._models, end, dt, list(views.values()))
        return Dynamics(self.motion, dt, p_s, noise_scale=self._units(tracks))

    def _prior(self, stamp: int) -> Belief:
        prior, kind = self._births.prior(Labeller(stamp, 0, 0)), self.settings.filter
        return Belief(prior if kind == "glmb" else Intensity.of(prior, kind == "cphd"), stamp)

    def _prepared(
        self, belief: Belief, scan: TransformedScan, arrival: int, gap: float, clutter: ClutterFeatures
    ) -> _Step:
        settings, sensor, number = self.settings, self._sensor_models[scan.sensor], belief.scans + 1
        covariances = sensor.covariances(scan)

        views = belief.views() | {scan.sensor: scan.view}
        dynamics = self.dynamics(belief.stamp or 0, scan.stamp, belief.state.tracks, views)
        if make := self._models.proposal or (GuidedProposal if settings.particles.proposal == "guided" else None):
            dynamics = replace(dynamics, proposal=make(scan.points[:, : settings.dimensions], covariances))

        labeller = Labeller(scan.stamp, arrival, 0 if dynamics.dt else belief.born_at_stamp)
        starts = [
            last.stamp for name, last in belief.sensors.items() if self._sensor_models[name].settings.starts_tracks
        ]
        since_births = (scan.stamp - max(starts)) / NANOSECONDS if starts else 1.0
        births = self._births.at_sites(since_births * sensor.settings.starts_tracks, labeller, number)
        features = FeatureLikelihood(scan, settings.features, clutter)
        observation, log_excess = sensor.observation(scan, covariances, features)
        candidates = None
        if settings.birth.model == "detections" and sensor.settings.starts_tracks:
            born = self._births.at_points(scan.points[:, : settings.dimensions], covariances, sensor.units(scan))
            log_odds = usual_log_odds(self._births.per_second, sensor, gap) - log_excess
            before = [
                (self._sensor_models[name], last) for name, last in belief.sensors.items() if last.stamp == scan.stamp
            ]
            candidates = birth_candidates(scan, sensor, born, log_odds, observation, before)
            # To a track, a new object is as much a rival for a detection as clutter is.
            observation = replace(
                observation, log_clutter=observation.log_clutter + np.logaddexp(0, candidates.log_odds)
            )
        birth_factor = sensor.settings.birth_factor * np.exp(-log_excess.max(initial=0))
        budget = self._with_pruning_threshold(belief.state.tracks, dynamics, gap, birth_factor)
        return _Step(scan, number, observation, features, dynamics, births, candidates, labeller, budget)

    def _with_pruning_threshold(
        self, tracks: TrackTable, dynamics: Dynamics, gap: float, birth_factor: float
    ) -> Budget:
        """The budget, pruning gently enough to spare a death and a birth however short the gap makes their odds."""
        death = 1 - self.settings.p_s**gap or 1.0
        if callable(dynamics.p_s) and (self._models.p_s or self.settings.p_s_by_age):
            deaths = 1 - dynamics.p_s(tracks.densities.moments()[0], tracks.identities)
            death = deaths[deaths > 0].min(initial=1.0)
        rarest = 0.1 * min(death, min(self.settings.birth.existence) * birth_factor * gap)
        return self.budget if rarest >= self.budget.prune_weight else replace(self.budget, prune_weight=rarest)

    def _glmb_step(self, state: Glmb, step: _Step) -> tuple[Glmb, StepStatistics]:
        updated, prediction_error = self._filter(state, step)
        explained, state = updated.explained(len(step.scan.points)), updated.state
        if carries_features(step.scan):
            state = Glmb(self._with_features(state.tracks, updated.detection, step), state.hypotheses)
        state, split_error = simplify(state, step.budget, self._alike)
        return state, StepStatistics(explained, prediction_error, updated.error, split_error, updated.log_evidence)

    def _filter(self, state: Glmb, step: _Step) -> tuple[Update, float]:
        """The paper's main loop: prediction, then update."""
        if self.settings.recursion == "two_stage":
            predicted = predict(state, step.dynamics, step.births, step.budget)
            return update(predicted.state, step.observation, step.scan.stamp, step.budget), predicted.error
        seed = self.settings.seed << 32 | step.number if self.settings.recursion == "gibbs" else None
        return predict_and_update(
            state, step.dynamics, step.births, step.observation, step.scan.stamp, step.budget, seed
        ), 0.0

    def _baseline_step(self, state: Intensity, step: _Step) -> tuple[Intensity, StepStatistics]:
        state = intensity.predict(state, step.dynamics, step.births)
        state, detection, explained = intensity.update(state, step.observation, step.scan.stamp, step.budget)
        if carries_features(step.scan):
            state = replace(state, tracks=self._with_features(state.tracks, detection, step))
        state = intensity.reduce(state, step.budget, self._alike)
        repeated = state.repeated_tags()
        tags, fresh = state.tracks.tags.copy(), step.labeller.tags(np.arange(len(repeated)), len(repeated))
        tags[repeated, :LAST_DETECTED] = fresh[:, :LAST_DETECTED]
        return replace(state, tracks=replace(state.tracks, tags=tags)), StepStatistics(explained)

    def _with_features(self, tracks: TrackTable, detection: Ints, step: _Step) -> TrackTable:
        rows = (detection != MISSED).nonzero()[0]
        features = step.features.updated(tracks.features, rows, detection[rows])
        return TrackTable(tracks.tags, tracks.densities, features)

    def _newborn(self, state: Glmb | Intensity, step: _Step, candidates: BirthCandidates, explained: Floats) -> Glmb:
        """A label for each detection that may be a new object: one that no track made, and that is no clutter."""
        scan, existence = step.scan, candidates.existence(explained)
        if clearance := self._sensor_models[scan.sensor].settings.birth_clearance:
            weight, units = state.row_weight if isinstance(state, Glmb) else state.weight, self._units(state.tracks)
            points = scan.points[:, : self.settings.dimensions]
            existence *= clear_of_tracks(state.tracks, weight, clearance * (1.0 if units is None else units), points)
        likely = (existence > step.budget.prune_weight).nonzero()[0]
        features = np.zeros((len(likely), 0))
        if carries_features(scan):
            features = step.features.updated(features, np.arange(len(likely)), likely)
        tags = step.labeller.tags(likely, len(existence))
        return self._births.independent(
            candidates.densities.take(likely), existence[likely], features, tags, step.number
        )

    def _units(self, tracks: TrackTable) -> Floats | None:
        return units_of(sizes_of(tracks.features)) if self.settings.relative_to_size else None


def _budget(settings: Settings) -> Budget:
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
    )
