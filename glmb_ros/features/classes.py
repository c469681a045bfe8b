"""A track's class: the running mean of its detections' distributions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints, known_or, widened
from glmb_ros.features.feature import CLUTTER_MEMORY, FeatureModel, averaged, mean_of
from glmb_ros.filters.feature_table import FeatureTable
from glmb_ros.filters.state import TrackTable
from glmb_ros.settings.sections import FeatureSettings

CLASS = "class"


def distributions(features: FeatureTable, count: int = 0) -> Floats:
    """Each track's, over at least `count` classes; zeros if it has no class."""
    return mean_of(features.block(CLASS, 1 + count))


def class_indices(features: FeatureTable) -> Ints:
    """For each track, one more than the number of its likeliest class; 0 if it has none."""
    if CLASS not in features:
        return np.zeros(len(features), np.int64)
    block = features.block(CLASS, 2)
    return np.where(block[:, 0] > 0, block[:, 1:].argmax(1) + 1, 0)


def named(weights: Floats, names: Sequence[str]) -> tuple[list[str], Floats]:
    """The likeliest class of each row of weights, and its probability; no name and 0 for a row of zeros."""
    weights = np.column_stack([np.zeros(len(weights)), weights])
    likeliest = np.array(["", *names], object)[weights.argmax(1)]
    return likeliest.tolist(), weights.max(1) / np.maximum(weights.sum(1), 1e-300)


def alike(one: FeatureTable, other: FeatureTable) -> Bools:
    """For pairs of tracks: whether a later class would say next to nothing about which is which."""
    return np.asarray(np.abs(distributions(one) - distributions(other)).sum(1) < 0.5)


def with_clutter(sums: Floats, classes: Floats, unexplained: Floats) -> Floats:
    """Σ √s √sᵀ over the distributions s of recent false detections, with a scan's added. Its trace is their number."""
    roots = widened(np.sqrt(np.fmax(classes, 0) * unexplained[:, None]), len(sums))
    sums = _square(sums, roots.shape[1]) + roots.T @ roots
    return np.asarray(sums * (CLUTTER_MEMORY / max(sums.trace(), CLUTTER_MEMORY)))


class ClassModel(FeatureModel):
    """`classes` are the detections' distributions, and `clutter` is as `with_clutter` gives it."""

    def __init__(self, classes: Floats, clutter: Floats, settings: FeatureSettings) -> None:
        self._classes, self._clutter, self._settings = classes, clutter, settings

    def log_ratio(self, features: FeatureTable, detections: Ints) -> Floats:
        """The agreement (√q · √s)² of a track's classes q with a detection's s, over its mean for the clutter's s."""
        block, confusion = features.block(CLASS, 1 + self._classes.shape[1]), self._settings.class_confusion
        own = np.sqrt(mean_of(block))
        agreement = (own * np.sqrt(widened(self._classes[detections], own.shape[1]))).sum(1) ** 2
        sums = _square(self._clutter, own.shape[1])
        usual = (np.einsum("ni,ij,nj->n", own, sums, own) + 0.5) / (sums.trace() + 1)
        ratio = (confusion + (1 - confusion) * agreement) / (confusion + (1 - confusion) * usual)
        return np.log1p(np.minimum(block[:, 0], 1) * known_or(ratio - 1))

    def updated(self, tracks: TrackTable, rows: Ints, detections: Ints) -> FeatureTable:
        block = tracks.features.block(CLASS, 1 + self._classes.shape[1])[rows]
        seen = widened(self._classes[detections], block.shape[1] - 1)
        return tracks.features.with_block(CLASS, averaged(block, seen, self._settings.class_memory), rows)


def _square(sums: Floats, size: int) -> Floats:
    return np.pad(sums, (0, size - len(sums))) if size > len(sums) else sums[:size, :size]
