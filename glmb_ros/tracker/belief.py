"""All that the filter knows after a scan."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from typing import NamedTuple

from glmb_ros.arrays import NO_FLOATS, Floats, Ints
from glmb_ros.features.together import ClutterFeatures
from glmb_ros.filters.intensity import Intensity
from glmb_ros.filters.state import Glmb, TrackTable
from glmb_ros.geometry.choice import ScanKind
from glmb_ros.geometry.interface import Geometry
from glmb_ros.learning.assessment import about
from glmb_ros.learning.knowledge import Knowledge
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.models.view import FieldOfView
from glmb_ros.records import record
from glmb_ros.scans.jumps import Anchor
from glmb_ros.scans.repeats import Repeats
from glmb_ros.scans.silence import Silence
from glmb_ros.scans.stamps import LastScan
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.sensors.boxes import Scene
from glmb_ros.sensors.clustering import Spacings
from glmb_ros.sensors.clusters import Completeness
from glmb_ros.sensors.range_errors import LongRanges
from glmb_ros.sensors.returns.detections import Returns
from glmb_ros.sensors.sightings import Sightings
from glmb_ros.sensors.triangulation import Leads
from glmb_ros.sensors.unresolved import Unresolved
from glmb_ros.tracker.attribution import Attribution

_HABIT = 3  # placeholders


class StepStatistics(NamedTuple):
    """What a step found out about its scan: the L1 errors of its stages, and how well the model fitted."""

    explained: Floats = NO_FLOATS
    """For each detection, the probability that a track made it."""
    prediction_error: float = 0.0
    update_error: float = 0.0
    split_error: float = 0.0
    log_evidence: float = 0.0


class SensorHistory(NamedTuple):
    """What the next of a sensor's scans is read against."""

    repeats: Repeats = Repeats()
    silence: Silence = Silence()
    long_ranges: LongRanges = LongRanges()
    unresolved: Unresolved = Unresolved()
    spacings: Spacings = Spacings()
    clutter: ClutterFeatures = ClutterFeatures()
    completeness: Completeness = Completeness()
    returns: Returns = Returns()
    placeholders: int = 0
    leads: Leads | None = None

    def warnings(self, sensor: str, has_jitter: bool) -> dict[str, str]:
        """About the sensor's habits. A simulator's exact positions may well be at the origin now and then."""
        messages = {"repeats": self.repeats.warning()}
        if self.placeholders >= _HABIT and has_jitter:
            messages["placeholders"] = (
                "Some detections are at (0, 0, 0) or a like placeholder, as drivers give when they have no depth. "
                "They are left out"
            )
        return {f"{kind} {sensor}": about(sensor, text) for kind, text in messages.items() if text}


class StepTrace(NamedTuple):
    """What a step merges away or forgets, and a smoother needs."""

    scan: TransformedScan
    """As the step took it."""
    interval: float
    """Seconds since the same sensor's last scan."""
    prior: Glmb | Intensity
    dynamics: Dynamics
    updated: TrackTable
    weight: Floats
    """With `detection`, for each updated row."""
    detection: Ints
    newborn: Glmb
    pivot: float
    """The level in each box that the step's states are of, in heights below the centre."""
    passed_over: bool
    """Whether the scan was a repeat, which misses nothing."""


@record
class Belief:
    """The filter's state, and what the next step must know of the scans so far."""

    state: Glmb | Intensity
    knowledge: Knowledge
    stamp: int | None = None
    scans: int = 0
    born_at_stamp: int = 0
    """Labels used up at this stamp, so that a second scan with the same stamp makes others."""
    kind: ScanKind = field(default_factory=ScanKind)
    sensors: Mapping[str, LastScan] = field(default_factory=dict)
    histories: Mapping[str, SensorHistory] = field(default_factory=dict)
    sightings: Mapping[str, Sightings] = field(default_factory=dict)
    """Of cameras, and of the sensors that share a topic."""
    scene: Scene = field(default_factory=Scene)
    """From the last scan's sensor."""
    anchors: Mapping[str, Anchor] = field(default_factory=dict)
    statistics: StepStatistics = field(default_factory=StepStatistics)
    attribution: Attribution | None = None
    trace: StepTrace | None = None
    """Of the step that led here, if a smoother has asked for it."""

    @property
    def geometry(self) -> Geometry:
        """That of the scans so far."""
        return self.knowledge.given.geometry

    def silence_before(self, scan: TransformedScan) -> list[TransformedScan]:
        """The empty scans that are implied before this one. A tracker that learns nothing knows no sensor's rhythm."""
        history, settings = self.histories.get(scan.sensor), self.knowledge.given.settings
        if not (history and settings.learn and settings.birth.model == "detections" and len(self.state.tracks)):
            return []
        return list(history.silence.implied(self.stamp or 0, scan))

    def views(self) -> dict[str, FieldOfView | None]:
        """Where each sensor last looked; None for one that sees everywhere."""
        return {name: last.view for name, last in self.sensors.items()}
