"""Latitude and longitude (WGS 84) as metres in a UTM zone, and back.

A zone depends on the place alone, so the detections, tracks and truth of one place share their coordinates.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.tools.errors import needing_extra

MAX_OFFSET = 8.0  # degrees of arc from the middle of a zone, where its scale is out by 1 %


class Zone(NamedTuple):
    """A UTM zone, or a polar cap, which has no central meridian."""

    name: str
    crs: str
    meridian: float | None
    north: bool

    def offsets(self, degrees: Floats) -> Floats:
        """Degrees of arc from the meridian or the pole, for rows of latitude and longitude."""
        if self.meridian is None:
            return (90 - degrees[:, 0] * (1 if self.north else -1)) / 2  # Its scale changes half as fast.
        latitude, turn = np.radians(degrees[:, 0]), np.radians(degrees[:, 1] - self.meridian)
        across = np.where(np.cos(turn) > 0, np.abs(np.sin(turn)), 1)
        return np.degrees(np.arcsin(np.cos(latitude) * across))


def zone_of(degrees: Floats) -> Zone:
    """That of the middle one among rows of latitude and longitude."""
    latitude, longitude = np.sort(degrees, axis=0)[len(degrees) // 2].tolist()
    north = latitude >= 0
    code, side = (32600, "N") if north else (32700, "S")
    if not -80 <= latitude <= 84:
        return Zone(f"UPS {side}", f"EPSG:{code + 61}", None, north)
    number = int((longitude + 180) // 6) % 60 + 1
    return Zone(f"UTM zone {number}{side}", f"EPSG:{code + number}", 6 * number - 183, north)


def project(crs: str, degrees: Floats) -> Floats:
    """Shape (2, n): east and north, from rows of latitude and longitude."""
    return np.array(_transformer(crs).transform(degrees[:, 1].tolist(), degrees[:, 0].tolist()))


def unproject(crs: str, points: Floats) -> Floats:
    """Rows of latitude and longitude, from rows of east and north."""
    longitudes, latitudes = _transformer(crs).transform(*points[:, :2].T.tolist(), direction="INVERSE")
    return np.column_stack([latitudes, longitudes])


@cache
def _transformer(crs: str) -> Any:
    with needing_extra():
        from pyproj import Transformer
    return Transformer.from_crs("EPSG:4326", crs, always_xy=True)
