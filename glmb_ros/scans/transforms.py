"""A buffer of transforms that never waits, for the node and for bags alike."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.scans.jumps import Anchor, Jumps
from glmb_ros.scans.rigid import Rigid
from glmb_ros.scans.scan import NANOSECONDS

HISTORY = 30 * NANOSECONDS
MAX_SAMPLES = 100_000
MAX_FRAMES = 10_000
RESTART = 2 * NANOSECONDS
"""A transform this much older than its frame's newest is a straggler, or the first since the clock restarted."""
_MOST_STRAGGLERS = 10  # in a row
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
    anchor: Anchor | None = None


@dataclass
class _Link:
    """One frame's samples, each with a parent of its own as in tf2."""

    static: bool
    stamps: list[int] = field(default_factory=list)
    samples: list[Transform] = field(default_factory=list)
    jumps: Jumps = field(default_factory=Jumps)
    has_moved: bool = False
    former: _Link | None = None
    """The history from before the stamps went back, in case they come back to it."""

    def with_sample(self, transform: Transform) -> _Link:
        """This link, or the one that takes its place."""
        link = self
        if self.former and transform.stamp >= self.former.stamps[-1] - RESTART // 4 > self.stamps[-1]:
            link = self.former
            for straggler in self.samples:
                link.add(straggler)
        elif transform.stamp < self.stamps[-1] - RESTART:
            link = _Link(False, former=self.former or self)
        elif self.former and transform.stamp >= min(self.former.stamps[-1] - RESTART // 4, self.stamps[0] + HISTORY):
            self.former = None
        link.add(transform)
        return link

    def holding(self, stamp: int) -> _Link:
        """This link, or its former history if the stamp is plainly of that."""
        is_straggling = len(self.stamps) < _MOST_STRAGGLERS or self.stamps[-1] - self.stamps[0] < RESTART // 2
        return self.former if self.former and is_straggling and stamp > self.stamps[-1] + RESTART // 4 else self

    def parent(self, stamp: int) -> str:
        """That of the last sample up to the stamp."""
        return plain(self.samples[max(bisect_right(self.stamps, stamp) - 1, 0)].parent)

    def add(self, transform: Transform) -> None:
        if self.samples and not self.has_moved:
            self.has_moved = _rigid(transform) != _rigid(self.samples[-1])
        place = bisect_left(self.stamps, transform.stamp)
        replaced = slice(place, place + (self.stamps[place : place + 1] == [transform.stamp]))
        self.stamps[replaced], self.samples[replaced] = [transform.stamp], [transform]
        # One sample before the horizon stays, so that a frame which is published rarely can still be interpolated.
        old = max(bisect_left(self.stamps, self.stamps[-1] - HISTORY) - 1, len(self.stamps) - MAX_SAMPLES)
        if old > 0:
            del self.stamps[:old], self.samples[:old]

    def at(self, stamp: int) -> Rigid:
        place = 0 if self.static else bisect_left(self.stamps, stamp)
        if not self.static and not self.stamps[0] <= stamp <= self.stamps[-1]:
            first, last, asked = (f"{t / NANOSECONDS:.3f}" for t in (self.stamps[0], self.stamps[-1], stamp))
            raise TransformError(f"{self.samples[0].child!r} is known from {first} to {last}, but not at {asked}")
        after = self.samples[place]
        if self.static or after.stamp == stamp:
            return _rigid(after)
        before = self.samples[place - 1]
        if plain(before.parent) != plain(after.parent):
            return _rigid(before)
        return _rigid(before).towards(_rigid(after), (stamp - before.stamp) / (after.stamp - before.stamp))

    def jumps_until(self, stamp: int) -> Rigid:
        first = 0 if self.jumps.newest is None else bisect_right(self.stamps, self.jumps.newest)
        for place in range(first, min(bisect_left(self.stamps, stamp) + 1, len(self.stamps))):
            sample = self.samples[place]
            if place and sample.parent != self.samples[place - 1].parent:  # its pose in another frame is no step
                self.jumps.start_again()
            self.jumps.add(sample.stamp, _rigid(sample))
        return self.jumps.until(stamp)


def _rigid(transform: Transform) -> Rigid:
    return Rigid.of(transform.rotation, transform.translation)


def _is_odometry(frame: str) -> bool:
    return "odom" in frame.rpartition("/")[2].lower()


def is_fixed(frame: str) -> bool:
    """Whether REP 105, or common use, gives this name to a level frame that stands still in the world."""
    return _is_odometry(frame) or frame.rpartition("/")[2].lower() in ("map", "world")


def _listed(frames: list[str]) -> str:
    return ", ".join(map(repr, frames[:10])) or "nothing"


def plain(frame: str) -> str:
    """A frame's name without the leading slash of ROS 1."""
    return frame.lstrip("/")


class TransformBuffer:
    """The recent history of a tree of frames. It interpolates, and never extrapolates."""

    def __init__(self) -> None:
        self._links: dict[str, _Link] = {}
        self._odometry: list[str] = []
        self.newest: int | None = None
        """The stamp of the last transform that was not static."""

    def __contains__(self, frame: str) -> bool:
        return frame in self._links or any(link.samples[-1].parent == frame for link in self._links.values())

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
        self.newest = self.newest if static else transform.stamp
        if link and not static and not link.static:
            self._links[child] = link.with_sample(transform)
            return
        self._odometry += [child] * (link is None and _is_odometry(child))
        self._links[child] = _Link(static)
        self._links[child].add(transform)

    def pose(self, frame: str, within: str, stamp: int, with_velocity: bool = False) -> Pose:
        """Where `frame` is within another at a stamp. Raises TransformError.

        The velocity is taken over the moment before the stamp, so it does not depend on what has arrived since.
        """
        now = self._between(frame, within, stamp)
        matrix, translation, motion = now.matrix(), np.array(now.translation, float), None
        anchor = self.anchor(frame, within, stamp)
        if with_velocity:
            with suppress(TransformError):
                before = self._between(frame, within, stamp - VELOCITY_STEP)
                earlier = self.anchor(frame, within, stamp - VELOCITY_STEP)
                if anchor and earlier and anchor.is_odometry and anchor.carries_the_sensor:  # a correction is no motion
                    before = anchor.pose.after(earlier.pose.inverse()).after(before)
                change = np.column_stack([matrix - before.matrix(), translation - before.translation])
                motion = change * NANOSECONDS / VELOCITY_STEP
        return Pose(matrix, translation, motion, anchor)

    def fixed_frame(self, frame: str, stamp: int, slack: float) -> str:
        """The frame to track a sensor in: the first fixed one from its own upwards, or else the highest.

        The way up ends at a transform that is not known within `slack` nanoseconds of the stamp, as on another clock.
        """
        for name in self._ancestry(frame, stamp):
            link = self._links[name].holding(stamp) if name in self._links else None
            if is_fixed(name) or not (
                link and (link.static or link.stamps[0] - slack <= stamp <= link.stamps[-1] + slack)
            ):
                break
        return name

    def anchor(self, frame: str, within: str, stamp: int) -> Anchor | None:
        """What shows the jumps of `within` to a sensor in `frame`; None if nothing does, at this stamp."""
        chain = self._ancestry(frame, stamp)
        moving = (
            [name for name in chain[: chain.index(within)] if not self._links[name].static] if within in chain else None
        )
        with suppress(TransformError):
            if moving:
                # Where the odometry has never moved, it may be a stand-in, with all the motion in the link above it.
                for i, name in enumerate(moving):
                    if _is_odometry(name) and any(self._links[below].has_moved for below in moving[:i]):
                        return Anchor(name, self._between(name, within, stamp), True, True)
                link = self._links[moving[-1]].holding(stamp)
                parent = self._between(link.parent(stamp), within, stamp)
                return Anchor(moving[-1], parent.after(link.jumps_until(stamp)), False, True)
            # Detections that are given in the tracking frame may be from a robot in it, or from a sensor on a wall.
            for name in self._odometry if moving is not None else ():
                link = self._links[name].holding(stamp)
                if link.parent(stamp) == within and not link.static:
                    return Anchor(name, link.at(stamp), True, False)
        return None

    def _between(self, frame: str, within: str, stamp: int) -> Rigid:
        up, down = self._ancestry(frame, stamp), self._ancestry(within, stamp)
        common = next((name for name in up if name in down), None)
        if common is None:
            raise TransformError(f"no chain of transforms connects them; above {frame!r} there is {_listed(up[1:])}")
        pose = self._along(up[: up.index(common)], stamp)
        return pose if common == within else self._along(down[: down.index(common)], stamp).inverse().after(pose)

    def _ancestry(self, frame: str, stamp: int) -> list[str]:
        names = {frame: None}
        while frame in self._links and (frame := self._links[frame].holding(stamp).parent(stamp)) not in names:
            names[frame] = None
        return list(names)

    def _along(self, children: list[str], stamp: int) -> Rigid:
        pose = Rigid()
        for child in children:
            pose = self._links[child].holding(stamp).at(stamp).after(pose)
        return pose
