"""Outlines in an image, which may overlap, and grow as their objects come nearer."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from glmb_ros.arrays import Bools, Floats, largest_of
from glmb_ros.geometry.boxes import LEAST_AREA, Boxes
from glmb_ros.kernels import _kernels
from glmb_ros.search.neighbours import MAX_PAIRS

_CORE = 0.2  # of a box, in its sizes
_AIRY = 4  # the power of the covered share that is hidden: a box is mostly air, above all round limbs
_SIGMAS, _LEAST_CHANGE = 6.0, 0.3  # usual errors and a share of the side, beyond which a change of size is abrupt
_SUPPLE = 0.06  # the usual error of an outline that changes by itself, as a dancer's does
_IN_BOX_SIZES = {
    "position_sigma": 0.025,
    "clutter_intensity": 0.03,
    "acceleration_sigma": 0.3,
    "birth.velocity_sigma": 0.5,
    "scale of motion": 0.4,
}


@dataclass
class Image:
    """The `Geometry` of pixels. Without boxes there is no size to count in, and pixels are taken as metres are."""

    dimensions: int
    relative: bool = False
    solid: bool = False
    priors: Mapping[str, float] = field(default_factory=dict)
    drags: tuple[float, ...] = ()
    kick: float = 4.0
    jitter: float = 0.0
    unforeseen: float = 0.0
    size_trend: float = 4.0
    whole_object_score: float = 1.3
    same_object: float = 0.7

    @classmethod
    def in_box_sizes(cls, dimensions: int) -> Image:
        """Limbs and a shaking camera move a box without changing its course. What moves hard, a dancer or a swinging
        camera, soon moves some other way, and calm boxes do not foretell it."""
        drags = 0.0, 0.0, 1.5, 3.0, 30.0
        return cls(dimensions, True, priors=_IN_BOX_SIZES, drags=drags, kick=32.0, jitter=0.11, unforeseen=0.6)

    def units(self, sizes: Floats) -> Floats | None:
        """The largest extent of each, or 1 where that is unknown."""
        if not self.relative:
            return None
        largest = largest_of(sizes)
        return np.where(largest > 0, largest, 1.0)

    def overlap(self, shared: Floats, one: Floats, other: Floats) -> Floats:
        """The intersection over the union."""
        return shared / (one + other - shared)

    def are_parts(self, boxes: Boxes, bodies: Boxes, shared: Floats) -> Bools:
        """A new object may well come out from behind another, but not at its very centre."""
        squared = np.add.reduce((boxes.centre - bodies.centre) ** 2, 1)
        return (squared < _CORE**2 * bodies.areas) & (boxes.areas > LEAST_AREA * bodies.areas)

    def covered(self, boxes: Boxes, screens: Bools, origin: Floats) -> Floats:
        """The box that reaches lower stands in front."""
        return _kernels.covered_in_an_image(boxes, screens, MAX_PAIRS) ** _AIRY

    def is_abrupt(self, change: Floats, usual: Floats, size: Floats, going_on: Bools) -> Bools:
        """A cut begins on an outline that has been steady, and leaves its other side as it was or cuts that too."""
        least = np.maximum(_LEAST_CHANGE, _SIGMAS * usual)
        if not np.count_nonzero(large := np.abs(change) > least):
            return np.asarray(large)
        begins = (usual < _SUPPLE) & ((np.abs(change) < np.maximum(2 * usual, 0.1)) | (change < -least))[:, [1, 0, 2]]
        return np.asarray(large & (begins | going_on))
