"""The values that learning starts from."""

from __future__ import annotations

import math
from typing import NamedTuple

from scipy.special import logit

from glmb_ros.settings.sensor import SensorSettings
from glmb_ros.settings.settings import Settings

_DEFAULTS = Settings()
_DEATH_RATE = 0.15  # per second, to begin with: most objects pass a robot within seconds
_SIZE_SIGMA = 0.05  # at least, to begin with: the steady boxes of one class must not break the tracks of the next


class Start(NamedTuple):
    """The parameters' values. Where the unit of length is an object's size, those for metres give way to others."""

    dimensions: int
    relative: bool
    pivots: bool
    """Whether the boxes are in an image, and are to be followed by their pivots."""
    position_sigma: float
    p_d: float
    clutter_intensity: float
    neutral: float
    acceleration_sigma: float
    velocity_sigma: float
    death_rate: float
    size_sigma: tuple[float, ...]
    births_per_second: float | None
    replaced: frozenset[str]
    """The parameters in whose place the user has given a model."""

    @classmethod
    def of(cls, settings: Settings, sensor: SensorSettings, in_pixels: bool, replaced: frozenset[str]) -> Start:
        """For one sensor."""
        relative = settings.relative_to_size or (in_pixels and "relative_to_size" in settings.learn)
        sizes = (
            (0.0,) if settings.features.size_sigma == _DEFAULTS.features.size_sigma else settings.features.size_sigma
        )
        usual_births = settings.birth.existence == _DEFAULTS.birth.existence and sensor.birth_factor == 1

        def suited(value: float, default: float, in_sizes: float) -> float:
            return in_sizes if relative and value == default else value

        return cls(
            settings.dimensions,
            relative,
            (in_pixels or relative) and "pivot" in settings.bodies,
            suited(sensor.position_sigma, _DEFAULTS.position_sigma, 0.025),
            sensor.p_d,
            suited(sensor.clutter_intensity, _DEFAULTS.clutter_intensity, 0.03),
            float(logit(sensor.neutral_score)),
            suited(settings.acceleration_sigma, _DEFAULTS.acceleration_sigma, 0.3),
            suited(settings.birth.velocity_sigma, _DEFAULTS.birth.velocity_sigma, 0.5),
            _DEATH_RATE if settings.p_s == _DEFAULTS.p_s else -math.log(min(settings.p_s, 1 - 1e-6)),
            tuple(max(sigma, _SIZE_SIGMA) for sigma in (sizes * 3)[:3]),
            None if usual_births else min(settings.birth.existence[0] * sensor.birth_factor, 0.999999),
            replaced,
        )

    def birth_odds(self, gap: float) -> float:
        """That a detection which no track made is a new object."""
        return 0.1 if self.births_per_second is None else math.expm1(min(-gap * math.log1p(-self.births_per_second), 1))
