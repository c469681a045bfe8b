"""How much clutter a sensor gives, where it falls, and how many new objects there are among it.

Both are counted at the neutral score: a false detection counts by its score's likelihood ratio. That makes the ratio
a normalised one, however many weak boxes a detector sends.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from glmb_ros.arrays import Floats, Ints, sums
from glmb_ros.learning.chains import Links
from glmb_ros.learning.tally import Tally, faded

NEIGHBOURS = 12
_PLACES, _PLACES_AT_ONCE = 400, 100
SCANS = 60.0
LEAST = 0.03
"""False detections a scan, however clean the past has been."""
CONFIRMED = 3
LOCAL = 1.5
STRENGTH = 10.0
MOST_ODDS = 0.5


@dataclass(frozen=True, eq=False)
class Clutter:
    """One sensor's."""

    places: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    """The last detections that no track explained, in the sensor's own frame."""
    rate: Tally = field(default_factory=Tally.empty)
    births: Floats = field(default_factory=lambda: np.zeros((1, 2)))
    """For each class slot: false detections, and new objects."""

    def after(self, found: Links, false: Floats, places: Floats, scans: int) -> Clutter:
        """With some scans' detections, how much each counts as clutter, and where the sensor saw them."""
        loose = places[found.explained < 0.5]
        loose = loose[:: 1 + len(loose) // _PLACES_AT_ONCE]
        # One burst, as from a splash of rain, must not blind the tracker for long.
        weight, total = self.rate.sums[0, 0]
        count = min(false.sum() / scans, 3 * (total / weight + 1) if weight else np.inf)
        slots = max(len(self.births), int(found.slot.max(initial=0)) + 1)
        born = (found.count == CONFIRMED) & (found.close == CONFIRMED) & (found.existence > 0.5) & ~(found.log_odds < 0)
        batch = np.stack([sums(found.slots, part, slots) for part in (false, born)], 1)
        return Clutter(
            np.concatenate([self.places, loose])[-_PLACES:],
            self.rate.added(np.zeros(1, np.int64), 0, np.array([count]), float(scans), SCANS),
            faded(self.births, batch, batch.sum(1, keepdims=True), 2000.0),
        )

    @property
    def per_scan(self) -> float:
        """The mean number of false detections."""
        return max(float(self.rate.pooled(1.0, 1.0)[0]), LEAST)

    def log_intensity(self, places: Floats, start: Floats, resolution: float) -> Floats:
        """log κ at each of (n, d) places. `start` is its value before any scan, and `resolution` the noise."""
        trust = len(self.places) / (len(self.places) + NEIGHBOURS)
        log_rate = math.log(self.per_scan)
        if len(self.places) < 3 or not len(places):
            return start + min(log_rate, 0.0)
        d = places.shape[1]
        usual = self.log_density(d, resolution)
        local = np.clip(self._log_density(places, resolution), usual - LOCAL, usual + LOCAL)
        return trust * (log_rate + local) + (1 - trust) * (start + min(log_rate, 0.0))

    def usual_intensity(self, d: int, resolution: float) -> float | None:
        """κ where most of the clutter falls; None while there is too little to tell."""
        return self.per_scan * math.exp(self.log_density(d, resolution)) if len(self.places) > NEIGHBOURS else None

    def log_density(self, d: int, resolution: float) -> float:
        """The mean log density of the places: minus the log of the area that they fill."""
        if (key := d) not in self._cache:
            self._cache[key] = float(
                self._log_density(self.places[:: 1 + len(self.places) // 60, :d], resolution, 1).mean()
            )
        return self._cache[key]

    def birth_odds(self, slots: Ints, start: float) -> Floats:
        """For each slot, the odds that a detection with the neutral score, which no track made, is a new object."""
        false, born = self.births.T
        pooled = (born.sum() + STRENGTH * start) / (false.sum() + STRENGTH)
        odds = np.append((born + STRENGTH * pooled) / (false + STRENGTH), pooled)
        return odds[np.minimum(slots, len(false))].clip(0.002, MOST_ODDS)

    def _log_density(self, places: Floats, resolution: float, own: int = 0) -> Floats:
        """From the k-th nearest neighbour. It is never so sharp that an object could be swamped by its own detections."""
        d, k = places.shape[1], min(NEIGHBOURS, len(self.places) - 1)
        if ("tree", d) not in self._cache:
            self._cache["tree", d] = cKDTree(self.places[:, :d])
        radius = self._cache["tree", d].query(places, [k + own])[0][:, 0]
        volume = np.maximum(radius**d * len(self.places) / k, (15 * resolution) ** d)
        return -np.log(volume * (np.pi if d == 2 else 4 * np.pi / 3))

    @cached_property
    def _cache(self) -> dict:
        return {}
