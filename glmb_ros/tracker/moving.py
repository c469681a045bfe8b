"""From the settings to the model of motion and survival."""

from __future__ import annotations

import numpy as np
from scipy.linalg import block_diag

from glmb_ros.arrays import Floats, Ints
from glmb_ros.models.motion import ConstantAcceleration, ConstantPosition, ConstantVelocity, CoordinatedTurn, Motion
from glmb_ros.models.probability import Probability, evaluated
from glmb_ros.tracker.curves import along
from glmb_ros.tracker.custom import Models
from glmb_ros.tracker.declaration import SettingsError
from glmb_ros.tracker.scan import NANOSECONDS
from glmb_ros.tracker.settings import Settings


def motion_of(settings: Settings, name: str) -> Motion:
    """One of the motion models, with the settings' noise."""
    d, discrete, motion = settings.dimensions, settings.process_noise == "discrete", settings.motion
    models: dict[str, Motion] = {
        "constant_position": ConstantPosition(d, motion.drift_sigma),
        "constant_velocity": ConstantVelocity(d, settings.acceleration_sigma, discrete),
        "constant_acceleration": ConstantAcceleration(d, motion.jerk_sigma, discrete),
        "coordinated_turn": CoordinatedTurn(d, settings.acceleration_sigma, motion.turn_sigma, discrete),
    }
    return models[name]


def birth_spread(settings: Settings, motion: Motion) -> Floats:
    """A new object's covariance but for position. Entries beyond the velocity have a second's process noise."""
    d, Q = settings.dimensions, motion.noise(1.0)
    if len(Q) < 2 * d:
        raise SettingsError(f"the motion model's state has {len(Q)} entries, but position and velocity need {2 * d}")
    return np.asarray(block_diag(settings.birth.velocity_sigma**2 * np.eye(d), Q[2 * d :, 2 * d :]), float)


def survival(settings: Settings, models: Models, stamp: int, dt: float) -> Probability:
    """The probability of surviving the `dt` seconds up to `stamp`."""
    if not (models.p_s or settings.p_s_by_age):
        return float(settings.p_s**dt)

    def p_s(states: Floats, labels: Ints) -> Floats:
        if models.p_s:
            return evaluated(models.p_s, states, labels, "p_s") ** dt
        age = (stamp - labels[:, 0]) / NANOSECONDS - dt
        return np.minimum(settings.p_s * along(settings.p_s_by_age, age), 1.0) ** dt

    return p_s
