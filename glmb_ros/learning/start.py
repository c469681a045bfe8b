"""The values that learning starts from."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from glmb_ros.arrays import Floats
from glmb_ros.settings.sensor import SensorSettings
from glmb_ros.settings.settings import Settings

IN_SIZES = 0.4
"""The factor on the grids of speeds and of process noises, where the unit of length is an object's own size."""
_DEFAULTS = Settings()
_DEATH_RATE = 0.15  # per second, to begin with: most objects pass a robot within seconds
BIRTH_ODDS = 0.1
_ACCELERATION_IN_SIZES, _VELOCITY_IN_SIZES = 0.3, 0.5
_OUTGROWN = 100.0  # detections of objects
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
    score_weight: float
    acceleration_sigma: float
    velocity_sigma: float
    death_rate: float
    size_sigma: tuple[float, ...]
    births_per_second: float | None
    replaced: frozenset[str]
    """The parameters in whose place the user has given a model."""
    trust: float = 1.0
    """How far the values that describe a scene still count, from 1 to 0."""

    @classmethod
    def of(cls, settings: Settings, sensor: SensorSettings, image_boxes: bool, replaced: frozenset[str]) -> Start:
        """For one sensor. Pixels without boxes have no size to count in, and are taken as metres are."""
        relative = settings.relative_to_size or (image_boxes and "relative_to_size" in settings.learn)
        sizes = (
            (0.0,) if settings.features.size_sigma == _DEFAULTS.features.size_sigma else settings.features.size_sigma
        )
        usual_births = settings.birth.existence == _DEFAULTS.birth.existence

        def suited(value: float, default: float, in_sizes: float) -> float:
            return in_sizes if relative and value == default else value

        return cls(
            settings.dimensions,
            relative,
            (image_boxes or relative) and "pivot" in settings.bodies,
            suited(sensor.position_sigma, _DEFAULTS.position_sigma, 0.025),
            sensor.p_d,
            suited(sensor.clutter_intensity, _DEFAULTS.clutter_intensity, 0.03),
            float(logit(sensor.neutral_score)),
            sensor.score_weight,
            suited(settings.acceleration_sigma, _DEFAULTS.acceleration_sigma, _ACCELERATION_IN_SIZES),
            suited(settings.birth.velocity_sigma, _DEFAULTS.birth.velocity_sigma, _VELOCITY_IN_SIZES),
            _DEATH_RATE if settings.p_s == _DEFAULTS.p_s else -math.log(min(settings.p_s, 1 - 1e-6)),
            tuple(max(sigma, _SIZE_SIGMA) for sigma in (sizes * 3)[:3]),
            None if usual_births else min(settings.birth.existence[0], 0.999999),
            replaced,
        )

    def after(self, detections: int) -> Start:
        """Once objects have given so many more.

        Values from another scene, as a preset's or a fitted file's are, help until this one has shown its own. After
        that they would only decide the rare cases, for which the wide priors of `auto` are safer.
        """
        return self._replace(trust=max(self.trust - detections / _OUTGROWN, 0.0))

    def birth_odds(self, gap: float) -> float:
        """That a detection which no track made is a new object."""
        if self.births_per_second is None:
            return BIRTH_ODDS
        return self._between(math.expm1(min(-gap * math.log1p(-self.births_per_second), 1)), BIRTH_ODDS)

    @property
    def prior_acceleration(self) -> float:
        """What the prior of the process noise is centred on by now."""
        usual = _ACCELERATION_IN_SIZES if self.relative else _DEFAULTS.acceleration_sigma
        return self._between(self.acceleration_sigma, usual)

    @property
    def prior_velocity(self) -> float:
        """The same for a new object's velocity."""
        return self._between(
            self.velocity_sigma, _VELOCITY_IN_SIZES if self.relative else _DEFAULTS.birth.velocity_sigma
        )

    @property
    def prior_death_rate(self) -> float:
        """The same for the deaths per second."""
        return self._between(self.death_rate, _DEATH_RATE)

    @property
    def prior_p_d(self) -> float:
        """The same for p_D."""
        return self._between(self.p_d, _DEFAULTS.p_d)

    def _between(self, given: float, usual: float) -> float:
        return float(usual * (given / usual) ** self.trust)


@lru_cache(maxsize=64)
def shares_near(value: float, values: tuple[float, ...]) -> Floats:
    """Shares of a grid's values that are highest near the given one."""
    grid = np.array(values)
    shares = np.exp(-0.5 * (np.log(np.clip(value, grid[0], grid[-1]) / grid) / 1.3) ** 2)
    return np.asarray(shares / shares.sum())
