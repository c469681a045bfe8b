"""All that the filter knows after a scan."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import NO_INTS, Floats, Ints
from glmb_ros.filters.intensity import Intensity
from glmb_ros.filters.state import Glmb, TrackTable
from glmb_ros.learning.clutter_features import ClutterFeatures
from glmb_ros.learning.knowledge import Knowledge
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.models.view import FieldOfView
from glmb_ros.records import record
from glmb_ros.scans.jumps import Anchor
from glmb_ros.scans.repeats import Repeats
from glmb_ros.scans.stamps import LastScan
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.tracker.bodies.image_border import ImageBorder
from glmb_ros.tracker.bodies.occlusion import Occlusion
from glmb_ros.tracker.sightings import Sightings


class StepStatistics(NamedTuple):
    """What a step found out about its scan: the L1 errors of its stages, and how well the model fitted."""

    explained: Floats = np.zeros(0)
    """For each detection, the probability that a track made it."""
    prediction_error: float = 0.0
    update_error: float = 0.0
    split_error: float = 0.0
    log_evidence: float = 0.0


class StepTrace(NamedTuple):
    """What a step merges away or forgets, and a smoother needs."""

    stamp: int
    gap: float
    """Seconds since the same sensor's last scan."""
    prior: Glmb | Intensity
    dynamics: Dynamics
    updated: TrackTable
    weight: Floats
    """With `detection`, for each updated row."""
    detection: Ints
    scan: TransformedScan
    """As the step took it."""
    newborn: Glmb
    size_memory: float
    height_memory: float
    pivot: float
    """The level in each box that the step's states are of, in heights below the centre."""
    passed_over: bool
    """Whether the scan was a repeat, which misses nothing."""


@record
class Belief:
    """The filter's state, and what the next step must know of the scans so far."""

    state: Glmb | Intensity
    stamp: int | None = None
    scans: int = 0
    born_at_stamp: int = 0
    """Labels used up at this stamp, so that a second scan with the same stamp makes others."""
    sensors: Mapping[str, LastScan] = field(default_factory=dict)
    clutter_features: Mapping[str, ClutterFeatures] = field(default_factory=dict)
    knowledge: Knowledge = field(default_factory=Knowledge)
    statistics: StepStatistics = field(default_factory=StepStatistics)
    sightings: Mapping[str, Sightings] = field(default_factory=dict)
    """Of the sensors that share a topic."""
    occlusion: Occlusion = field(default_factory=Occlusion)
    """From the last scan's sensor."""
    second_tracks: Ints = field(default_factory=lambda: NO_INTS)
    """The keys of the labels that lie within an older one's body."""
    border: ImageBorder = field(default_factory=ImageBorder)
    anchors: Mapping[str, Anchor] = field(default_factory=dict)
    jump: float = 0.0
    """The longest jump of the tracking frame that the tracks did not move with."""
    repeats: Mapping[str, Repeats] = field(default_factory=dict)
    trace: StepTrace | None = None
    """Of the step that led here, if a smoother has asked for it."""

    def views(self) -> dict[str, FieldOfView | None]:
        """Where each sensor last looked; None for one that sees everywhere."""
        return {name: last.view for name, last in self.sensors.items()}
