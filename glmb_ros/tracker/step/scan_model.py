"""The model that holds for one scan: the estimators' values, put together as the filter takes them."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from glmb_ros.arrays import NO_INTS, Floats
from glmb_ros.features import together
from glmb_ros.features.classes import ClassModel
from glmb_ros.features.feature import FeatureModel
from glmb_ros.features.footprint import FOOTPRINT, FootprintModel
from glmb_ros.features.heading import HeadingModel
from glmb_ros.features.height import HEIGHT, HeightModel
from glmb_ros.features.outline import CORE, OutlineModel
from glmb_ros.features.path import PathModel
from glmb_ros.features.returns import RETURNS, ReturnsModel
from glmb_ros.features.score import SCORE, ScoreModel
from glmb_ros.features.size import SizeModel
from glmb_ros.filters.budget import Budget
from glmb_ros.filters.intensity import Intensity
from glmb_ros.filters.state import Glmb
from glmb_ros.kernels import _kernels
from glmb_ros.learning.knowledge import SensorKnowledge
from glmb_ros.learning.samples import Samples
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.models.probability import Probability
from glmb_ros.models.proposal import GuidedProposal
from glmb_ros.models.sensor import Observation
from glmb_ros.records import record, replace
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.stamps import LastScan
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.sensors.detection_births import BirthCandidates, birth_candidates
from glmb_ros.sensors.duplicates import excluding
from glmb_ros.sensors.pivot import boxes_at, tracks_at, usable_pivot
from glmb_ros.sensors.points import PointSensor
from glmb_ros.sensors.sightings import shares_a_topic
from glmb_ros.sensors.votes import VoteModel
from glmb_ros.settings.custom_models import Models
from glmb_ros.settings.parameters import BySensor, sensor_of
from glmb_ros.settings.settings import Settings
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.step.births import Births, Labeller
from glmb_ros.tracker.step.object_model import ObjectModel

_NEVER = 1e-15  # a probability that still has a logarithm
_UNSEEN_HEIGHT = 2.0, 0.3  # m, and as a share of the range, by which an object may be off a flat sensor's plane
_RARER = 0.1  # than a birth or a death, a hypothesis must be to be pruned


@record
class ScanModel:
    """What one scan brings to the filter."""

    number: int
    prior: Glmb | Intensity
    scan: TransformedScan
    """With scores, Doppler and covariances as they are to be believed. Like `prior`, it is at the `pivot`."""
    pivot: float
    samples: Samples
    places: Floats
    """The detections in the sensor's own frame."""
    score_ratios: Floats
    """The log likelihood ratio of each detection's score."""
    dynamics: Dynamics
    births: Glmb
    """At fixed sites."""
    candidates: BirthCandidates | None
    labeller: Labeller
    noise: Floats
    covariances: Floats
    """Those of the `noise`, and of the sensor's disagreement with the others."""
    observation: Observation
    features: list[FeatureModel]
    budget: Budget


