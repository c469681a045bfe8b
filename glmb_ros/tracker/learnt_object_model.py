"""What objects do, by what has been learnt of each class. Whatever is held stays as the settings give it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from glmb_ros.arrays import NO_INTS, Floats, Ints, sums
from glmb_ros.densities.gaussian import GaussianMixtures
from glmb_ros.densities.interface import Densities
from glmb_ros.densities.kalman import identity
from glmb_ros.filters.state import LAST_DETECTED, Glmb, TrackTable
from glmb_ros.learning.associations import label_keys, places_of
from glmb_ros.learning.manoeuvres import LEVELS
from glmb_ros.learning.objects import Objects
from glmb_ros.learning.tally import NO_CLASS, of_slots
from glmb_ros.learning.visibility import HIDDEN
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.models.motion import ConstantVelocity
from glmb_ros.models.noise_bank import NEWBORN, NoiseBank
from glmb_ros.models.view import FieldOfView
from glmb_ros.records import cached, replace
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.transformed import TransformedScan, class_slots
from glmb_ros.tracker.bodies.occlusion import Occlusion
from glmb_ros.tracker.features import beyond_heights, sizes_of, slots_of
from glmb_ros.tracker.motion_model import survival
from glmb_ros.tracker.object_model import ObjectModel

_DRAWS = 0.5  # of a new level of process noise, per second
_DRIFT = 0.2  # errors of position, in a second: a box creeps as the view of its object changes
_JITTER = 0.11
"""In box sizes, over a second: limbs and a shaking camera move a box without changing its course."""
_DRAGS = (0.0, 0.0, 1.5, 3.0)
"""Per second, by level. What moves hard in an image, a dancer or a swinging camera, soon moves some other way."""
_LOST_SIZES, _LOST_SIGMAS = 0.5, 12.0
"""A hidden object is given up once its place is less sure than this share of its size, and this many errors.
Behind another body it may be twice as unsure."""


class LearntObjectModel(ObjectModel):
    """Made anew whenever more is known. If `banked`, a state's last entry numbers its level of process noise."""

    def __init__(self, given: ObjectModel, known: Objects, banked: bool) -> None:
        super().__init__(given.settings, given.models, given.motion, given.spread)
        self.known, self._banked, self.relative = known, banked, known.start.relative
        self._stands = banked and "standing" in given.settings.bodies and not self.relative

    @cached
    def learns_manoeuvres(self) -> bool:
        """Whether the process noise is a bank of levels, and not held."""
        return self._banked and "acceleration_sigma" in self.settings.learn

    def dynamics(
        self, start: int, end: int, tracks: TrackTable, views: Sequence[FieldOfView | None], occlusion: Occlusion
    ) -> Dynamics:
        settings, known, dt = self.settings, self.known, (end - start) / NANOSECONDS
        has_features = beyond_heights(tracks.features)
        slots = slots_of(tracks.features) if has_features else NO_INTS

        def of_labels(labels: Ints) -> Floats:
            own = slots[places_of(label_keys(labels), label_keys(tracks.identities))]
            return np.exp(-of_slots(known.death_rates, own))

        learnt: Callable[[Ints], Floats] | float | None = None
        lost_beyond = None
        if "p_s" in settings.learn:
            learnt = of_labels if has_features else math.exp(-known.death_rates[-1])
            limit = 0.0 if self.relative else _LOST_SIGMAS * known.noise
            if has_features:
                limit = np.maximum(_LOST_SIZES * sizes_of(tracks.features).max(1), limit)
            elif self.relative:
                limit = _LOST_SIZES
            hidden = tracks.tags[:, LAST_DETECTED] < start - math.floor(1.5 * known.gap * NANOSECONDS)
            lost_beyond = np.where(hidden, limit, np.inf)
            if occlusion.hides:
                lost_beyond *= 1 + (occlusion.of_keys(label_keys(tracks.identities)) > HIDDEN)
        p_s = survival(settings, self.models, end, dt, views, learnt)
        bank = (self._bank_for(slots) if has_features else self._bank_of_no_class) if self._banked else None
        return Dynamics(self.motion, dt, p_s, noise_scale=self.units(tracks), bank=bank, lost_beyond=lost_beyond)

    def _bank_for(self, slots: Ints) -> NoiseBank:
        return replace(self._bank, shares=of_slots(self._bank.shares, slots))

    @cached
    def _bank_of_no_class(self) -> NoiseBank:
        return self._bank_for(NO_CLASS)

    @cached
    def _bank(self) -> NoiseBank:
        """With a row of shares for each class slot."""
        settings, known = self.settings, self.known
        jitter = settings.motion.jitter_sigma or _JITTER * self.relative
        motion = ConstantVelocity(settings.dimensions, 1.0, settings.process_noise == "discrete", jitter)
        levels = known.manoeuvres.levels if self.learns_manoeuvres else np.array([settings.acceleration_sigma])
        drags = _DRAGS if self.relative and self.learns_manoeuvres else (0.0,) * len(levels)
        shares = known.manoeuvres.shares if self.learns_manoeuvres else np.ones((1, 1))
        if not self._stands:
            return NoiseBank(motion, levels, drags, shares, _DRAWS * self.learns_manoeuvres)
        slots = np.arange(max(len(shares), len(known.standing_shares)))
        still = of_slots(known.standing_shares, slots)
        shares = np.concatenate([of_slots(shares, slots) * (1 - still), still], 1)
        return NoiseBank(motion, levels, drags, shares, _DRAWS, _DRIFT * known.noise)

    def standing(self, densities: Densities) -> Floats | None:
        if not (self._stands and isinstance(densities, GaussianMixtures)):
            return None
        return densities.weight * (densities.mean[:, -1] > 0.5 + (len(LEVELS) if self.learns_manoeuvres else 1))

    def born(self, scan: TransformedScan, covariances: Floats, units: Floats | None) -> GaussianMixtures:
        if "birth.velocity_sigma" in self.settings.learn:
            points = scan.points[:, : self.settings.dimensions]
            speeds = self.known.speed_grid, of_slots(self.known.speed_shares, class_slots(scan))
            born = GaussianMixtures.at_rest(points, covariances, self._unit_spread, units, *speeds)
        else:
            born = super().born(scan, covariances, units)
        if self._banked:
            born.mean[:, -1] = NEWBORN
        return born

    @cached
    def _unit_spread(self) -> Floats:
        d, spread = self.settings.dimensions, self.spread.copy()
        spread[:d, :d] = identity(d)
        return spread

    def with_levels_of(self, known: Objects, state: Glmb, stamp: int, seconds: float) -> Objects:
        """What is known of the objects, with the levels of process noise that the tracks detected at `stamp` have."""
        tracks, mixtures = state.tracks, state.tracks.densities
        if not (self.learns_manoeuvres and isinstance(mixtures, GaussianMixtures)):
            return known
        K, level = len(LEVELS) + 1, mixtures.mean[:, -1].round().astype(np.int64)
        cells = mixtures.components.owner * K + np.maximum(level - 1, 0)
        shares = sums(cells, mixtures.weight * (level > 0), len(tracks) * K).reshape(-1, K)
        sure = (tracks.tags[:, LAST_DETECTED] == stamp) & (shares.sum(1) > 0.99) & (state.row_weight > 0.5)
        slots, shares, weight = slots_of(tracks.features[sure]), shares[sure], state.row_weight[sure]
        moving = shares[:, :-1].sum(1) + 1e-12
        known = known.with_standing(slots, shares[:, -1], weight) if self._stands else known
        if known.manoeuvres.raised != self.known.manoeuvres.raised:
            return known
        likelihoods = (shares[:, :-1] + 1e-12) / of_slots(self.known.manoeuvres.shares, slots)
        return replace(
            known, manoeuvres=known.manoeuvres.after(slots, likelihoods, weight * moving * min(seconds, 1.0))
        )
