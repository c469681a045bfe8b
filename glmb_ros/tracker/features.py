"""What is known of a track beside its motion."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats


def blank(count: int) -> Floats:
    """The features of tracks of which nothing is known."""
    return np.zeros((count, 1))
