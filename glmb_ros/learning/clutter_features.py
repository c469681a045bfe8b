"""The sizes and classes of the detections that no track explains.

A size or a class is evidence only by how much likelier it is from a track than from clutter. No parameter could state
what a detector's false boxes look like, so every configuration takes that from the scans.
"""

from __future__ import annotations

from dataclasses import field

import numpy as np

from glmb_ros.arrays import Floats, widened
from glmb_ros.records import record
from glmb_ros.scans.transformed import TransformedScan, class_slots

_MEMORY = 300.0  # detections


@record
class ClutterFeatures:
    """One sensor's sums over its recent unexplained detections, of which new objects' first ones are a part."""

    size_sums: Floats = field(default_factory=lambda: np.zeros((1, 4, 4)))
    """Σ y yᵀ for y = (1, log size), for each of `class_slots`."""
    class_sums: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    """Σ √s √sᵀ over the class distributions s. Its trace is their number."""

    def after(self, scan: TransformedScan, unexplained: Floats) -> ClutterFeatures:
        """With a scan's detections added, each weighted by the probability that no track made it."""
        size_sums, class_sums = self.size_sums, self.class_sums
        if scan.sizes is not None:
            whole = (scan.sizes[:, (scan.sizes > 0).any(0)] > 0).all(1)
            y = np.ones((len(unexplained), 4))
            y[:, 1:] = np.log(np.where(scan.sizes > 0, scan.sizes, 1.0))
            slots = class_slots(scan)
            size_sums = self.sizes_of(slots.max() + 1).copy()
            np.add.at(size_sums, slots, (y * (unexplained * whole)[:, None])[:, :, None] * y[:, None, :])
            size_sums *= _MEMORY / np.maximum(size_sums[:, :1, :1], _MEMORY)
        if scan.classes is not None:
            width = max(len(class_sums), scan.classes.shape[1])
            roots = widened(np.sqrt(np.fmax(scan.classes, 0) * unexplained[:, None]), width)
            class_sums = self.classes_of(width) + np.einsum("ni,nj->ij", roots, roots)
            class_sums *= _MEMORY / max(class_sums.trace(), _MEMORY)
        return ClutterFeatures(size_sums, class_sums)

    def sizes_of(self, slots: int) -> Floats:
        """`size_sums` for at least this many slots."""
        missing = slots - len(self.size_sums)
        return np.pad(self.size_sums, ((0, missing), (0, 0), (0, 0))) if missing > 0 else self.size_sums

    def classes_of(self, count: int) -> Floats:
        """`class_sums` for exactly this many classes."""
        missing = count - len(self.class_sums)
        return np.pad(self.class_sums, (0, missing)) if missing > 0 else self.class_sums[:count, :count]
