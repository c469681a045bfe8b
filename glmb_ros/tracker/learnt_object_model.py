"""What objects do, by what has been learnt of each class. Whatever is held stays as the settings give it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from glmb_ros.arrays import Floats, Ints, sums
from glmb_ros.densities.gaussian import GaussianMixtures
from glmb_ros.filters.state import LAST_DETECTED, Glmb, TrackTable
from glmb_ros.learning import objects
from glmb_ros.learning.associations import label_keys, places_of
from glmb_ros.learning.clutter_features import class_slots
from glmb_ros.learning.objects import Objects
from glmb_ros.learning.tally import of_slots
from glmb_ros.models.birth import born_at
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.models.motion import ConstantVelocity
from glmb_ros.models.noise_bank import NEWBORN, NoiseBank
from glmb_ros.models.view import FieldOfView
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.ragged import Runs
from glmb_ros.tracker.features import sizes_of, slots_of
from glmb_ros.tracker.motion_model import survival
from glmb_ros.tracker.object_model import ObjectModel

RATE = 0.5
LOST_SIZES = 0.5
LOST_SIGMAS = 12.0
JITTER = 0.12
DRAGS = np.array([0, 0, 1.5, 3])


class LearntObjectModel(ObjectModel):
    """Made anew for each scan. If `banked`, a state's last entry numbers its level of process noise."""

    def __init__(self, given: ObjectModel, known: Objects, banked: bool) -> None:
        super().__init__(given.settings, given.models, given.motion, given.spread)
        self._known, self._banked, self.relative = known, banked, known.start.relative

    @property
    def learns_manoeuvres(self) -> bool:
        """Whether the process noise is a bank of levels, and not held."""
        return self._banked and "acceleration_sigma" in self.settings.learn

    def dynamics(self, start: int, end: int, tracks: TrackTable, views: Sequence[FieldOfView | None]) -> Dynamics:
        settings, dt, slots = self.settings, (end - start) / NANOSECONDS, slots_of(tracks.features)

        def p_s(labels: Ints) -> Floats:
            own = slots[places_of(label_keys(labels), label_keys(tracks.identities))]
            return np.exp(-of_slots(self._known.death_rates, own))

        chance = survival(settings, self.models, end, dt, views, p_s if "p_s" in settings.learn else None)
        dynamics = Dynamics(self.motion, dt, chance, noise_scale=self.units(tracks))
        if "p_s" in settings.learn:
            hidden = start - tracks.tags[:, LAST_DETECTED] > 1.5 * self._known.gap * NANOSECONDS
            sizes = sizes_of(tracks.features).max(1)
            limit = (
                LOST_SIZES * sizes if self.relative else np.maximum(LOST_SIZES * sizes, LOST_SIGMAS * self._known.noise)
            )
            dynamics = replace(dynamics, lost_beyond=np.where(hidden, limit, np.inf))
        if not self._banked:
            return dynamics
        discrete, jitter = settings.process_noise == "discrete", settings.motion.jitter_sigma or JITTER * self.relative
        motion = ConstantVelocity(settings.dimensions, 1.0, discrete, jitter)
        if "acceleration_sigma" not in settings.learn:
            held = NoiseBank(motion, np.array([settings.acceleration_sigma]), (0.0,), np.ones((len(slots), 1)), 0.0)
            return replace(dynamics, bank=held)
        drags = tuple(DRAGS * self.relative)
        return replace(
            dynamics,
            bank=NoiseBank(motion, self._known.level_grid, drags, of_slots(self._known.level_shares, slots), RATE),
        )

    def born(self, scan: TransformedScan, covariances: Floats, units: Floats | None) -> GaussianMixtures:
        if "birth.velocity_sigma" in self.settings.learn:
            d = self.settings.dimensions
            shares = of_slots(self._known.speed_shares, class_slots(scan))
            detection, speed = shares.nonzero()
            sigma = self._known.speed_grid[speed] * (1.0 if units is None else units[detection])
            spread = self.spread[None].repeat(len(sigma), 0)
            spread[:, :d, :d] = (sigma * sigma)[:, None, None] * np.eye(d)
            moments = born_at(scan.points[detection, :d], covariances[detection], spread)
            born = GaussianMixtures(Runs.of_equal(detection), shares[detection, speed], *moments)
        else:
            born = super().born(scan, covariances, units)
        if self._banked:
            born.mean[:, -1] = NEWBORN
        return born

    def with_levels_of(self, known: Objects, state: Glmb, stamp: int) -> Objects:
        """What is known of the objects, with the levels of process noise that the tracks detected at `stamp` have."""
        tracks, mixtures = state.tracks, state.tracks.densities
        if not (self.learns_manoeuvres and isinstance(mixtures, GaussianMixtures)):
            return known
        K, level = len(objects.LEVELS), mixtures.mean[:, -1].round().astype(np.int64)
        cells = mixtures.components.owner * K + np.maximum(level - 1, 0)
        shares = sums(cells, mixtures.weight * (level > 0), len(tracks) * K).reshape(-1, K)
        rows = ((tracks.tags[:, LAST_DETECTED] == stamp) & (shares.sum(1) > 0.99) & (state.row_weight > 0.5)).nonzero()[
            0
        ]
        return known.with_levels(slots_of(tracks.features[rows]), shares[rows], state.row_weight[rows])
