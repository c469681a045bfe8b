"""The usual sizes of objects, from which a camera tells their range."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.settings.declaration import SettingsError

_USUAL = {
    "person pedestrian human people": (0.5, 0.5, 1.7),
    "cyclist rider": (1.75, 0.6, 1.7),
    "bicycle bike motorcycle motorbike": (1.8, 0.6, 1.15),
    "car vehicle": (4.1, 1.7, 1.55),
    "van": (5.0, 1.9, 2.1),
    "truck": (8.0, 2.5, 3.0),
    "bus": (11.0, 2.6, 3.2),
}


@lru_cache(maxsize=16)
def class_sizes(entries: tuple[str, ...]) -> dict[str, tuple[float, float, float]]:
    """Length, width and height by class in lower case, with those of the parameter on top. Raises SettingsError."""
    sizes = {name: size for names, size in _USUAL.items() for name in names.split()}
    for entry in entries:
        name, _, numbers = entry.rpartition(":")
        try:
            length, width, height = map(float, numbers.split())
        except ValueError:
            length = width = height = 0.0
        if not (name.strip() and all(0 < side < 1000 for side in (length, width, height))):
            right = "each must be a class and its length, width and height in metres, as in 'cone: 0.3 0.3 0.5'"
            raise SettingsError(f"class_sizes lists {entry!r}, but {right}")
        sizes[name.strip().lower()] = length, width, height
    return sizes


def usual_sizes(names: Iterable[str], entries: tuple[str, ...]) -> Floats:
    """(n, 3) for classes by name; zeros for one that is not known."""
    sizes = class_sizes(entries)
    return np.array([sizes.get(name.lower(), (0.0, 0.0, 0.0)) for name in names]).reshape(-1, 3)
