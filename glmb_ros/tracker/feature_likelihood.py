"""What a detection's size and class say about which track made it, or whether any did.

Both are likelihood ratios: the density that a track predicts, over that of the clutter. Each has the mean 1 over the
clutter, so neither favours tracks nor clutter before the value is seen. A new object is taken to look like the clutter.
"""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import NO_INTS, Bools, Floats, Ints, filled, known_or, widened
from glmb_ros.learning.clutter_features import ClutterFeatures
from glmb_ros.learning.shapes import ShapeNoise
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.settings.sections import FeatureSettings
from glmb_ros.tracker.feature_updates import Memories, carries_features, refined
from glmb_ros.tracker.features import LOG_SIZE, beyond_heights, classes_of, sizes_of, slots_of
from glmb_ros.tracker.size_likelihood import SizeLikelihood, drifted


class FeatureLikelihood:
    """That of one scan. `learnt` replaces `size_sigma` for each class slot, and `memories` the memories of size and
    height for each detection. A scan with no detections is given the `usual_axes` of its sensor's sizes."""

    def __init__(
        self,
        scan: TransformedScan,
        settings: FeatureSettings,
        clutter: ClutterFeatures,
        learnt: ShapeNoise | None = None,
        memories: Memories | None = None,
        usual_axes: Ints = NO_INTS,
    ) -> None:
        self._scan, self._settings, self._clutter = scan, settings, clutter
        self._sizes = SizeLikelihood.of(scan, settings, clutter, learnt)
        self._learnt, self._memories = learnt, memories
        self._axes = self._sizes.axes if self._sizes else usual_axes

    @property
    def changes_tracks(self) -> bool:
        """Whether `updated` has anything to do. Sizes drift whether or not anything is detected."""
        return carries_features(self._scan) or len(self._axes) > 0

    def log_ratio(self, features: Floats, detections: Ints) -> Floats:
        """For pairs of a track's features and a detection: the log likelihood ratio of the class and the size."""
        log_ratio = np.zeros(len(detections))
        if self._scan.classes is not None and self._settings.class_confusion < 1:
            log_ratio += self._log_class_ratio(features, self._scan.classes[detections])
        if self._sizes:
            log_ratio += self._sizes.log_ratio(widened(features, LOG_SIZE.stop)[:, LOG_SIZE], detections)
        return log_ratio

    def updated(self, features: Floats, rows: Ints, detections: Ints, standing: Bools | None = None) -> Floats:
        """The features, after each of the rows has taken its detection."""
        memories = self._memories or given_memories(self._settings, len(self._scan.points))
        features = refined(features, rows, detections, self._scan, self._settings, memories, standing)
        if self._sizes:
            features[rows, LOG_SIZE] = self._sizes.posterior(features[rows, LOG_SIZE], detections)
        if self._learnt and len(self._axes) and beyond_heights(features):
            features[:, LOG_SIZE] = drifted(features[:, LOG_SIZE], slots_of(features), self._learnt, self._axes)
        return features

    def usual_memories(self, explained: Floats) -> tuple[float, float]:
        """Those of size and of height, over the detections that tracks explain. A sharp box shortens the first."""
        if not (sure := explained > 0.5).any():
            return self._settings.size_memory, self._settings.height_memory
        size, height = self._memories or given_memories(self._settings, len(sure))
        if (factors := self._scan.noise_factors) is not None:
            size = 1 + (size - 1) * factors * factors
        return float(np.median(size[sure])), float(np.median(height[sure]))

    def _log_class_ratio(self, features: Floats, seen: Floats) -> Floats:
        """The agreement (√q · √s)² of a track's classes q with a detection's s, over its mean for the clutter's s."""
        known, own = classes_of(features, seen.shape[1])
        own, confusion = np.sqrt(own), self._settings.class_confusion
        agreement = (own * np.sqrt(widened(seen, own.shape[1]))).sum(1) ** 2
        sums = self._clutter.classes_of(own.shape[1])
        usual = (np.einsum("ni,ij,nj->n", own, sums, own) + 0.5) / (sums.trace() + 1)
        ratio = (confusion + (1 - confusion) * agreement) / (confusion + (1 - confusion) * usual)
        return np.log1p(known * known_or(ratio - 1))


def given_memories(settings: FeatureSettings, count: int) -> Memories:
    """Those of the settings, for so many detections."""
    return Memories(filled(count, settings.size_memory), filled(count, settings.height_memory))


def alike(settings: FeatureSettings, one: Floats, other: Floats) -> Bools:
    """For pairs of tracks' features: whether a later class or size would say next to nothing about which is which."""
    same = np.ones(len(one), bool)
    if not beyond_heights(one):
        return same
    if settings.class_confusion < 1:
        same &= np.abs(classes_of(one, 0)[1] - classes_of(other, 0)[1]).sum(1) < 0.5
    if any(settings.size_sigma):
        sigma = np.array([sigma or np.inf for sigma in settings.size_sigma])
        apart = np.log((sizes_of(one) + 1e-9) / (sizes_of(other) + 1e-9)) / sigma
        same &= (apart * apart).sum(1) < 1
    return same
