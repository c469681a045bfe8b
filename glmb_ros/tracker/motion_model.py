"""From the settings to the model of motion and survival."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import block_diag

from glmb_ros.arrays import NO_INTS, Floats, Ints
from glmb_ros.models.motion import ConstantAcceleration, ConstantPosition, ConstantVelocity, CoordinatedTurn, Motion
from glmb_ros.models.probability import ByLabel, Probability, evaluated
from glmb_ros.models.switching import Switching
from glmb_ros.models.view import FieldOfView
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.settings.curves import along
from glmb_ros.settings.declaration import SettingsError
from glmb_ros.settings.settings import Settings
from glmb_ros.tracker.custom import Models


def motion_of(settings: Settings) -> Motion | Switching:
    """The motion model, with the settings' noise."""
    d, discrete, motion = settings.dimensions, settings.process_noise == "discrete", settings.motion
    models: dict[str, Motion] = {
        "constant_position": ConstantPosition(d, motion.drift_sigma),
        "constant_velocity": ConstantVelocity(d, settings.acceleration_sigma, discrete, motion.jitter_sigma),
        "constant_acceleration": ConstantAcceleration(d, motion.jerk_sigma, discrete),
        "coordinated_turn": CoordinatedTurn(d, settings.acceleration_sigma, motion.turn_sigma, discrete),
    }
    chosen = [models[name] for name in motion.model]
    return chosen[0] if len(chosen) == 1 else Switching.among(chosen, d, motion.switch_rate)


def entries_of(motion: Motion | Switching, kind: type, dimensions: int) -> Ints:
    """Where a state keeps what a model of this kind adds to position and velocity; nowhere if it has no such model."""
    parts = motion.parts if isinstance(motion, Switching) else [(motion, np.arange(len(motion.noise(1.0))))]
    return next((used[2 * dimensions :] for model, used in parts if isinstance(model, kind)), NO_INTS)


def birth_spread(settings: Settings, motion: Motion | Switching) -> Floats:
    """A new object's covariance but for position. Entries beyond the velocity have a second's process noise."""
    d = settings.dimensions
    Q = np.diag(motion.idle_variance) if isinstance(motion, Switching) else motion.noise(1.0)
    if len(Q) < 2 * d:
        raise SettingsError(f"the motion model's state has {len(Q)} entries, but position and velocity need {2 * d}")
    return np.asarray(block_diag(settings.birth.velocity_sigma**2 * np.eye(d), Q[2 * d :, 2 * d :]), float)


def survival(
    settings: Settings,
    models: Models,
    stamp: int,
    dt: float,
    views: Sequence[FieldOfView | None],
    learnt: Callable[[Ints], Floats] | float | None = None,
) -> Probability:
    """The probability of surviving the `dt` seconds up to `stamp`. A sensor that sees everywhere has no view.

    `learnt` replaces the parameter `p_s`, and may be a function of the labels.
    """
    limited = [view for view in views if view]
    fades = len(limited) == len(views) and settings.p_s_unseen < settings.p_s
    if not (models.p_s or settings.p_s_by_age or fades or callable(learnt)):
        return float((learnt or settings.p_s) ** dt)
    if callable(learnt) and not (models.p_s or settings.p_s_by_age or fades):
        return ByLabel(lambda labels: learnt(labels) ** dt)

    def p_s(states: Floats, labels: Ints) -> Floats:
        if models.p_s:
            return evaluated(models.p_s, states, labels, "p_s") ** dt
        age = (stamp - labels[:, 0]) / NANOSECONDS - dt
        chance = np.minimum(
            (learnt(labels) if callable(learnt) else learnt or settings.p_s) * along(settings.p_s_by_age, age), 1.0
        )
        if fades:
            unseen = ~np.any([view.contains(states) for view in limited], 0)
            chance[unseen] = np.minimum(chance[unseen], settings.p_s_unseen)
        return chance**dt

    return p_s