class ScanModels:
    """Makes each scan's. `has_levels` is as for `ObjectModel`."""

    def __init__(self, settings: Settings, models: Models, has_levels: bool | None = None) -> None:
        self._settings, self._models = settings, models
        self.objects = ObjectModel(settings, models, has_levels)
        self._keeps_paths = settings.looks_ahead
        self.births = Births(settings, self.objects.spread)
        self._sensors = BySensor(
            {
                name: PointSensor(own, settings.dimensions, models.of_sensor(name), len(self.objects.spread))
                for name, own in settings.sensor_settings.items()
            }
        )

    def as_measured(self, scan: TransformedScan, belief: Belief) -> TransformedScan:
        """The scan without what its sensor cannot measure."""
        return self._sensors[scan.sensor].as_measured(scan, belief.sensors.keys() <= {scan.sensor})

    def of(self, belief: Belief, scan: TransformedScan, before: Belief, arrival: int, budget: Budget) -> ScanModel:
        """For a belief that has received the scan, and the one `before` that. `arrival` counts the scans from 1."""
        known, sensor = belief.knowledge.sensors[scan.sensor], self._sensors[scan.sensor]
        own, is_a_repeat = known.estimators, belief.histories[scan.sensor].repeats.stale
        samples, places = Samples.of(scan, belief.geometry)
        scan, noise = self._believed(known, scan, samples)
        added = belief.knowledge.registration.variances(scan.sensor, samples)
        covariances = noise if added is None else noise + added[:, None, None] * np.eye(noise.shape[1])
        pivot = usable_pivot(belief.knowledge.objects.pivot.level, belief.state.tracks, scan)
        prior, scan = tracks_at(pivot, belief.state), boxes_at(pivot, scan)
        dynamics = self._dynamics(belief, scan, covariances)
        labeller = Labeller(scan.stamp, arrival, 0 if dynamics.dt else belief.born_at_stamp)
        births = self.births.at_sites(self._since_births(before, scan) * (not is_a_repeat), labeller, belief.scans + 1)

        score_ratios = np.zeros(len(samples)) if scan.log_odds is None else own.scores.log_ratios(scan.log_odds)
        features = [] if is_a_repeat else self._features(belief, scan, samples, score_ratios, covariances)
        clutter, by_doppler = own.clutter.log_intensity(samples, places), own.doppler.log_clutter_excess(scan)
        observation, log_excess = sensor.observation(
            scan,
            covariances,
            clutter if scan.dopplers is None else (clutter[0] + by_doppler, clutter[1] + by_doppler),
            own.clutter.count,
            _NEVER if is_a_repeat else self._p_d(belief, scan),
            partial(together.log_ratio, features) if features else None,
            own.noise.outliers,
        )
        if (velocities := own.velocities.believed(scan, samples)) is not None:
            observation = replace(observation, velocities=velocities)
        if lag := belief.knowledge.lag_of(scan):
            observation = replace(observation, lag=lag)
        log_clutter, candidates, rows = observation.log_clutter - score_ratios, None, len(prior.tracks)
        if self._settings.birth.model == "detections" and sensor.settings.starts_tracks:
            log_odds = own.clutter.birth_log_odds(samples, belief.sensors[scan.sensor].interval) - log_excess
            born = partial(self.objects.born, belief.knowledge, scan, covariances)
            misses = self._misses_at(belief, before, scan)
            candidates = birth_candidates(scan, sensor.settings, born, log_odds + score_ratios, observation, misses)
            # To a track, a new object is as much a rival for a detection as clutter is.
            log_clutter = log_clutter + np.log1p(candidates.odds)
        return ScanModel(
            number=belief.scans + 1,
            prior=prior,
            scan=scan,
            pivot=pivot,
            samples=samples,
            places=places,
            score_ratios=score_ratios,
            dynamics=dynamics,
            births=births,
            candidates=candidates,
            labeller=labeller,
            noise=noise,
            covariances=covariances,
            observation=replace(observation, log_clutter=log_clutter, most_each=budget.detections_each(rows)),
            features=features,
            budget=self._sparing_rare_events(budget, belief, scan, dynamics, log_excess),
        )

    def precedence(self, belief: Belief, scan: TransformedScan) -> tuple[float, tuple[float, ...]]:
        """Of scans with one stamp, the lowest goes first: that of the sensor which expects the most new objects.

        Sensors that agree on that give the same posterior in any order. Those that do not would give one for each.
        """
        settings, order = self._sensors[scan.sensor].settings, list(self._sensors).index(sensor_of(scan.sensor))
        if scan.outlines is not None:  # A camera comes last, to judge the objects that better ranges have just started.
            return np.inf, (order,)
        if not settings.starts_tracks or self._settings.birth.model == "fixed":
            return 0.0 if settings.starts_tracks else np.inf, ()
        clutter = belief.knowledge.of_sensor(scan.sensor).estimators.clutter
        if clutter.learns_births:
            return order, ()
        log_odds = clutter.birth_log_odds(Samples.blank(0), LastScan.of(scan, belief.sensors.get(scan.sensor)).interval)
        return -round(float(log_odds + math.log(settings.clutter_intensity / settings.p_d)), 6), settings.p_d_by_range

    def _believed(
        self, known: SensorKnowledge, scan: TransformedScan, samples: Samples
    ) -> tuple[TransformedScan, Floats]:
        """The scan as it is to be believed, and the covariances of its points. The samples get their scores."""
        own, sensor, d = known.estimators, self._sensors[scan.sensor], self._settings.dimensions
        if scan.scores is not None:
            samples.logit = known.scale.logits(scan.scores)
            samples.log_odds = own.scores.log_odds(samples)
            scan = replace(scan, log_odds=samples.log_odds)
        if scan.dopplers is not None:
            scan = replace(scan, dopplers=own.doppler.believed(scan.dopplers))
        if scan.covariances is not None and scan.cells is None:
            scan = replace(scan, covariances=own.noise.believed(scan.covariances, samples, scan.outlines is not None))
        if scan.sizes is not None:
            factors = sensor.roughness(scan)
            scan = replace(scan, noise_factors=own.noise.roughness(samples) if factors is None else factors)
        covariances = sensor.covariances(scan, _kernels.along_sight(samples.values, own.noise.sigmas(samples), 1.0, d))
        if scan.slack is not None:
            covariances = covariances + np.pad(scan.slack, ((0, 0), (0, d - 2), (0, d - 2)))
        if scan.is_flat and d == 3:
            unseen = _UNSEEN_HEIGHT[0] + _UNSEEN_HEIGHT[1] * samples.distance
            covariances = covariances + unseen[:, None, None] ** 2 * np.outer(scan.rotation[:, 2], scan.rotation[:, 2])
        return scan, covariances

    def _dynamics(self, belief: Belief, scan: TransformedScan, covariances: Floats) -> Dynamics:
        known, views = belief.knowledge, list(belief.views().values())
        dynamics = self.objects.dynamics(known, belief.stamp or 0, scan.stamp, belief.state.tracks, views)
        duplicates = belief.scene.duplicates, known.registration.all_duplicates
        if any(map(len, duplicates)):
            dynamics = replace(dynamics, p_s=excluding(dynamics.p_s, np.concatenate(duplicates)))
        if make := self._models.proposal or (GuidedProposal if self._settings.particles.proposal == "guided" else None):
            dynamics = replace(dynamics, proposal=make(scan.points[:, : self._settings.dimensions], covariances))
        return dynamics

    def _p_d(self, belief: Belief, scan: TransformedScan) -> Probability:
        known = belief.knowledge.sensors[scan.sensor]
        others = [own.keys for name, own in belief.sightings.items() if name != scan.sensor]
        shared = np.concatenate(others) if others else NO_INTS
        usual = known.estimators.detection.probability(known.tracklets, belief.scene.occlusion, scan.stamp, shared)
        p_d = self._sensors[scan.sensor].p_d(usual, scan.origin)
        if not scan.view and shares_a_topic(scan.sensor, belief.sightings):
            return belief.sightings[scan.sensor].limited(p_d, belief.sensors[scan.sensor].interval)
        return p_d

    def _features(
        self, belief: Belief, scan: TransformedScan, samples: Samples, score_ratios: Floats, covariances: Floats
    ) -> list[FeatureModel]:
        """A model of each feature that the scan says anything about."""
        own, settings, d = (
            belief.knowledge.sensors[scan.sensor].estimators,
            self._settings.features,
            self._settings.dimensions,
        )
        clutter, features = belief.histories[scan.sensor].clutter, belief.state.tracks.features
        models: list[FeatureModel] = []
        if scan.classes is not None:
            models.append(ClassModel(scan.classes, clutter.classes, settings))
        if scan.points.shape[1] > d and len(scan.points) and (HEIGHT in features or scan.has_heights):
            models.append(HeightModel(scan, clutter.heights, own.extent.heights, len(belief.sensors) == 1))
        if scan.sizes is not None:
            models.append(SizeModel(scan, scan.sizes, clutter.sizes, own.extent.sizes))
        if scan.yaws is not None:
            models.append(HeadingModel(scan, scan.yaws, settings, d))
        if scan.sizes is not None and (scan.are_parts is not None or FOOTPRINT in features):
            models.append(FootprintModel(scan))
        if scan.cells is not None or RETURNS in features:
            models.append(ReturnsModel(scan, belief.sensors[scan.sensor].interval, belief.scene.occlusion.in_shadow))
        if self._keeps_paths and len(scan.points) and scan.has_places:
            models.append(PathModel(scan, covariances))
        if scan.scores is not None or (SCORE in features and not len(scan.points)):
            of_the_scan = (
                own.scores.stated_logits(samples),
                own.scores.stretch,
                score_ratios,
                samples.close,
                samples.earlier[:, 1:3],
                np.sqrt((covariances[:, 0, 0] + covariances[:, 1, 1]) / 2),
                own.scores.without_phantoms,
                own.detection.p_d,
                belief.sensors[scan.sensor].interval,
            )
            models.append(ScoreModel(scan, *of_the_scan, settings.score_memory, belief.geometry))
        if scan.outlines is not None:
            models.append(OutlineModel(scan))
        if scan.outlines is not None or (scan.sizes is not None and CORE in features):
            classes = own.noise.sums[:, 0, 0].nonzero()[0] if own.noise.given.learnt else NO_INTS
            models.append(VoteModel(scan, classes, belief.scene.occlusion, settings.score_memory))
        return models

    def _since_births(self, before: Belief, scan: TransformedScan) -> float:
        """The seconds over which objects have been born at the fixed sites."""
        starts = [last.stamp for name, last in before.sensors.items() if self._sensors[name].settings.starts_tracks]
        return ((scan.stamp - max(starts)) / NANOSECONDS if starts else 1.0) * self._sensors[
            scan.sensor
        ].settings.starts_tracks

    def _misses_at(self, belief: Belief, before: Belief, scan: TransformedScan) -> list[Callable[[Floats], Floats]]:
        """Those of the earlier scans with this stamp. Odds of a birth that are learnt allow for them already."""
        sensors = belief.knowledge.sensors
        return [
            partial(self._sensors[name].chance_of_a_miss, sensors[name].estimators.detection.p_d, last)
            for name, last in before.sensors.items()
            if last.stamp == scan.stamp
            and name in sensors
            and not sensors[scan.sensor].estimators.clutter.learns_births
        ]

    def _sparing_rare_events(
        self, budget: Budget, belief: Belief, scan: TransformedScan, dynamics: Dynamics, log_excess: Floats
    ) -> Budget:
        """With a pruning threshold that spares a death and a birth, however short the interval makes their odds."""
        known, interval, tracks = belief.knowledge, belief.sensors[scan.sensor].interval, belief.state.tracks
        death = 1 - float(known.objects.survival.p_s.max()) ** interval or 1.0
        if callable(dynamics.p_s) and (self._models.p_s or self._settings.p_s_by_age):
            deaths = 1 - dynamics.p_s(tracks.moments[0], tracks.identities)
            death = deaths[deaths > 0].min(initial=1.0)
        birth = known.sensors[scan.sensor].estimators.clutter.rarest_birth(interval, log_excess)
        rarest = float(_RARER * min(death, birth))
        return budget if rarest >= budget.prune_weight else replace(budget, prune_weight=rarest)
