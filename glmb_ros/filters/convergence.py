"""Which rows of a track table have come so close together that no later scan could tell them apart."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import SERIAL, TrackTable
from glmb_ros.search.neighbours import clusters
from glmb_ros.search.ragged import Lists

Alike = Callable[[FeatureTable, FeatureTable], Bools]
"""For pairs of rows' features: whether they are as good as the same."""


def leaders(tracks: TrackTable, weight: Floats, group: Ints, distance: float, alike: Alike | None) -> Ints:
    """For each row, the heaviest in its group with nearly the same density and, under another label, like features."""
    mean, covariance = tracks.densities.moments()
    leader, left = np.arange(len(tracks)), np.arange(len(tracks))
    while len(left):
        sets = Lists.by_key(group[left])
        _, close = clusters(Lists(sets.runs, left[sets.items]), weight, mean, covariance, distance, len(left))
        leader[close.items] = close.items[close.runs.first].repeat(close.runs.lengths)
        if alike is None or not tracks.features.columns:
            break
        left = left[tracks.tags[left, SERIAL] != tracks.tags[leader[left], SERIAL]]
        if len(left):
            left = left[~alike(tracks.features.take(left), tracks.features.take(leader[left]))]
    return leader
