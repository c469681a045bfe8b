"""All the estimators, as an immutable part of the belief, and how a scan's evidence reaches them."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import field
from functools import partial
from typing import Any, NamedTuple, TypeVar

from glmb_ros.arrays import Floats
from glmb_ros.features.height import HeightNoise
from glmb_ros.features.size import SizeNoise
from glmb_ros.learning.clustering import Clustering
from glmb_ros.learning.clutter import Clutter
from glmb_ros.learning.counterparts import Followed, Sighted, slopes_of
from glmb_ros.learning.coverage import Coverage
from glmb_ros.learning.delay import Delay
from glmb_ros.learning.detection import Detection
from glmb_ros.learning.doppler import Dopplers
from glmb_ros.learning.estimator import Estimator, Evidence, Levels, ScanEvidence
from glmb_ros.learning.extent import Extent
from glmb_ros.learning.given import Given
from glmb_ros.learning.manoeuvres import Manoeuvres
from glmb_ros.learning.noise import Noise
from glmb_ros.learning.pivot import Pivot
from glmb_ros.learning.registration import Registration
from glmb_ros.learning.samples import SURE_RUN, Samples
from glmb_ros.learning.score_scale import ScoreScale
from glmb_ros.learning.scores import Scores
from glmb_ros.learning.speeds import Speeds
from glmb_ros.learning.statistics import MEMORY
from glmb_ros.learning.survival import Survival
from glmb_ros.learning.tracklets import Associations, FarRuns, Tracklets
from glmb_ros.learning.velocities import VelocityErrors
from glmb_ros.models.camera import Camera
from glmb_ros.records import record, replace
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.stamps import LastScan
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.lookup import index_of

_GROWTH, _LARGEST_BATCH = 8, 15
"""Renewing the estimates takes time, so their batch of scans grows by one in so many scans, up to this size."""
_LATELY = 3  # scans
_NO_RANGE = 1e6  # m


class SensorEstimators(NamedTuple):
    """Those of one sensor."""

    noise: Noise
    detection: Detection
    coverage: Coverage
    clutter: Clutter
    scores: Scores
    extent: Extent
    doppler: Dopplers
    clustering: Clustering
    velocities: VelocityErrors
    delay: Delay


class ObjectEstimators(NamedTuple):
    """Those of the objects, which all sensors feed."""

    speeds: Speeds
    manoeuvres: Manoeuvres
    survival: Survival
    pivot: Pivot


Estimators = TypeVar("Estimators", SensorEstimators, ObjectEstimators)


def _each(estimators: Estimators, change: Callable[[Estimator], Any]) -> Estimators:
    each: tuple[Estimator, ...] = estimators
    return type(estimators)(*map(change, each))


@record
class SensorKnowledge:
    """What is known of one sensor."""

    estimators: SensorEstimators
    tracklets: Tracklets = field(default_factory=Tracklets)
    far_runs: FarRuns = field(default_factory=FarRuns)
    pending: tuple[tuple[ScanEvidence, Samples, Samples], ...] = ()
    """Scans that the estimates do not include yet, each with the samples that `Tracklets.extended` returned."""
    scans: int = 0
    busy_scans: int = 0
    """Those that had detections."""
    interval: float = 0.1
    scale: ScoreScale = field(default_factory=ScoreScale)
    latest: tuple[tuple[ScanEvidence, Associations], ...] = ()
    """Its last two scans, while it is one of several sensors."""

    def meeting(self, scores: Floats) -> SensorKnowledge:
        """Once a scan's scores have shown their scale, which cannot wait for the batch."""
        scale = self.scale.after(scores)
        return replace(self, scale=scale, estimators=self.estimators._replace(scores=self.estimators.scores.on(scale)))

    def sighted(self, followed: Followed) -> Sighted:
        """The objects in its last scan, given what is known of all labels."""
        (before, _), (last, posterior) = self.latest
        samples, made = last.samples, (posterior.label >= 0).nonzero()[0]
        labels = index_of(posterior.keys[posterior.label[made]], followed.keys)
        sure = (samples.close >= SURE_RUN) | ((samples.confirmed > 0) & (samples.earlier[:, 0] > 0))
        chosen = sure[made] & (labels >= 0)
        rows, own = made[chosen], followed.take(labels[chosen])
        slopes = slopes_of(last.scan, before.scan, rows, own.velocities)
        lately = self.tracklets.keys[(self.tracklets.samples.missed < _LATELY) & (self.tracklets.samples.count > 0)]
        rays = (last.scan.points[rows] - last.scan.origin[: last.scan.points.shape[1]])[:, : slopes.shape[1]]
        rays = rays * (0.0 if last.scan.range_errors is None else last.scan.range_errors[rows, None])
        return Sighted(
            own, samples[rows], last.noise[rows], rays[:, :, None] * rays[:, None], slopes, last.scan, lately
        )


