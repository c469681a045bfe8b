"""One scan's step of the filter, as a pure function of the settings, the belief so far and the scan."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.densities.gaussian import GaussianMixtures
from glmb_ros.densities.interface import MISSED
from glmb_ros.filters.budget import Budget
from glmb_ros.filters.joint import predict_and_update
from glmb_ros.filters.predict import Transition, predict
from glmb_ros.filters.simplify import simplify
from glmb_ros.filters.state import BIRTH_INDEX, SERIAL, Glmb, TrackTable
from glmb_ros.filters.update import Update, update
from glmb_ros.models.birth import BirthTerms, born_at, existence_over
from glmb_ros.models.motion import ConstantVelocity
from glmb_ros.models.sensor import Observation, PositionSensor
from glmb_ros.search.hypotheses import Hypotheses
from glmb_ros.tracker.scan import NANOSECONDS, Scan
from glmb_ros.tracker.settings import Settings

FIRST_GAP = 1.0
"""Seconds of births that the first scan finds waiting."""


@dataclass(frozen=True, eq=False)
class Belief:
    """All that the filter knows after a scan."""

    state: Glmb
    stamp: int | None = None
    scans: int = 0
    born_at_stamp: int = 0
    """Labels used up at this stamp, so that a second scan with the same stamp makes others."""
    prediction_error: float = 0.0
    update_error: float = 0.0
    split_error: float = 0.0


class Recursion:
    """The models and the budget that the settings describe."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        d, birth = settings.dimensions, settings.birth
        self._motion = ConstantVelocity(d, settings.acceleration_sigma, settings.process_noise == "discrete")
        self._sensor = PositionSensor(d)
        self._R = settings.position_sigma**2 * np.eye(d)
        self._spread = birth.velocity_sigma**2 * np.eye(d)
        sites = np.reshape(birth.positions if birth.model == "fixed" else (), (-1, d)).astype(float)
        self._birth_existence = np.array(birth.existence)
        self._sites = born_at(sites, birth.position_sigma**2 * np.eye(d), self._spread, np.ones(len(sites)))
        self._budget = Budget(
            j_max=settings.j_max,
            best_first=settings.truncation == "best_first",
            grouping=settings.grouping,
            prune_weight=settings.prune_weight,
            birth_mass=birth.mass,
            gate=settings.gate,
            split_error=settings.split_error,
            merge_distance=settings.merge_distance,
            max_components=settings.max_components,
            threads=settings.threads,
        )
        self._nothing = _labelled(self._sites, np.zeros(0, np.int64), 0, 0, 0)

    def start(self) -> Belief:
        """The belief before any scan: there is no object."""
        return Belief(self._nothing)

    def labels_needed(self, scan: Scan) -> int:
        """How many serial numbers `step` may use for this scan."""
        return len(self._sites.mean) if self.settings.birth.model == "fixed" else len(scan.points)

    def step(self, belief: Belief, scan: Scan, first_serial: int) -> Belief:
        """Predict to the scan's stamp, and update with its detections."""
        dt = FIRST_GAP if belief.stamp is None else (scan.stamp - belief.stamp) / NANOSECONDS
        first_index = belief.born_at_stamp if dt == 0 else 0
        existence = existence_over(self._birth_existence, dt)
        p_s = self.settings.p_s**dt
        budget = self._sparing(1 - p_s, existence)
        births = self._nothing
        if self.settings.birth.model == "fixed" and dt:
            terms = replace(self._sites, existence=self._sites.existence * existence)
            births = _labelled(terms, np.arange(len(terms.mean)), scan.stamp, first_index, first_serial)

        observation = self._observation(scan)
        updated, prediction_error = self._filter(
            belief, Transition(self._motion, dt, p_s, births), observation, scan, budget
        )
        state, split_error = simplify(_with_heights(updated, scan), budget)

        if self.settings.birth.model == "detections":
            z = observation.z
            terms = born_at(z, observation.R, self._spread, existence * (1 - updated.explained(len(z))))
            likely = (terms.existence > budget.prune_weight).nonzero()[0]
            state = state.beside(_labelled(terms, likely, scan.stamp, first_index, first_serial, scan.points[:, 2:]))
        born = first_index + self.labels_needed(scan)
        return Belief(state, scan.stamp, belief.scans + 1, born, prediction_error, updated.error, split_error)

    def _filter(
        self, belief: Belief, transition: Transition, observation: Observation, scan: Scan, budget: Budget
    ) -> tuple[Update, float]:
        if self.settings.recursion == "two_stage":
            predicted, error = predict(belief.state, transition, budget)
            return update(predicted, observation, scan.stamp, budget), error
        seed = self.settings.seed << 32 | belief.scans if self.settings.recursion == "gibbs" else None
        return predict_and_update(belief.state, transition, observation, scan.stamp, budget, seed), 0.0

    def _observation(self, scan: Scan) -> Observation:
        m = len(scan.points)
        z = np.ascontiguousarray(scan.points[:, : self.settings.dimensions])
        log_clutter = np.full(m, np.log(self.settings.clutter_intensity))
        return Observation(self._sensor, z, self._R[None].repeat(m, 0), log_clutter, self.settings.p_d)

    def _sparing(self, death: float, birth: Floats) -> Budget:
        """The budget, pruning gently enough to spare a death and a birth however short the gap makes their odds."""
        rarest = 0.1 * min(death or 1.0, birth.min() or 1.0)
        return self._budget if rarest >= self._budget.prune_weight else replace(self._budget, prune_weight=rarest)


def _labelled(
    terms: BirthTerms, chosen: Ints, stamp: int, first_index: int, first_serial: int, z: Floats | None = None
) -> Glmb:
    """The chosen birth terms as independent groups, with the labels (stamp, index)."""
    tags = np.full((len(chosen), 4), stamp)
    tags[:, SERIAL], tags[:, BIRTH_INDEX] = first_serial + chosen, first_index + chosen
    densities = GaussianMixtures.single(terms.mean.take(chosen, 0), terms.covariance.take(chosen, 0))
    heights = z[chosen] if z is not None and z.shape[1] else np.zeros((len(chosen), 1))
    return Glmb(TrackTable(tags, densities, heights), Hypotheses.independent(terms.existence[chosen]))


def _with_heights(updated: Update, scan: Scan) -> Glmb:
    """The state, where a row that took a detection has its z as a feature."""
    state = updated.state
    if scan.points.shape[1] < 3:
        return state
    heights, seen = state.tracks.features.copy(), updated.detection != MISSED
    heights[seen, 0] = scan.points[updated.detection[seen], 2]
    return Glmb(replace(state.tracks, features=heights), state.hypotheses)
