"""What objects do: how they move, how long they last, and how new ones start."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from glmb_ros.arrays import NO_INTS, Floats, Ints, largest_of, of_classes, sums
from glmb_ros.densities.gaussian import GaussianMixtures
from glmb_ros.densities.heading import are_vehicles, born_along
from glmb_ros.densities.interface import Densities
from glmb_ros.features.classes import CLASS, class_indices
from glmb_ros.features.size import SIZE, sizes_of
from glmb_ros.filters.state import LAST_DETECTED, Glmb, TrackTable
from glmb_ros.learning.estimator import Levels
from glmb_ros.learning.knowledge import Knowledge
from glmb_ros.learning.statistics import NO_CLASS
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.models.motion import ConstantAcceleration, ConstantPosition, ConstantVelocity, CoordinatedTurn, Motion
from glmb_ros.models.noise_bank import LEVEL_VARIANCE, NEWBORN
from glmb_ros.models.probability import ByLabel, Probability, evaluated
from glmb_ros.models.switching import Switching
from glmb_ros.models.view import FieldOfView
from glmb_ros.records import replace
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.lookup import index_of, label_keys
from glmb_ros.settings.curves import along
from glmb_ros.settings.custom_models import Models
from glmb_ros.settings.declaration import SettingsError
from glmb_ros.settings.settings import Settings

_LOST_SIZES, _LOST_SIGMAS, _LOST_SECONDS = 0.5, 12.0, 2.0
"""A hidden object is given up once its place is less sure than this share of its size, this many errors, and the way
that objects usually go in so many seconds, or scans if those are longer."""


class ObjectModel:
    """The model of motion that the settings name, with the values that the estimators give.

    If `has_levels`, a state's last entry numbers its level of process noise. That cannot change while there are tracks.
    """

    def __init__(self, settings: Settings, models: Models, has_levels: bool | None = None) -> None:
        self._settings, self._models, d = settings, models, settings.dimensions
        self.motion = models.motion or _motion_of(settings)
        suits = isinstance(self.motion, ConstantVelocity) and settings.density == "gaussian" and not models.motion
        wanted = {"acceleration_sigma", "motion.standing_share"} & set(settings.learn) or settings.motion.standing_share
        self.has_levels = bool(suits and wanted) if has_levels is None else has_levels
        # Entries beyond the velocity are born with a second's process noise.
        Q = np.diag(self.motion.idle_variance) if isinstance(self.motion, Switching) else self.motion.noise(1.0)
        if len(Q) < 2 * d:
            raise SettingsError(
                f"the motion model's state has {len(Q)} entries, but position and velocity need {2 * d}"
            )
        self.spread = np.asarray(block_diag(np.eye(d), Q[2 * d :, 2 * d :], *[LEVEL_VARIANCE] * self.has_levels), float)
        """A new object's covariance but for its position, with a variance of 1 for the velocity."""
        self.acceleration, self.turn = self._entries_of(ConstantAcceleration), self._entries_of(CoordinatedTurn)

    def _entries_of(self, kind: type) -> Ints:
        """Where a state keeps what a motion of this kind adds to position and velocity; nowhere if there is none."""
        motion = self.motion
        parts = motion.parts if isinstance(motion, Switching) else [(motion, np.arange(len(motion.noise(1.0))))]
        return next((used[2 * self._settings.dimensions :] for own, used in parts if isinstance(own, kind)), NO_INTS)

    def dynamics(
        self, known: Knowledge, start: int, end: int, tracks: TrackTable, views: Sequence[FieldOfView | None]
    ) -> Dynamics:
        """What happens to the tracks between two stamps. A sensor that sees everywhere has no view."""
        dt, geometry, bank = (end - start) / NANOSECONDS, known.given.geometry, None
        classes = class_indices(tracks.features) if CLASS in tracks.features else NO_CLASS
        if self.has_levels:
            bank = known.objects.manoeuvres.bank
            bank = replace(bank, shares=of_classes(bank.shares, classes), upright=known.objects.pivot.steadiness)
        p_s = self._survival(of_classes(known.objects.survival.p_s, classes), tracks, end, dt, views)
        units = geometry.units(sizes_of(tracks.features)) if geometry.relative else None
        lost = _lost_beyond(known, tracks, start) if "p_s" in known.given.learnt else None
        return Dynamics(self.motion, dt, p_s, noise_scale=units, bank=bank, lost_beyond=lost)

    def born(self, known: Knowledge, scan: TransformedScan, covariances: Floats, chosen: Ints) -> GaussianMixtures:
        """The density of a new object at each of the chosen detections, whose mean velocity is zero."""
        (speeds, shares), geometry, d = known.objects.speeds.mixture, known.given.geometry, self._settings.dimensions
        points, shares = scan.points[:, :d].take(chosen, 0), of_classes(shares, scan.class_indices[chosen])
        sizes = None if scan.sizes is None else np.fmax(scan.sizes.take(chosen, 0), 0.0)
        units = None if sizes is None else geometry.units(sizes)
        born = GaussianMixtures.at_rest(points, covariances.take(chosen, 0), self.spread, units, speeds, shares)
        if self.has_levels:
            born.mean[:, -1] = NEWBORN
        if scan.yaws is None or sizes is None:
            return born
        yaws = scan.yaws.take(chosen, 0)
        vehicles = are_vehicles(sizes) & ~np.isnan(yaws[:, 0])
        return born_along(born, yaws, vehicles if scan.axes_only is None else vehicles & ~scan.axes_only[chosen], d)

    def stands(self, known: Knowledge) -> bool:
        """Whether objects may stand quite still."""
        return self.has_levels and known.objects.manoeuvres.bank.drift is not None

    def standing(self, known: Knowledge, densities: Densities) -> Floats | None:
        """Each component's weight if it stands still, and else 0; None if standing is not modelled."""
        if not (self.stands(known) and isinstance(densities, GaussianMixtures)):
            return None
        return densities.weight * (densities.mean[:, -1] > 0.5 + len(known.objects.manoeuvres.bank.levels))

    def levels(self, known: Knowledge, state: Glmb, stamp: int) -> Levels | None:
        """The levels of process noise in the tracks that were detected at `stamp`."""
        tracks, mixtures = state.tracks, state.tracks.densities
        if not (self.has_levels and isinstance(mixtures, GaussianMixtures)):
            return None
        K, level = len(known.objects.manoeuvres.bank.levels) + 1, mixtures.mean[:, -1].round().astype(np.int64)
        cells = mixtures.components.owner * K + level.clip(1, K) - 1
        shares = sums(cells, mixtures.weight * (level > 0), len(tracks) * K).reshape(-1, K)
        sure = (tracks.tags[:, LAST_DETECTED] == stamp) & (shares.sum(1) > 0.99) & (state.row_weight > 0.5)
        return Levels(class_indices(tracks.features)[sure], shares[sure], state.row_weight[sure])

    def _survival(
        self, per_second: Floats, tracks: TrackTable, stamp: int, dt: float, views: Sequence[FieldOfView | None]
    ) -> Probability:
        """The probability of surviving the `dt` seconds up to `stamp`. `per_second` is for each row, or for all."""
        settings, own_model, limited = self._settings, self._models.p_s, [view for view in views if view]

        def usual(labels: Ints) -> Floats:
            return of_classes(per_second, index_of(label_keys(labels), label_keys(tracks.identities)))

        def p_s(states: Floats, labels: Ints) -> Floats:
            if own_model:
                return evaluated(own_model, states, labels, "p_s") ** dt
            age = (stamp - labels[:, 0]) / NANOSECONDS - dt
            chance = np.minimum(usual(labels) * along(settings.p_s_by_age, age), 1.0)
            if len(limited) == len(views):
                unseen = ~np.any([view.contains(states) for view in limited], 0)
                chance[unseen] = np.minimum(chance[unseen], settings.p_s_unseen)
            return chance**dt

        if own_model or settings.p_s_by_age or len(limited) == len(views):
            return p_s
        return float(per_second[0]) ** dt if len(per_second) == 1 else ByLabel(lambda labels: usual(labels) ** dt)


