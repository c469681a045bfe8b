"""All that has been learnt, as an immutable part of the belief, and how one scan adds to it."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import field

from glmb_ros.arrays import Floats
from glmb_ros.learning.associations import Associations
from glmb_ros.learning.chains import Chains
from glmb_ros.learning.clutter import Clutter, Counts
from glmb_ros.learning.disagreement import Disagreement
from glmb_ros.learning.doppler import DopplerCheck
from glmb_ros.learning.links import Lesson, Links
from glmb_ros.learning.misfit import Misfit
from glmb_ros.learning.noise import PositionNoise, Regression
from glmb_ros.learning.objects import Objects
from glmb_ros.learning.persistence import Persistence
from glmb_ros.learning.returns import Returns
from glmb_ros.learning.scores import ScoreScale
from glmb_ros.learning.shapes import Shapes
from glmb_ros.learning.start import Start
from glmb_ros.learning.strays import Strays
from glmb_ros.learning.vague_covariances import VagueCovariances
from glmb_ros.learning.visibility import Visibility
from glmb_ros.records import record, replace
from glmb_ros.settings.sensor import SensorSettings


@record
class SensorKnowledge:
    """What is known of one sensor."""

    start: Start
    noise: PositionNoise
    visibility: Visibility
    persistence: Persistence
    shapes: Shapes
    scale: ScoreScale = field(default_factory=ScoreScale)
    clutter: Clutter = field(default_factory=Clutter)
    doppler: DopplerCheck = field(default_factory=DopplerCheck)
    misfit: Misfit = field(default_factory=Misfit)
    returns: Returns = field(default_factory=Returns)
    chains: Chains = field(default_factory=Chains)
    strays: Strays = field(default_factory=Strays)
    vague: VagueCovariances = field(default_factory=VagueCovariances)
    disagreements: Mapping[str, Disagreement] = field(default_factory=dict)
    """With each other sensor."""
    scans: int = 0
    passed: int = 0
    """Scans that it was not taught, as only the fit is being checked."""
    surplus: float = 0.0
    """How far their unexplained detections have exceeded the usual number."""
    pending: tuple[tuple[Lesson, Links, Links], ...] = ()
    """Scans that the estimates do not include yet, each with the links that `Chains.extended` returned."""
    placeholders: int = 0
    gap: float = 0.1
    """The seconds between two of its scans."""
    unit: float = 1.0
    """The usual size of a detection, where that is the unit of length."""

    @classmethod
    def at(cls, start: Start) -> SensorKnowledge:
        """Before its first scan."""
        return cls(
            start,
            PositionNoise(Regression(start.position_sigma)),
            Visibility(start.p_d),
            Persistence(start.neutral, start.score_weight),
            Shapes(start.size_sigma),
        )

    @property
    def spread(self) -> float:
        """The error of an ordinary detection, with its part in the largest disagreement."""
        added = max((each.variances[-1] for each in self.disagreements.values()), default=0.0)
        return math.hypot(self.noise.typical, math.sqrt(added))

    def birth_odds(self, gap: float) -> Floats:
        """A table by slot, of the odds that an unexplained detection with the neutral score is a new object."""
        return self.clutter.birth_odds(self.start.birth_odds(gap))

    def uses_learnt_neutral(self, sensor: SensorSettings, learnt: Collection[str]) -> bool:
        """A curve by range, or a weight, was made for some detector. It stands until this one contradicts it."""
        made_to_measure = sensor.neutral_score_by_range or "score_weight" not in learnt
        return "neutral_score" in learnt and (not made_to_measure or self.misfit.scores_contradict(8))

    def rewound(self) -> SensorKnowledge:
        """For another pass over its recording, whose first scans again meet objects that are neither new nor false."""
        return replace(self, chains=Chains(), pending=(), clutter=replace(self.clutter, scans=0))


@record
class Knowledge:
    """Of each sensor that has sent a scan, and of the objects."""

    sensors: Mapping[str, SensorKnowledge] = field(default_factory=dict)
    objects: Objects | None = None

    def with_sensor(self, name: str, known: SensorKnowledge) -> Knowledge:
        """With one sensor's part replaced."""
        return Knowledge({**self.sensors, name: known}, self.objects or Objects.at(known.start))

    def after(
        self,
        name: str,
        known: SensorKnowledge,
        lesson: Lesson,
        posterior: Associations,
        gap: float,
        batch: int,
        learns: bool,
        most: int | None,
    ) -> Knowledge:
        """With what a scan of a sensor teaches, which is `known` so far. Of its detections that end a run, about `most`
        are kept. The estimates are renewed once `batch` scans are pending, and at once if the detections surge."""
        chains, old, in_runs = known.chains.extended(lesson.found, gap, posterior, known.start.dimensions)
        if most and (stride := math.ceil(len(in_runs) / most)) > 1:
            in_runs = in_runs[known.scans % stride :: stride]
        known = replace(known, chains=chains, scans=known.scans + 1, pending=(*known.pending, (lesson, old, in_runs)))
        if learns and (clutter := known.clutter.upset_by(len(lesson.false))):
            return self._renewed(name, replace(known, clutter=clutter, pending=known.pending[-1:]), gap, learns)
        return self.with_sensor(name, known) if len(known.pending) < batch else self._renewed(name, known, gap, learns)

    def _renewed(self, name: str, known: SensorKnowledge, gap: float, learns: bool) -> Knowledge:
        """With one sensor's pending scans in the estimates."""
        lessons, olds, runs = zip(*known.pending, strict=True)
        counts, old, in_runs = Counts.of(lessons, known.clutter), Links.joined(olds), Links.joined(runs)
        usual, most = counts.detections / counts.scans, max(counts.most, known.clutter.most)
        strays = known.strays.after(in_runs, counts.scans, usual, most)
        sure = in_runs.sure(strays.are_objects(known.scans))
        if known.clutter.flood(usual) > 1:
            sure, old = sure[:0], old[:0]  # a flood's chains are chance
        objects = self.objects or Objects.at(known.start)
        if known.start.pivots and learns:
            objects = replace(objects, pivot=objects.pivot.after(sure))
            sure = objects.pivot.applied(sure)
        if learns and known.start.trust:
            start = known.start.after(len(sure))
            known = replace(known, start=start, visibility=replace(known.visibility, start=start.prior_p_d))
        if learns and objects.start.trust:
            objects = objects.starting_from(objects.start.after(len(sure)))
        noise, unit = known.noise.after(sure), counts.units / counts.detections if counts.detections else known.unit
        known = replace(
            known,
            noise=noise,
            visibility=known.visibility.after(old),
            strays=strays,
            persistence=known.persistence.after(old, gap, known.clutter.scans + counts.scans),
            clutter=known.clutter.after(counts, noise.typical * unit),
            shapes=known.shapes.after(sure),
            doppler=known.doppler.after(sure, noise.typical),
            misfit=known.misfit.after(sure, old, known.start),
            gap=gap,
            unit=unit,
            pending=(),
        )
        sensors = {**self.sensors, name: known}
        objects = objects.after(sure, old, noise.typical, gap, learns)
        slowest, roughest = max(s.gap for s in sensors.values()), max(s.spread for s in sensors.values())
        return Knowledge(sensors, replace(objects, gap=slowest, noise=roughest))
