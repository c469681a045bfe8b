"""Where an image ends, as its boxes show: a detector cuts them off there, so many have an edge just on it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.tracker.bodies.footprints import Boxes

_ON_IT = 1.0  # px
_HITS = 2  # scans in which an edge has lain on the furthest one so far


class ImageBorder(NamedTuple):
    """Each array is for the left, top, right and bottom, measured outwards: -x, -y, x and y."""

    furthest: Floats = np.array([0.0, 0.0, -np.inf, -np.inf])
    hits: Floats = np.array([_HITS, _HITS, 0.0, 0.0])

    @property
    def limits(self) -> Floats:
        """Infinite where it is not known, as with a detector that cuts no box off."""
        return np.where(self.hits >= _HITS, self.furthest, np.inf)

    def after(self, boxes: Boxes) -> ImageBorder:
        """With a scan's boxes."""
        furthest = np.nanmax(_edges(boxes), 0)
        beyond = furthest - self.furthest
        hits = np.where(beyond > _ON_IT, 0.0, self.hits + (np.abs(beyond) < _ON_IT / 4))
        return ImageBorder(np.maximum(furthest, self.furthest), hits)

    def cuts(self, boxes: Boxes) -> Floats:
        """(n, 3) on each axis: 1 if it cuts the box's far end, -1 if its near end, and 0 if neither or both."""
        on_it, sides = _edges(boxes) > self.limits - _ON_IT, np.zeros((len(boxes.size), 3))
        sides[:, :2] = 1.0 * on_it[:, 2:] - on_it[:, :2]
        return sides


def _edges(boxes: Boxes) -> Floats:
    centre, half = boxes.centre[:, :2], boxes.size[:, :2] / 2
    return np.concatenate([half - centre, centre + half], 1)
