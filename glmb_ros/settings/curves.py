"""Parameters that list place, factor, place, factor, …"""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats


def along(curve: tuple[float, ...], places: Floats) -> Floats:
    """The factor at each place: straight between the listed ones, level beyond them, and 1 if none is listed."""
    return np.interp(places, curve[::2], curve[1::2]) if curve else np.ones(len(places))
