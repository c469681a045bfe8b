"""How much of each body the others hide from a sensor."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import NO_FLOATS, NO_INTS, Floats, Ints, sums
from glmb_ros.learning.associations import at_or_zero, label_keys, places_of
from glmb_ros.models.probability import Probability, evaluated
from glmb_ros.search.neighbours import overlaps
from glmb_ros.tracker.bodies.footprints import Bodies, Boxes

_SEEN_THROUGH = 0.2  # the factor on p_D behind another body, where that is not learnt
_SLENDER = 0.1  # m, the width of an object of unknown size
_AIRY = 4  # the power of the covered share that is hidden, in an image
_RECENT = 0.5  # s: a body that has itself been missed for longer hides nothing


class Occlusion(NamedTuple):
    """The share that is covered of each label, by its key."""

    keys: Ints = NO_INTS
    covered: Floats = NO_FLOATS

    @classmethod
    def of(cls, bodies: Bodies, origin: Floats | None) -> Occlusion:
        """As seen from `origin`. With None the bodies are boxes in an image, where the lower one stands in front."""
        boxes, count = bodies.boxes, len(bodies.keys)
        if origin is None:
            outlines, depth = boxes.footprints, -boxes.centre[:, 1] - boxes.size[:, 1] / 2
        else:
            outlines, depth = _silhouettes(boxes, origin)
        # A track within another's body is a second track of it, and must not be spared.
        gap = np.zeros(count) if origin is None else boxes.size[:, :2].max(1) / 2
        solid = ((bodies.existence > 0.5) & (bodies.unseen < _RECENT) & (boxes.areas > 0)).nonzero()[0]
        screens = outlines[solid]
        if origin is not None and (np.abs(outlines[:, 0]) + outlines[:, 4] / 2 > np.pi).any():
            solid, screens = np.tile(solid, 2), np.concatenate([screens, screens])
            screens[len(solid) // 2 :, 0] -= np.copysign(2 * np.pi, screens[len(solid) // 2 :, 0])
        i, k, area = overlaps(outlines, screens)
        shares = area / (outlines[i, 4] * outlines[i, 5]) * (depth[solid[k]] + gap[solid[k]] < depth[i])
        covered = np.minimum(sums(i, shares, count), 1.0)
        # A box in an image is mostly air, above all round limbs, so it hides less than it covers.
        return cls(bodies.keys, covered if origin is not None else covered**_AIRY)

    def of_keys(self, keys: Ints) -> Floats:
        """The share of each; 0 for one that has no body."""
        return at_or_zero(self.covered, places_of(keys, self.keys)) if len(self.keys) else np.zeros(len(keys))

    @property
    def hides(self) -> bool:
        """Whether any body is covered."""
        return len(self.covered) > 0 and bool(self.covered.any())

    def lowered(self, p_d: Probability) -> Probability:
        """A p_D that holds in the open, less what is hidden. A detector still finds most of what is half covered."""

        def behind_others(states: Floats, labels: Ints) -> Floats:
            usual = evaluated(p_d, states, labels, "p_d")
            return usual * (1 - (1 - _SEEN_THROUGH) * self.of_keys(label_keys(labels)) ** 3)

        return behind_others if self.hides else p_d


def _silhouettes(boxes: Boxes, origin: Floats) -> tuple[Floats, Floats]:
    """Rectangles in bearing and the tangent of elevation, and each one's range. With no height, a body is a wall."""
    (x, y, z), (cos, sin), (length, width, height) = (boxes.centre - origin).T, boxes.axis.T, boxes.size.T
    distance, outlines = np.maximum(np.hypot(x, y), 1e-3), np.zeros((len(x), 6))
    across = (np.abs(x * sin - y * cos) * length + np.abs(x * cos + y * sin) * width) / distance
    outlines[:, 0], outlines[:, 4] = np.arctan2(y, x), 2 * np.arctan2(np.maximum(across, _SLENDER) / 2, distance)
    has_height = (height > 0) & boxes.centre[:, 2].any()
    outlines[:, 1], outlines[:, 2], outlines[:, 5] = (
        has_height * z / distance,
        1.0,
        np.where(has_height, height / distance, 1e-3),
    )
    if not has_height.any():
        outlines[:, 5] = 1.0
    return outlines, distance
