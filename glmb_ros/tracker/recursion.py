"""One scan's step of the filter, as a pure function of the settings, the belief so far and the scan."""

from __future__ import annotations

from dataclasses import dataclass, replace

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
from glmb_ros.models.birth import existence_over
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.models.proposal import GuidedProposal, TransitionProposal
from glmb_ros.models.sensor import Observation
from glmb_ros.tracker.births import Births, Labeller
from glmb_ros.tracker.custom import Models
from glmb_ros.tracker.moving import birth_spread, motion_of, survival
from glmb_ros.tracker.scan import NANOSECONDS, Scan
from glmb_ros.tracker.sensing import Sensing
from glmb_ros.tracker.settings import Settings


@dataclass(frozen=True, eq=False)
class Belief:
    """All that the filter knows after a scan."""

    state: Glmb | Intensity
    stamp: int | None = None
    scans: int = 0
    born_at_stamp: int = 0
    """Labels used up at this stamp, so that a second scan with the same stamp makes others."""
    prediction_error: float = 0.0
    update_error: float = 0.0
    split_error: float = 0.0


class Recursion:
    """The models and the budget that the settings describe."""

    def __init__(self, settings: Settings, models: Models) -> None:
        self.settings, self._models = settings, models
        self._motion = models.motion or motion_of(settings, settings.motion.model)
        self._births = Births(settings, birth_spread(settings, self._motion))
        self._sensing = Sensing(settings, settings.dimensions, models)
        self._budget = _budget(settings)

    def start(self) -> Belief:
        """The belief before any scan."""
        return Belief(self._births.nothing)

    def step(self, belief: Belief, scan: Scan, arrival: int) -> Belief:
        """Predict to the scan's stamp, and update with its detections."""
        belief = belief if belief.stamp is not None else self._prior(scan.stamp - NANOSECONDS)
        dt = (scan.stamp - (belief.stamp or 0)) / NANOSECONDS
        labeller = Labeller(scan.stamp, arrival + 1, 0 if dt else belief.born_at_stamp)
        births, budget = self._births.at_sites(dt, labeller, belief.scans + 1), self._sparing(dt)
        points = np.ascontiguousarray(scan.points[:, : self.settings.dimensions])
        covariances = self._sensing.covariances(points, self._sensing.origin)
        observation = self._sensing.observation(points, covariances, self._sensing.origin)
        dynamics = self._dynamics(scan.stamp, dt, points, covariances)

        state: Glmb | Intensity
        if isinstance(belief.state, Glmb):
            updated, prediction_error = self._filter(
                belief.state, dynamics, births, observation, scan.stamp, budget, belief.scans
            )
            tracks = _with_heights(updated.state.tracks, updated.detection, scan)
            state, split_error = simplify(Glmb(tracks, updated.state.hypotheses), budget)
            errors, explained = (prediction_error, updated.error, split_error), updated.explained(len(points))
        else:
            predicted = intensity.predict(belief.state, dynamics, births)
            state, detection, explained = intensity.update(predicted, observation, scan.stamp, budget)
            state = intensity.reduce(replace(state, tracks=_with_heights(state.tracks, detection, scan)), budget)
            repeated, errors = state.repeated_tags(), (0.0, 0.0, 0.0)
            state.tracks.tags[repeated, :LAST_DETECTED] = labeller.tags(np.arange(len(repeated)), len(repeated))[
                :, :LAST_DETECTED
            ]

        if self.settings.birth.model == "detections":
            existence = existence_over(self._births.per_second, dt) * (1 - explained)
            likely = (existence > budget.prune_weight).nonzero()[0]
            heights = scan.points[likely, 2:].sum(1, keepdims=True)
            tags = labeller.tags(likely, len(points))
            state = state.beside(
                self._births.at_detections(
                    points[likely], covariances[likely], existence[likely], heights, tags, belief.scans + 1
                )
            )
        return Belief(state, scan.stamp, belief.scans + 1, labeller.first_index + labeller.used, *errors)

    def _prior(self, stamp: int) -> Belief:
        prior, kind = self._births.prior(Labeller(stamp, 0, 0)), self.settings.filter
        return Belief(prior if kind == "glmb" else Intensity.of(prior, kind == "cphd"), stamp)

    def _dynamics(self, stamp: int, dt: float, points: Floats, covariances: Floats) -> Dynamics:
        make = self._models.proposal or (GuidedProposal if self.settings.particles.proposal == "guided" else None)
        proposal = make(points, covariances) if make else TransitionProposal()
        return Dynamics(self._motion, dt, survival(self.settings, self._models, stamp, dt), proposal)

    def _filter(
        self,
        state: Glmb,
        dynamics: Dynamics,
        births: Glmb,
        observation: Observation,
        stamp: int,
        budget: Budget,
        scans: int,
    ) -> tuple[Update, float]:
        if self.settings.recursion == "two_stage":
            predicted, error = predict(state, dynamics, births, budget)
            return update(predicted, observation, stamp, budget), error
        seed = self.settings.seed << 32 | scans if self.settings.recursion == "gibbs" else None
        return predict_and_update(state, dynamics, births, observation, stamp, budget, seed), 0.0

    def _sparing(self, dt: float) -> Budget:
        """The budget, pruning gently enough to spare a death and a birth however short the gap makes their odds."""
        rarest = 0.1 * min(1 - self.settings.p_s**dt or 1.0, min(self.settings.birth.existence) * dt or 1.0)
        return self._budget if rarest >= self._budget.prune_weight else replace(self._budget, prune_weight=rarest)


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


def _with_heights(tracks: TrackTable, detection: Ints, scan: Scan) -> TrackTable:
    """The table, where a row that took a detection has its z as a feature."""
    if scan.points.shape[1] < 3:
        return tracks
    heights, seen = tracks.features.copy(), detection != MISSED
    heights[seen, 0] = scan.points[detection[seen], 2]
    return replace(tracks, features=heights)
