"""One rigid motion at a time, in plain floats. For a single one SciPy's Rotation takes ten times as long."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats

Vector = tuple[float, float, float]


class Rigid(NamedTuple):
    """A rotation, as the unit quaternion x, y, z, w, followed by a translation."""

    quaternion: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 1.0)
    translation: Vector = (0.0, 0.0, 0.0)

    @classmethod
    def of(cls, quaternion: Sequence[float], translation: Sequence[float]) -> Rigid:
        """The quaternion is normalised."""
        (x, y, z, w), norm, (tx, ty, tz) = quaternion, math.hypot(*quaternion), translation
        return cls((x / norm, y / norm, z / norm, w / norm), (tx, ty, tz))

    @classmethod
    def of_rotation_vector(cls, vector: Sequence[float], translation: Sequence[float]) -> Rigid:
        """A turn about the vector, by its length."""
        half = math.hypot(*vector) / 2
        return cls.of([*(x * (math.sin(half) / half if half else 1) / 2 for x in vector), math.cos(half)], translation)

    @classmethod
    def about(cls, centre: Vector, yaw: float, shift: Vector) -> Rigid:
        """A turn about the upright through `centre`, and then a shift."""
        turn = cls((0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)))
        return cls.of(turn.quaternion, [c - t + s for c, t, s in zip(centre, turn.applied(centre), shift, strict=True)])

    def applied(self, point: Vector) -> Vector:
        """Where it takes a point."""
        (x, y, z, w), (a, b, c), (tx, ty, tz) = self.quaternion, point, self.translation
        u, v, s = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
        return a + w * u + y * s - z * v + tx, b + w * v + z * u - x * s + ty, c + w * s + x * v - y * u + tz

    def after(self, first: Rigid) -> Rigid:
        """The motion that is `first`, and then this one."""
        (x, y, z, w), (a, b, c, d) = self.quaternion, first.quaternion
        product = (
            w * a + x * d + y * c - z * b,
            w * b + y * d + z * a - x * c,
            w * c + z * d + x * b - y * a,
            w * d - x * a - y * b - z * c,
        )
        return Rigid(product, self.applied(first.translation))

    def after_yaws(self, yaws: Floats) -> Floats:
        """(n, 4) the quaternions of a turn about z, and then this rotation."""
        (x, y, z, w), half = self.quaternion, yaws[:, None] / 2
        return np.asarray(np.cos(half) * [x, y, z, w] + np.sin(half) * [y, -x, w, -z] + 0.0)

    def inverse(self) -> Rigid:
        """The motion that undoes it."""
        (x, y, z, w), (a, b, c) = self.quaternion, self.translation
        return Rigid((-x, -y, -z, w), Rigid((-x, -y, -z, w)).applied((-a, -b, -c)))

    def towards(self, end: Rigid, share: float) -> Rigid:
        """Part of the way to another, along the shorter arc and a straight line."""
        dot = sum(a * b for a, b in zip(self.quaternion, end.quaternion, strict=True))
        angle = max(math.acos(min(abs(dot), 1.0)), 1e-9)
        own, other = math.sin((1 - share) * angle), math.copysign(math.sin(share * angle), dot)
        return Rigid.of(
            [own * a + other * b for a, b in zip(self.quaternion, end.quaternion, strict=True)],
            [a + share * (b - a) for a, b in zip(self.translation, end.translation, strict=True)],
        )

    @property
    def yaw(self) -> float:
        """By how much it turns about z, after any tilt."""
        return 2 * math.atan2(self.quaternion[2], self.quaternion[3])

    def matrix(self) -> Floats:
        """(3, 3) of the rotation."""
        x, y, z, w = self.quaternion
        return np.array(
            [
                [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
                [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
                [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
            ]
        )