@record
class Knowledge:
    """Of the objects, and of each sensor that has sent a scan."""

    given: Given
    objects: ObjectEstimators
    registration: Registration
    sensors: Mapping[str, SensorKnowledge] = field(default_factory=dict)

    @classmethod
    def at(cls, given: Given) -> Knowledge:
        """Before any scan."""
        objects = ObjectEstimators(Speeds(given), Manoeuvres(given), Survival(given), Pivot(given))
        return cls(given, objects, Registration(given))

    def under(self, given: Given) -> Knowledge:
        """With other settings. In another geometry, nothing that was learnt holds."""
        if given.geometry != self.given.geometry:
            return self.at(given)
        sensors = {
            name: replace(known, estimators=_each(known.estimators, partial(replace, given=replace(given, name=name))))
            for name, known in self.sensors.items()
        }
        objects = _each(self.objects, partial(replace, given=given))
        return Knowledge(given, objects, replace(self.registration, given=given), sensors)

    @property
    def sizes(self) -> SizeNoise:
        """How sizes change, by the sensor that has seen most of that."""
        return max((known.estimators.extent for known in self.sensors.values()), key=lambda e: e.samples[0]).sizes

    @property
    def heights(self) -> HeightNoise:
        """The same for heights."""
        return max((known.estimators.extent for known in self.sensors.values()), key=lambda e: e.samples[3]).heights

    @property
    def delay(self) -> int:
        """The nanoseconds by which all sensors' stamps are late, and so the states are behind them."""
        return min((self.registration.correction(name).delay for name in self.sensors), key=abs, default=0)

    def lag_of(self, scan: TransformedScan) -> float:
        """The seconds by which a scan shows the objects before the states at its stamp do."""
        return (scan.mounting.correction.delay - self.delay) / NANOSECONDS if len(self.sensors) > 1 else 0.0

    def of_sensor(self, name: str) -> SensorKnowledge:
        """What is known of one, which may be nothing yet."""
        if name in self.sensors:
            return self.sensors[name]
        given = replace(self.given, name=name)
        kinds: Any = Noise, Detection, Coverage, Clutter, Scores, Extent, Dopplers, Clustering
        kinds += VelocityErrors, Delay
        return SensorKnowledge(SensorEstimators(*(kind(given) for kind in kinds)))

    def with_sensor(self, name: str, known: SensorKnowledge) -> Knowledge:
        """With one sensor's part replaced."""
        return Knowledge(self.given, self.objects, self.registration, {**self.sensors, name: known})

    def after(
        self,
        name: str,
        scan: ScanEvidence,
        posterior: Associations,
        last_scans: Mapping[str, LastScan],
        levels: Callable[[], Levels | None],
        followed: Callable[[], Followed],
    ) -> Knowledge:
        """With a sensor's scan, which is the one in `last_scans`. Its samples are given their history in place."""
        known, interval = self.sensors[name], last_scans[name].interval
        tracklets, outcomes, in_runs = known.tracklets.extended(
            scan.samples, interval, posterior, self.given.geometry.dimensions
        )
        pending = (*known.pending, (scan, outcomes, in_runs))
        scans, busy = known.scans + 1, known.busy_scans + bool(len(scan.samples))
        known = replace(known, tracklets=tracklets, pending=pending, scans=scans, busy_scans=busy, interval=interval)
        known = replace(known, latest=(*known.latest[-1:], (scan, posterior))) if len(self.sensors) > 1 else known
        is_due = len(pending) >= min(1 + busy // _GROWTH, _LARGEST_BATCH)
        if is_due or known.estimators.clutter.surges(len(scan.samples)):
            return self.with_sensor(name, known)._renewed(name, levels())._registered(name, last_scans, followed)
        return self.with_sensor(name, known)

    def _renewed(self, name: str, levels: Levels | None) -> Knowledge:
        """With one sensor's pending scans in the estimates."""
        known = self.sensors[name]
        scans, outcomes, in_runs = zip(*known.pending, strict=True)
        counts, runs, old = [len(scan.samples) for scan in scans], Samples.joined(in_runs), Samples.joined(outcomes)
        far_runs = known.far_runs.after(runs, counts)
        sure = runs.sure(far_runs.are_objects(known.busy_scans))
        if known.estimators.clutter.flood(max(counts)) > 1:
            sure, old = sure[:0], old[:0]  # a flood's tracklets are chance
        if scans[-1].scan.cells is not None:  # Only known objects have close runs, and the rest may be background.
            old = old.where(old.close > 0)
        evidence = Evidence(
            scans=scans,
            sure=sure[:: math.ceil(len(sure) / MEMORY) or 1],  # more would count no more
            outcomes=old,
            number=known.scans,
            interval=known.interval,
            noise=known.estimators.noise.typical,
            slowest=max(each.interval for each in self.sensors.values()),
            roughest=max(each.estimators.noise.sigma for each in self.sensors.values()),
            speed=self.objects.speeds.typical,
            levels=levels,
        )
        # How objects move does not show in the tracklets of bearings or ranges.
        of_objects = evidence
        if not scans[-1].scan.has_places:
            of_objects = replace(evidence, scans=[s._replace(samples=sure[:0]) for s in scans], sure=sure[:0])
        objects = _each(self.objects, lambda estimator: estimator.after(of_objects))
        evidence = replace(evidence, sure=objects.pivot.applied(evidence.sure))
        estimators = _each(known.estimators, lambda estimator: estimator.after(evidence))
        known = replace(known, estimators=estimators, far_runs=far_runs, pending=())
        return Knowledge(self.given, objects, self.registration, {**self.sensors, name: known})

    def _registered(self, name: str, last_scans: Mapping[str, LastScan], followed: Callable[[], Followed]) -> Knowledge:
        """With a sensor's last scan compared with those of the others."""
        late = {other: known.estimators.delay.nanoseconds for other, known in self.sensors.items()}
        recent = {
            other: known
            for other, known in self.sensors.items()
            if last_scans[name].stamp - last_scans[other].stamp <= _LATELY * known.interval * NANOSECONDS
            if self.given.geometry.solid and len(known.latest) == 2 and known.latest[1][0].scan.has_places
        }
        labels = followed() if len(recent) > 1 else None
        sighted = {other: known.sighted(labels) for other, known in recent.items() if labels}
        # A camera's ranges rest on sizes, so it is no reference for a sensor that measures them.
        noise = {
            other: known.estimators.noise.sigma + _NO_RANGE * isinstance(last_scans[other].view, Camera)
            for other, known in self.sensors.items()
        }
        return replace(self, registration=self.registration.after(name, sighted, noise, late))
