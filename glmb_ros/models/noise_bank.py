"""Objects that manoeuvre gently at one time and hard at another: one linear motion with several levels of noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from glmb_ros.arrays import Floats

NEWBORN, UNDECIDED = -1, 0
LEVEL_VARIANCE = 1e-12  # sets levels a million standard deviations apart, beyond any distance that merges Gaussians


@dataclass(frozen=True, eq=False)
class NoiseBank:
    """A state's last entry numbers its level from 1. Now and then an object draws a new one from its class's shares.

    A new object's level would not show beside its unknown velocity. So it is NEWBORN, then UNDECIDED for one gap, and
    only then takes each level in turn.
    """

    levels: Floats
    """(K,) factors on the standard deviations of the motion's noise."""
    shares: Floats
    """(n, K) for each row of the track table."""
    rate: float
    """Draws per second."""

    def chance_of_a_draw(self, dt: float) -> float:
        """Within a gap."""
        return float(-np.expm1(-self.rate * dt))
