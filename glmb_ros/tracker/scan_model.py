"""The models that hold for one scan, and what they make of it."""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import block_diag

from glmb_ros.arrays import Floats
from glmb_ros.filters.budget import Budget
from glmb_ros.filters.state import Glmb, TrackTable
from glmb_ros.learning.clutter_features import ClutterFeatures
from glmb_ros.learning.objects import Objects
from glmb_ros.learning.reading import Reading
from glmb_ros.learning.tally import of_slots
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.models.noise_bank import LEVEL_VARIANCE
from glmb_ros.models.proposal import GuidedProposal
from glmb_ros.models.sensor import Observation
from glmb_ros.records import record, replace
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.stamps import LastScan
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.settings.parameters import BySensor, sensor_of
from glmb_ros.settings.settings import Settings
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.births import Births, Labeller
from glmb_ros.tracker.bodies.duplicates import excluding
from glmb_ros.tracker.bodies.heading import are_vehicles, born_along
from glmb_ros.tracker.bodies.occlusion import Occlusion
from glmb_ros.tracker.bodies.pivot import boxes_at
from glmb_ros.tracker.custom import Models, replaced_by
from glmb_ros.tracker.detection_births import BirthCandidates, birth_candidates
from glmb_ros.tracker.feature_likelihood import FeatureLikelihood
from glmb_ros.tracker.learnt_object_model import LearntObjectModel
from glmb_ros.tracker.learnt_sensor_model import LearntSensorModel
from glmb_ros.tracker.motion_model import birth_spread, motion_of
from glmb_ros.tracker.object_model import ObjectModel
from glmb_ros.tracker.sensor_model import SensorModel
from glmb_ros.tracker.sightings import shares_a_topic

_NEVER = 1e-15  # a probability that still has a logarithm


@record
class Step:
    """What one scan brings to the filter."""

    scan: TransformedScan
    number: int
    last: LastScan
    reading: Reading | None
    sensor: SensorModel
    objects: ObjectModel
    covariances: Floats
    observation: Observation
    features: FeatureLikelihood
    clutter_features: ClutterFeatures
    dynamics: Dynamics
    births: Glmb
    candidates: BirthCandidates | None
    labeller: Labeller
    budget: Budget
    occlusion: Occlusion


