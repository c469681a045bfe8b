"""Doppler velocities: how fast the range to an object grows."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.records import record, replace


@record
class Doppler:
    """z = u · (v - the sensor's velocity) + noise, where u is the unit vector from the sensor to the object.

    u depends on the object's true position, which its detection gives only roughly. Seen from a car at 25 m/s, an
    error of 1° moves the Doppler velocity of a pole by up to 0.4 m/s.
    """

    z: Floats
    """(m,) positive when receding, and NaN for a detection that has none."""
    sigma: float
    origin: Floats
    """(d,) where the sensor is."""
    velocity: Floats
    """(3,) the sensor's own."""
    rise: Floats
    """(m,) each detection's height above the sensor where the state has none, and else 0."""

    def take(self, detections: Ints) -> Doppler:
        """Those of the chosen detections."""
        return replace(self, z=self.z[detections], rise=self.rise[detections])

    def measure(self, states: Floats, least_range: Floats | float = 1e-9) -> tuple[Floats, Floats, Floats]:
        """For (m, …, s) states, those of each detection: z without noise, the line of sight u, and the range."""
        d = len(self.origin)
        rise = self.rise.reshape(-1, *[1] * (states.ndim - 2))
        offset = states[..., :d] - self.origin
        distance = np.maximum(np.sqrt((offset * offset).sum(-1) + rise * rise), least_range)
        closing = (offset * (states[..., d : 2 * d] - self.velocity[:d])).sum(-1) - rise * self.velocity[2]
        return closing / distance, offset / distance[..., None], distance

    def log_likelihood(self, states: Floats) -> Floats:
        """log g(z | x) for (m, N, s) states; 0 where a detection has no z."""
        error = (self.z[:, None] - self.measure(states)[0]) / self.sigma
        return np.nan_to_num(-0.5 * (error * error + np.log(2 * np.pi * self.sigma**2)))