def _lost_beyond(known: Knowledge, tracks: TrackTable, stamp: int) -> Floats:
    """For each track, the spread of position beyond which no detection could tell it from a newcomer."""
    objects = known.objects
    least = max(
        _LOST_SIGMAS * objects.manoeuvres.noise,
        _LOST_SECONDS * max(objects.survival.interval, 1) * objects.speeds.typical,
    )
    limit: Floats | float = least * (not known.given.geometry.relative)
    if SIZE in tracks.features:
        limit = np.maximum(limit, _LOST_SIZES * largest_of(sizes_of(tracks.features)))
    seconds = max(1.5 * objects.survival.interval, known.given.settings.report_within)
    is_hidden = tracks.tags[:, LAST_DETECTED] < stamp - math.floor(seconds * NANOSECONDS)
    return np.where(is_hidden, limit, np.inf)


def _motion_of(settings: Settings) -> Motion | Switching:
    d, discrete, motion = settings.dimensions, settings.process_noise == "discrete", settings.motion
    models: dict[str, Motion] = {
        "constant_position": ConstantPosition(d, motion.drift_sigma),
        "constant_velocity": ConstantVelocity(d, settings.acceleration_sigma, discrete, motion.jitter_sigma),
        "constant_acceleration": ConstantAcceleration(d, motion.jerk_sigma, discrete),
        "coordinated_turn": CoordinatedTurn(d, settings.acceleration_sigma, motion.turn_sigma, discrete),
    }
    chosen = [models[name] for name in motion.model]
    return chosen[0] if len(chosen) == 1 else Switching.among(chosen, d, motion.switch_rate)