class ScanModels:
    """The models that the settings describe, with what has been learnt in place of what they leave to learning.

    `banked` says whether states have an entry for the level of process noise. It cannot change while there are tracks.
    """

    def __init__(self, settings: Settings, models: Models, banked: bool | None = None) -> None:
        self._settings, self._models, self._replaced = settings, models, replaced_by(models)
        self.motion = models.motion or motion_of(settings)
        suits = settings.motion.model == ("constant_velocity",) and settings.density == "gaussian" and not models.motion
        wanted = "acceleration_sigma" in settings.learn or "standing" in settings.bodies
        self.banked = (suits and wanted) if banked is None else banked
        self._learns = bool(settings.learn) or self.banked or "pivot" in settings.bodies
        spread = birth_spread(settings, self.motion)
        spread = block_diag(spread, LEVEL_VARIANCE) if self.banked else spread
        self._births_learnt = "birth.existence" in settings.learn  # they then allow for the sensors that come before
        self.births = Births(settings, spread)
        self._objects = ObjectModel(settings, models, self.motion, spread)
        self._learnt_objects: LearntObjectModel | None = None  # the last that was asked for
        self._sensors = BySensor(
            {name: SensorModel(sensor, settings, models) for name, sensor in settings.sensor_settings.items()}
        )

    def objects(self, belief: Belief, reading: Reading | None = None) -> ObjectModel:
        """What objects do, as far as is known after a belief's scans."""
        known = belief.knowledge.objects or (Objects.at(reading.known.start) if reading else None)
        if not (known and self._learns):
            return self._objects
        model = self._learnt_objects
        if model is None or model.known is not known:
            model = self._learnt_objects = LearntObjectModel(self._objects, known, self.banked)
        return model

    def step(self, belief: Belief, scan: TransformedScan, arrival: int, budget: Budget, pivot: float) -> Step:
        """What the scan after a belief brings. `arrival` counts the scans from 1.

        The belief's tracks are at the `pivot` level of their boxes, to which this moves the detections too.
        """
        settings, number, last = self._settings, belief.scans + 1, LastScan.of(scan, belief.sensors.get(scan.sensor))
        sensor, reading, occlusion = self._sensors[scan.sensor], None, belief.occlusion
        if self._learns:
            reading = Reading.of(scan, belief.knowledge, settings, last.gap, self._replaced)
            sensor = LearntSensorModel(reading, settings, self._models, occlusion)
            scan = boxes_at(pivot, sensor.scan)
        objects, covariances = self.objects(belief, reading), sensor.covariances(scan)

        views = belief.views() | {scan.sensor: scan.view}
        dynamics = objects.dynamics(belief.stamp or 0, scan.stamp, belief.state.tracks, list(views.values()), occlusion)
        if pivot and dynamics.bank and (known := belief.knowledge.objects):
            dynamics = replace(dynamics, bank=replace(dynamics.bank, upright=known.pivot.steadiness))
        doubles = belief.second_tracks
        if reading and reading.known.disagreements:
            doubles = np.concatenate([doubles, *(each.twins for each in reading.known.disagreements.values())])
        if len(doubles):
            dynamics = replace(dynamics, p_s=excluding(dynamics.p_s, doubles))
        if make := self._models.proposal or (GuidedProposal if settings.particles.proposal == "guided" else None):
            dynamics = replace(dynamics, proposal=make(scan.points[:, : settings.dimensions], covariances))

        labeller = Labeller(scan.stamp, arrival, 0 if dynamics.dt else belief.born_at_stamp)
        starts = [other.stamp for name, other in belief.sensors.items() if self._sensors[name].settings.starts_tracks]
        since_births = (scan.stamp - max(starts)) / NANOSECONDS if starts else 1.0
        births = self.births.at_sites(since_births * sensor.settings.starts_tracks, labeller, number)

        clutter = belief.clutter_features.get(scan.sensor) or ClutterFeatures()
        features = sensor.features(scan, clutter)
        observation, log_excess = sensor.observation(scan, covariances, features)
        if occlusion.hides:
            observation = replace(observation, p_d=sensor.behind_others(observation.p_d, occlusion))
        if not scan.view and shares_a_topic(scan.sensor, belief.sightings):
            observation = replace(observation, p_d=belief.sightings[scan.sensor].limited(observation.p_d, last.gap))
        candidates = None
        if settings.birth.model == "detections" and sensor.settings.starts_tracks:
            born = objects.born(scan, covariances, sensor.units(scan))
            if "heading" in settings.bodies and not (scan.yaws is None or scan.sizes is None or scan.axis_aligned):
                vehicles = are_vehicles(scan.sizes) & ~np.isnan(scan.yaws[:, 0])
                born = born_along(born, scan.yaws, vehicles, settings.dimensions)
            log_odds = sensor.birth_log_odds(last.gap) - log_excess
            before = [
                (self._sensors[name], other)
                for name, other in belief.sensors.items()
                if other.stamp == scan.stamp and not self._births_learnt
            ]
            candidates = birth_candidates(scan, sensor, born, log_odds, observation, before)
            # To a track, a new object is as much a rival for a detection as clutter is.
            observation = replace(observation, log_clutter=observation.log_clutter + np.log1p(candidates.odds))
        rarest = self._rarest_event(belief.state.tracks, dynamics, last.gap, sensor, log_excess, reading)
        budget = budget if rarest >= budget.prune_weight else replace(budget, prune_weight=rarest)
        return Step(
            scan,
            number,
            last,
            reading,
            sensor,
            objects,
            covariances,
            observation,
            features,
            clutter,
            dynamics,
            births,
            candidates,
            labeller,
            budget,
            occlusion,
        )

    def blind(self, step: Step, belief: Belief) -> Step:
        """The step of a scan that says nothing, and so has no detections. It is not its sensor's last."""
        observation, last = replace(step.observation, p_d=_NEVER), belief.sensors[step.scan.sensor]
        features = FeatureLikelihood(step.scan, self._settings.features, step.clutter_features)
        return replace(step, observation=observation, features=features, last=last, births=self.births.nothing)

    def precedence(self, belief: Belief, scan: TransformedScan) -> tuple[float, tuple[float, ...]]:
        """Of scans with one stamp, the lowest goes first: that of the sensor which expects the most new objects.

        Sensors that agree on that give the same posterior in any order. Those that do not would give one for each.
        """
        sensor = self._sensors[scan.sensor]
        if scan.outlines is not None:  # A camera comes last, to judge the objects that better ranges have just started.
            return np.inf, (list(self._sensors).index(sensor_of(scan.sensor)),)
        if not sensor.settings.starts_tracks or self._settings.birth.model == "fixed":
            return 0.0 if sensor.settings.starts_tracks else np.inf, ()
        if self._births_learnt:
            return list(self._sensors).index(sensor_of(scan.sensor)), ()
        log_odds = sensor.birth_log_odds(LastScan.of(scan, belief.sensors.get(scan.sensor)).gap)
        log_intensity = log_odds + np.log(sensor.settings.clutter_intensity / sensor.settings.p_d)
        return -round(float(log_intensity), 6), sensor.settings.p_d_by_range

    def _rarest_event(
        self,
        tracks: TrackTable,
        dynamics: Dynamics,
        gap: float,
        sensor: SensorModel,
        log_excess: Floats,
        reading: Reading | None,
    ) -> float:
        """The pruning threshold that spares a death and a birth, however short the gap makes their odds."""
        settings, birth_factor = self._settings, sensor.settings.birth_factor
        if reading and self._births_learnt:
            odds = reading.known.birth_odds(gap)
            return 0.15 * min([odds[-1], *of_slots(odds, reading.slots).tolist()]) * min(birth_factor, 1.0)
        death = 1 - settings.p_s**gap or 1.0
        if callable(dynamics.p_s) and (self._models.p_s or settings.p_s_by_age):
            deaths = 1 - dynamics.p_s(tracks.densities.moments()[0], tracks.identities)
            death = deaths[deaths > 0].min(initial=1.0)
        if np.count_nonzero(log_excess):
            birth_factor *= math.exp(-log_excess.max(initial=0))
        return float(0.1 * min(death, min(settings.birth.existence) * birth_factor * gap))
