"""What the posterior says of one scan: which label made which detection."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from glmb_ros.arrays import Floats, Ints, filled
from glmb_ros.filters.state import Glmb
from glmb_ros.kernels import _kernels


def label_keys(labels: Ints) -> Ints:
    """One number for each label, given as a row of its birth stamp and index."""
    return _kernels.label_keys(labels)


def places_of(keys: Ints, among: Ints) -> Ints:
    """Where each key first stands among others; -1 if it does not."""
    return _kernels.places_of(keys, among)


def at_or_zero(values: NDArray[Any], places: Ints) -> NDArray[Any]:
    """The values at the places that `places_of` gives, and 0 where it gives none."""
    return np.concatenate([values, np.zeros(1, values.dtype)])[places]


class Associations(NamedTuple):
    """Of the updated density's labels, and of the scan's detections."""

    keys: Ints
    existence: Floats
    detected: Floats
    """For each label, the probability that it made a detection."""
    in_view: Floats
    covered: Floats
    maker: Ints
    """For each detection, the label that is more likely than not to have made it, or else -1."""
    new_keys: Ints
    """For each detection, the key of the label that it starts, if it does."""

    @classmethod
    def of(cls, state: Glmb, detection: Ints, count: int, first_label: tuple[int, int]) -> Associations:
        """From the one of `count` detections that each row of an updated density took. New labels are numbered from
        `first_label` on. All labels are in view and uncovered."""
        keys, detected, maker, new_keys = _kernels.associations(
            state.tracks.labels.start, state.tracks.tags, state.row_weight, detection, count, *first_label
        )
        return cls(keys, state.existence, detected, filled(len(keys), 1.0), np.zeros(len(keys)), maker, new_keys)

    def of_first(self, count: int) -> Associations:
        """As if the scan had only its first detections."""
        return self._replace(maker=self.maker[:count], new_keys=self.new_keys[:count])
