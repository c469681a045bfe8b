"""The colour of a track, the same in RViz and in pictures."""

import numpy as np

from glmb_ros.arrays import Floats, Ints

# Told apart at a glance, and seen on both dark and light backgrounds.
_PALETTE = (
    0x1F77D0, 0xF58218, 0x2CA02C, 0xE01E2D, 0x9150C8, 0x12B5C9, 0x96562E, 0xEC5FBE, 0xA8B400,
    0x3038A8, 0x00806C, 0xE6B000, 0xA3144F, 0x6FA8F5, 0xF2806F, 0x3CCB8A, 0x66701E,
)  # fmt: skip
_RGB = np.array([list(colour.to_bytes(3, "big")) for colour in _PALETTE]) / 255


def track_colours(ids: Ints) -> Floats:
    """(n, 3): red, green and blue in [0, 1]."""
    return _RGB[(ids - 1) % len(_RGB)]


def track_colour(track_id: int) -> tuple[float, float, float]:
    """That of one track."""
    red, green, blue = _RGB[(track_id - 1) % len(_RGB)].tolist()
    return red, green, blue
