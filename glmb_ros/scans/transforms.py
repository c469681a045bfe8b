"""A buffer of transforms that never waits, for the node and for bags alike."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.transform import Rotation

from glmb_ros.arrays import Floats
from glmb_ros.scans.scan import NANOSECONDS

HISTORY = 30 * NANOSECONDS
MAX_SAMPLES = 100_000
MAX_FRAMES = 10_000
RESTART = 2 * NANOSECONDS
"""A transform this much older than its frame's newest means that the clock has started again."""
VELOCITY_STEP = NANOSECONDS // 20


class TransformError(LookupError):
    """A transform is unusable, or not known (yet)."""


@dataclass(frozen=True)
class Transform:
    """Where `child` is in `parent` at a stamp in nanoseconds. The rotation is a quaternion x, y, z, w."""

    stamp: int
    parent: str
    child: str
    translation: Sequence[float]
    rotation: Sequence[float]


@dataclass(frozen=True, eq=False)
class Pose:
    """Where one frame is in another."""

    rotation: Floats
    """(3, 3)"""
    translation: Floats
    motion: Floats | None = None
    """(3, 4) if it was asked for and is known: times a point (x, y, z, 1) of the frame, that point's velocity."""


@dataclass
class _Link:
    parent: str
    static: bool
    stamps: list[int] = field(default_factory=list)
    samples: list[Transform] = field(default_factory=list)

    def add(self, transform: Transform) -> None:
        place = bisect_left(self.stamps, transform.stamp)
        replaced = slice(place, place + (self.stamps[place : place + 1] == [transform.stamp]))
        self.stamps[replaced], self.samples[replaced] = [transform.stamp], [transform]
        # One sample before the horizon stays, so that a frame which is published rarely can still be interpolated.
        old = max(bisect_left(self.stamps, self.stamps[-1] - HISTORY) - 1, len(self.stamps) - MAX_SAMPLES)
        if old > 0:
            del self.stamps[:old], self.samples[:old]

    def at(self, stamp: int) -> tuple[Rotation, Floats]:
        place = 0 if self.static else bisect_left(self.stamps, stamp)
        if not self.static and not self.stamps[0] <= stamp <= self.stamps[-1]:
            first, last, asked = (f"{t / NANOSECONDS:.3f}" for t in (self.stamps[0], self.stamps[-1], stamp))
            raise TransformError(f"{self.samples[0].child!r} is known from {first} to {last}, but not at {asked}")
        after = self.samples[place]
        if self.static or after.stamp == stamp:
            return Rotation.from_quat(after.rotation), np.array(after.translation, float)
        before = self.samples[place - 1]
        share = (stamp - before.stamp) / (after.stamp - before.stamp)
        start, end = Rotation.from_quat(before.rotation), Rotation.from_quat(after.rotation)
        turn = Rotation.from_rotvec(share * (start.inv() * end).as_rotvec())
        return start * turn, before.translation + share * np.subtract(after.translation, before.translation)


def _listed(frames: list[str]) -> str:
    return ", ".join(map(repr, frames[:10])) or "nothing"


def plain(frame: str) -> str:
    """A frame's name without the leading slash of ROS 1."""
    return frame.lstrip("/")


class TransformBuffer:
    """The recent history of a tree of frames. It interpolates, and never extrapolates."""

    def __init__(self) -> None:
        self._links: dict[str, _Link] = {}

    def add(self, transform: Transform, static: bool = False) -> None:
        """Store a transform. Raises TransformError if it is unusable."""
        parent, child = plain(transform.parent), plain(transform.child)
        sound = math.hypot(*transform.translation) < 1e9 and abs(math.hypot(*transform.rotation) - 1) < 0.1
        if not sound or not parent or not child or parent == child:
            raise TransformError(
                f"the transform from {parent!r} to {child!r} needs two frames, a finite shift and a unit quaternion"
            )
        link = self._links.get(child)
        if link is None and len(self._links) >= MAX_FRAMES:
            raise TransformError(f"{child!r} is one frame more than the limit of {MAX_FRAMES}")
        if not link or static or link.static or link.parent != parent or transform.stamp < link.stamps[-1] - RESTART:
            link = self._links[child] = _Link(parent, static)
        link.add(transform)

    def pose(self, frame: str, within: str, stamp: int, with_velocity: bool = False) -> Pose:
        """Where `frame` is within another at a stamp. Raises TransformError.

        The velocity is taken over the moment before the stamp, so it does not depend on what has arrived since.
        """
        rotation, translation = self._between(frame, within, stamp)
        matrix, motion = rotation.as_matrix(), None
        if with_velocity:
            with suppress(TransformError):
                turn, shift = self._between(frame, within, stamp - VELOCITY_STEP)
                motion = np.column_stack([matrix - turn.as_matrix(), translation - shift]) * NANOSECONDS / VELOCITY_STEP
        return Pose(matrix, translation, motion)

    def _between(self, frame: str, within: str, stamp: int) -> tuple[Rotation, Floats]:
        up, down = self._ancestry(frame), self._ancestry(within)
        common = next((name for name in up if name in down), None)
        if common is None:
            raise TransformError(f"no chain of transforms connects them; above {frame!r} there is {_listed(up[1:])}")
        rotation, translation = self._along(up[: up.index(common)], stamp)
        if common == within:
            return rotation, translation
        other, offset = self._along(down[: down.index(common)], stamp)
        return other.inv() * rotation, other.inv().apply(translation - offset)

    def _ancestry(self, frame: str) -> list[str]:
        names = {frame: None}
        while frame in self._links and (frame := self._links[frame].parent) not in names:
            names[frame] = None
        return list(names)

    def _along(self, children: list[str], stamp: int) -> tuple[Rotation, Floats]:
        rotation, translation = Rotation.identity(), np.zeros(3)
        for child in children:
            turn, shift = self._links[child].at(stamp)
            rotation, translation = turn * rotation, turn.apply(translation) + shift
        return rotation, translation
