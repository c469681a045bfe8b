"""What comes out of the tracker."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from glmb_ros.arrays import Bools, Floats, Ints, widened
from glmb_ros.models.view import FieldOfView
from glmb_ros.scans.rigid import Rigid
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.search.lookup import label_keys
from glmb_ros.tracker.attribution import Attribution, no_sources

HELD_BACK = {
    "min_score": "detections below min_score",
    "duplicate": "further detections of objects that had one",
    "unconfirmed": "detections that were clutter or an object's first",
    "phantom": "sightings of tracks that score low and are not steady or stand still",
    "hidden": "scans of tracks that were hidden or gone",
}
"""Why something is not reported, and what is counted for that."""


@dataclass(frozen=True, eq=False)
class Track:
    """One object at one instant. `Tracks` explains the fields."""

    id: int
    birth_stamp: int
    birth_index: int
    last_detected: int
    existence: float
    position: Floats
    velocity: Floats
    covariance: Floats
    size: Floats
    yaw: float
    class_id: str
    class_probability: float


class Outlook(NamedTuple):
    """What else the recent paths of n tracks say about their future, in the level axes."""

    velocity_lags: Floats
    """(n, 2) to add to the velocity of a track that brakes hard."""
    acceleration_variances: Floats
    scales: Floats
    """The factor on the growth of a forecast's covariance."""

    @classmethod
    def of(cls, tracks: Tracks) -> Outlook:
        """That of the tracks, or one that adds nothing."""
        return tracks.outlook or cls(np.zeros((len(tracks), 2)), np.zeros(len(tracks)), np.ones(len(tracks)))


class Followed(NamedTuple):
    """The track that is followed."""

    state: str
    """`waiting` until one is chosen, then `seen`, `hidden` or `lost`."""
    track: Tracks | None = None
    """It alone, while it is seen or hidden."""


@dataclass(frozen=True, eq=False)
class Tracks:
    """The n tracks reported for one scan, as arrays in the order of their ids. Iterate or index to get a `Track`."""

    stamp: int
    """Nanoseconds, like every stamp here."""
    frame: str
    ids: Ints
    """(n,) from 1. An id stays with its object and is never given again."""
    birth_stamps: Ints
    birth_indices: Ints
    """With `birth_stamps`, the paper's label."""
    last_detected: Ints
    """(n,) stamps; the birth stamp until a track is first detected."""
    existences: Floats
    positions: Floats
    """(n, 2), or (n, 3) once a detection has had a z."""
    velocities: Floats
    covariances: Floats
    """(n, 6, 6) over x, y, z, vx, vy, vz."""
    sizes: Floats
    """(n, 3); zero where unknown."""
    yaws: Floats
    has_yaw: Bools
    """Whether detections gave the yaw. If not, it is the direction of travel."""
    yaw_rates: Floats
    accelerations: Floats
    """(n, 3). Like the yaw rates, zero unless the motion model has them or an output looks ahead."""
    class_ids: Sequence[str]
    class_probabilities: Floats
    hypothesis_count: int
    """Hypotheses held after this scan, summed over the groups."""
    prediction_error: float
    update_error: float
    """With `prediction_error`: the share of the whole density's weight that the stage dropped."""
    split_error: float
    """L1 error of splitting groups."""
    count_objects: Callable[[], Floats] = field(repr=False)
    views: Mapping[str, FieldOfView] = field(default_factory=dict)
    """By name, where each sensor with a limited view last looked."""
    sensor: str = ""
    late: bool = False
    """Whether the scan was older than an earlier one. It was folded in, and `stamp` is still the newest scan's."""
    ignored: int = 0
    """Sizes, scores and such of this scan that could not be used, though their detections were."""
    skipped: int = 0
    """Detections of this scan that could not be used."""
    restarted: bool = False
    """Whether the tracker started afresh at this scan, because the clock had jumped back."""
    held_back: Mapping[str, int] = field(default_factory=dict)
    """How much of this scan is not reported, by the reasons in `HELD_BACK`."""
    size_variances: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    yaw_variances: Floats = field(default_factory=lambda: np.zeros(0))
    """(n,) in rad². That of a direction which could be any is π²/3."""
    level: Rigid = Rigid()
    """The rotation into `frame` from the level axes that yaws and views are in. They differ if it is optical."""
    footprints: Floats | None = None
    """(n, k, 2) the corners of polygons from each position, along the level axes; NaN for a box."""
    in_pixels: bool = False
    outlook: Outlook | None = None
    """If an output looks ahead."""
    followed: Followed | None = None
    """If an output asks for it."""
    attribution: Attribution | None = field(default=None, repr=False)
    """The filter's account of the newest scan's detections. Smoothed tracks have their `last_sources` instead."""
    last_sources: NDArray[Any] | None = field(default=None, repr=False)

    @property
    def detected(self) -> Bools:
        """Whether each track was detected at `stamp`."""
        return np.asarray(self.last_detected == self.stamp)

    @property
    def keys(self) -> Ints:
        """One number for each label."""
        return label_keys(np.column_stack([self.birth_stamps, self.birth_indices]))

    @cached_property
    def sources(self) -> NDArray[Any]:
        """For each track, the `sensor` and the `score` of its detection at `stamp`; "" and NaN if it has none."""
        found = self.attribution.sources(self.keys) if self.attribution else self.last_sources
        return np.where(self.detected, no_sources(len(self)) if found is None else found, no_sources(len(self)))

    @cached_property
    def cardinality(self) -> Floats:
        """Entry k is the probability that there are exactly k objects."""
        return self.count_objects()

    @cached_property
    def orientations(self) -> Floats:
        """(n, 4) quaternions x, y, z, w: each object's axes in `frame`."""
        return self.level.after_yaws(self.yaws)

    def turned(self, level: Rigid) -> Tracks:
        """Tracks in level axes, as seen from a frame that those have this rotation in."""
        turn = level.matrix()
        both = np.kron(np.eye(2), turn)
        return replace(
            self,
            positions=widened(self.positions, 3) @ turn.T,
            velocities=widened(self.velocities, 3) @ turn.T,
            accelerations=self.accelerations @ turn.T,
            covariances=both @ self.covariances @ both.T,
            level=level,
        )

    def levelled(self) -> Tracks:
        """The same in the level axes."""
        return self if self.level == Rigid() else replace(self.turned(self.level.inverse()), level=Rigid())

    def caught_up(self, nanoseconds: int) -> Tracks:
        """The tracks of detections that were stamped this late, moved on to that stamp."""
        F = np.eye(6) + np.eye(6, k=3) * (dt := nanoseconds / NANOSECONDS)
        return replace(self, positions=self.positions + dt * self.velocities, covariances=F @ self.covariances @ F.T)

    @property
    def truncation_error(self) -> float:
        """The L1 errors of this scan's stages, added up."""
        return self.prediction_error + self.update_error + self.split_error

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, i: int) -> Track:
        return Track(
            int(self.ids[i]),
            int(self.birth_stamps[i]),
            int(self.birth_indices[i]),
            int(self.last_detected[i]),
            float(self.existences[i]),
            self.positions[i],
            self.velocities[i],
            self.covariances[i],
            self.sizes[i],
            float(self.yaws[i]),
            self.class_ids[i],
            float(self.class_probabilities[i]),
        )

    def __iter__(self) -> Iterator[Track]:
        return (self[i] for i in range(len(self)))
