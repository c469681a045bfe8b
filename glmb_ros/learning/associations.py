"""What the posterior says of one scan: which label made which detection."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from glmb_ros.arrays import Floats, Ints, sums
from glmb_ros.densities.interface import MISSED
from glmb_ros.filters.state import Glmb
from glmb_ros.search import _kernels
from glmb_ros.search.ragged import Lists

_ODD = 0x1E3779B97F4A7C15


def label_keys(labels: Ints) -> Ints:
    """One number for each label, given as a row of its birth stamp and index."""
    return labels[:, 0] ^ (labels[:, 1] * _ODD)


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
    explained: Floats
    """For each detection, the probability that some label made it."""
    maker: Ints
    """For each detection, the label that is more likely than not to have made it, or else -1."""
    new_keys: Ints
    """For each detection, the key of the label that it starts, if it does."""

    @classmethod
    def of(
        cls, state: Glmb, detection: Ints, explained: Floats, new_labels: Ints, in_view: Floats, covered: Floats
    ) -> Associations:
        """From the detection that each row of an updated density took."""
        labels, weight, rows = state.tracks.labels, state.row_weight, (detection != MISSED).nonzero()[0]
        pairs = Lists.by_key(detection[rows] * len(labels) + labels.owner[rows])
        sure = rows[pairs.items[pairs.runs.first]][pairs.runs.sum(weight[rows[pairs.items]]) > 0.501]
        maker = np.full(len(explained), -1)
        maker[detection[sure]] = labels.owner[sure]
        detected = sums(labels.owner[rows], weight[rows], len(labels))
        keys = label_keys(state.tracks.identities[labels.first])
        return cls(keys, state.existence, detected, in_view, covered, explained, maker, label_keys(new_labels))

    def of_first(self, count: int) -> Associations:
        """As if the scan had only its first detections."""
        return self._replace(explained=self.explained[:count], maker=self.maker[:count], new_keys=self.new_keys[:count])
