"""A camera's calibration: between pixels and rays, as REP 104 and OpenCV define it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from glmb_ros.arrays import Floats

FISHEYE = ("equidistant", "fisheye")
POLYNOMIAL = ("", "plumb_bob", "rational_polynomial")
_STEPS, _TOLERANCE = 12, 1e-6


@dataclass(frozen=True)
class Calibration:
    """That of the image that boxes are in, after any binning and cropping. Raises ValueError if it is unusable."""

    width: float
    height: float
    fx: float
    fy: float
    cx: float
    cy: float
    distortion_model: str = "plumb_bob"
    distortion: tuple[float, ...] = ()
    offset: tuple[float, float] = (0.0, 0.0)
    """Where the lens is along the x and y of its optical frame, as for the right one of a stereo pair."""

    def __post_init__(self) -> None:
        numbers = (self.width, self.height, self.fx, self.fy, self.cx, self.cy, *self.distortion, *self.offset)
        if not all(abs(number) < 1e7 for number in numbers):
            raise ValueError("it has a number that is not finite, or is absurd")
        if min(self.fx, self.fy) < 1:
            raise ValueError("its focal length is zero, as a driver gives for a camera that was never calibrated")
        if min(self.width, self.height) < 1:
            raise ValueError("its image has no width or height")
        known = self.distortion_model in FISHEYE or (
            self.distortion_model in POLYNOMIAL and not any(self.distortion[8:])
        )
        if any(self.distortion) and not known:
            models = ", ".join(POLYNOMIAL[1:] + FISHEYE)
            raise ValueError(
                f"its distortion is {self.distortion_model!r} with {len(self.distortion)} terms, and must be {models}"
            )

    def pixels(self, rays: Floats) -> Floats:
        """The pixels of rays, which are x / z and y / z in the optical frame along the last axis."""
        return self._distorted(rays) * (self.fx, self.fy) + (self.cx, self.cy)

    def rays(self, pixels: Floats) -> Floats:
        """The inverse, by Newton's method. It is NaN where the lens's model has none."""
        wanted = (pixels - (self.cx, self.cy)) / (self.fx, self.fy)
        if not (any(self.distortion) or self.distortion_model in FISHEYE):
            return wanted
        rays = wanted
        with np.errstate(all="ignore"):
            for _ in range(_STEPS):
                found = self._distorted(rays)
                error = wanted - found
                if not (np.abs(error) > _TOLERANCE / 100).any():
                    break
                (a, c), (b, d) = (
                    np.moveaxis(self._distorted(rays + h) - found, -1, 0) / 1e-7 for h in 1e-7 * np.eye(2)
                )
                x, y = error[..., 0], error[..., 1]
                rays = rays + np.stack([d * x - b * y, a * y - c * x], -1) / (a * d - b * c)[..., None]
            sound = (np.abs(self._distorted(rays) - wanted) < _TOLERANCE).all(-1) & ((rays * wanted).sum(-1) >= 0)
        return np.where(sound[..., None], rays, math.nan)

    def _distorted(self, rays: Floats) -> Floats:
        x, y = rays[..., 0], rays[..., 1]
        r2 = x * x + y * y
        if self.distortion_model in FISHEYE:
            r = np.maximum(np.sqrt(r2), 1e-12)
            angle = np.arctan(r)
            return np.asarray(
                rays * (angle * np.polyval((*self.distortion[:4][::-1], 1), angle * angle) / r)[..., None]
            )
        if not any(self.distortion):
            return rays
        k1, k2, p1, p2, k3, k4, k5, k6 = (*self.distortion, *[0.0] * 8)[:8]
        radial = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)))
        tangential = [2 * p1 * x * y + p2 * (r2 + 2 * x * x), p1 * (r2 + 2 * y * y) + 2 * p2 * x * y]
        return np.asarray(rays * radial[..., None] + np.stack(tangential, -1))
