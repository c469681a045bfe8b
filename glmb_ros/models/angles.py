"""Angles that wrap."""

import numpy as np

from glmb_ros.arrays import Floats


def wrapped(angle: Floats) -> Floats:
    """The same angles in [-π, π)."""
    return (angle + np.pi) % (2 * np.pi) - np.pi
