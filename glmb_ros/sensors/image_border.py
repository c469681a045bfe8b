"""Where an image ends, as its boxes show: a detector cuts them off there, so many have an edge just on it.

The feet of the nearest person, who stands still, can look the same. But they waver, and are seldom on a whole pixel.
"""

from __future__ import annotations

import operator
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.geometry.boxes import Boxes

_ON_IT, _NEAR, _WHOLE = 1.0, 2.5, 0.02  # px
_HITS = 2  # scans in which an edge has lain on the furthest one so far, less those in which it has only come near
_FEWEST_HITS = -10


class ImageBorder(NamedTuple):
    """Each tuple is for the left, top, right and bottom, measured outwards: -x, -y, x and y."""

    furthest: tuple[float, ...] = (0.0,) * 4
    hits: tuple[int, ...] = _HITS, _HITS, 0, 0

    def after(self, boxes: Boxes) -> tuple[ImageBorder, Floats]:
        """With a scan's boxes. Also returns, for each box and each of three axes: 1 if the border cuts its far end, -1
        if its near end, and 0 if neither or both."""
        centre, half, cuts = boxes.centre[:, :2], boxes.size[:, :2] / 2, np.zeros(boxes.size.shape)
        edges = np.concatenate([half - centre, centre + half], 1)
        now = np.maximum.reduce(edges).tolist()
        border = ImageBorder(tuple(map(max, now, self.furthest)), tuple(map(_hits, now, self.furthest, self.hits)))
        if any(map(operator.gt, now, limits := list(map(_limit, *border)))):
            cuts[:, :2] = 1.0 * (on_it := edges > limits)[:, 2:] - on_it[:, :2]
        return border, cuts


def _hits(edge: float, furthest: float, hits: int) -> int:
    beyond = edge - furthest
    return 0 if beyond > _NEAR else max(hits + (1 if abs(beyond) < _ON_IT / 4 else -(beyond > -_NEAR)), _FEWEST_HITS)


def _limit(furthest: float, hits: int) -> float:
    """Beyond which an edge is on the border. It is infinite with a detector that cuts no box off."""
    return furthest - _ON_IT if hits >= _HITS and abs(furthest - round(furthest)) < _WHOLE else np.inf
