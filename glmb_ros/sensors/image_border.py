"""Where an image ends, as its boxes show: a detector cuts them off there, so many have an edge just on it.

The feet of the nearest person, who stands still, can look the same. But they waver, and are seldom on a whole pixel.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.geometry.boxes import Boxes

_ON_IT, _NEAR, _WHOLE = 1.0, 2.5, 0.02  # px
_HITS = 2  # scans in which an edge has lain on the furthest one so far, less those in which it has only come near
_FEWEST_HITS = -10


class ImageBorder(NamedTuple):
    """Each array is for the left, top, right and bottom, measured outwards: -x, -y, x and y."""

    furthest: Floats = np.zeros(4)
    hits: Floats = np.array([_HITS, _HITS, 0.0, 0.0])

    @property
    def limits(self) -> Floats:
        """Infinite where it is not known, as with a detector that cuts no box off."""
        whole = np.abs(self.furthest - self.furthest.round()) < _WHOLE
        return np.where((self.hits >= _HITS) & whole, self.furthest, np.inf)

    def after(self, boxes: Boxes) -> ImageBorder:
        """With a scan's boxes."""
        furthest = np.nanmax(_edges(boxes), 0)
        beyond = furthest - self.furthest
        vote = np.where(np.abs(beyond) < _ON_IT / 4, 1.0, -1.0 * (beyond > -_NEAR))
        hits = np.where(beyond > _NEAR, 0.0, np.maximum(self.hits + vote, _FEWEST_HITS))
        return ImageBorder(np.maximum(furthest, self.furthest), hits)

    def cuts(self, boxes: Boxes) -> Floats:
        """(n, 3) on each axis: 1 if it cuts the box's far end, -1 if its near end, and 0 if neither or both."""
        on_it, sides = _edges(boxes) > self.limits - _ON_IT, np.zeros((len(boxes.size), 3))
        sides[:, :2] = 1.0 * on_it[:, 2:] - on_it[:, :2]
        return sides


def _edges(boxes: Boxes) -> Floats:
    centre, half = boxes.centre[:, :2], boxes.size[:, :2] / 2
    return np.concatenate([half - centre, centre + half], 1)
