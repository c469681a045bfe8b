"""The values that learning starts from."""

from __future__ import annotations

import math
from typing import NamedTuple

from scipy.special import logit

from glmb_ros.settings.sensor import SensorSettings
from glmb_ros.settings.settings import Settings

_DEFAULTS = Settings()
SIGMA_IN_SIZES = 0.025
ACCELERATION_IN_SIZES = 0.3
SPEED_IN_SIZES = 0.5


class Start(NamedTuple):
    """The parameters' values. Where the unit of length is an object's size, those for metres give way to others."""

    dimensions: int
    relative: bool
    position_sigma: float
    p_d: float
    clutter_intensity: float
    neutral: float
    acceleration_sigma: float
    velocity_sigma: float
    death_rate: float

    @classmethod
    def of(cls, settings: Settings, sensor: SensorSettings, in_pixels: bool) -> Start:
        """For one sensor."""
        relative = settings.relative_to_size or (in_pixels and "relative_to_size" in settings.learn)

        def suited(value: float, default: float, in_sizes: float) -> float:
            return in_sizes if relative and value == default else value

        return cls(
            settings.dimensions,
            relative,
            suited(sensor.position_sigma, _DEFAULTS.position_sigma, SIGMA_IN_SIZES),
            sensor.p_d,
            suited(sensor.clutter_intensity, _DEFAULTS.clutter_intensity, 0.03),
            float(logit(sensor.neutral_score)),
            suited(settings.acceleration_sigma, _DEFAULTS.acceleration_sigma, ACCELERATION_IN_SIZES),
            suited(settings.birth.velocity_sigma, _DEFAULTS.birth.velocity_sigma, SPEED_IN_SIZES),
            max(-math.log(settings.p_s), 1e-6),
        )
