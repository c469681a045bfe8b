"""What the settings say to an estimator: where each of its values starts, and whether it may move."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

import numpy as np

from glmb_ros.geometry.interface import Geometry
from glmb_ros.records import cached, record
from glmb_ros.settings.learnable import LEARNABLE
from glmb_ros.settings.parameters import sensor_of
from glmb_ros.settings.sensor import SensorSettings
from glmb_ros.settings.settings import Settings

Value = TypeVar("Value")
PRIORS: dict[str, Any] = {
    "p_s": math.exp(-0.15),  # most objects pass a robot within seconds
    "score_weight": 2.0,
    "motion.standing_share": 0.3,
    "features.size_sigma": (0.1,),
    "features.size_memory": 1.65,
    "features.height_memory": 1.65,
}
"""Where learning starts if nothing is set, for the parameters whose default suits only a value that is held."""


class Finding(NamedTuple):
    """Something that the scans contradict beyond chance."""

    name: str
    message: str


@record
class Given:
    """For the estimators of one sensor, or with no name for those of the objects."""

    settings: Settings
    geometry: Geometry
    replaced: frozenset[tuple[str | None, str]]
    """The parameters in whose place the user has given a model, each after its sensor."""
    name: str | None = None

    @cached
    def sensor(self) -> SensorSettings:
        """The sensor's own settings."""
        return self.settings if self.name is None else self.settings.sensor_settings[self.name]

    @cached
    def learnt(self) -> frozenset[str]:
        """The names of the values that move."""
        names = self.settings.learn if self.name is None else self.settings.learnt_for[self.name]
        return frozenset(name for name in names if not self._is_replaced(name))

    @cached
    def start(self) -> Mapping[str, Any]:
        """Each learnable value as it was set, or else its prior if it is learnt, or else its default."""
        priors, values = PRIORS | dict(self.geometry.priors), {}
        for name in LEARNABLE:
            values[name] = attrgetter(name)(self.sensor if hasattr(self.sensor, name) else self.settings)
            if name in self.learnt and not self.is_set(name):
                values[name] = priors.get(name, values[name])
        return values

    def is_set(self, name: str) -> bool:
        """Whether somebody has given the value, to be held or as a start."""
        return name in self._set

    @cached
    def _set(self) -> frozenset[str]:
        return frozenset(name.removeprefix(f"{sensor_of(self.name or '')}.") for name in self.settings.given)

    def value(self, name: str, estimate: Value) -> Value:
        """The value in force: the estimate, unless it is held."""
        return estimate if name in self.learnt else self.start[name]

    def shown(self, name: str, values: Mapping[str, Any]) -> dict[str, Any]:
        """Figures that go with one parameter, if that is learnt."""
        return dict(values) if name in self.learnt else {}

    def contradicted(self, name: str, found: float, evidence: str) -> Iterator[Finding]:
        """A finding that the scans show another value, if this one is held."""
        if name not in self.learnt and not self._is_replaced(name):
            cure = "Leave it unset, and it is learnt" if self.settings.learn else "Take learn: [] out, and it is learnt"
            held = np.array(self.start[name]).tolist()
            yield Finding(name, f"{name} is {held}, but {evidence} suggest about {found:.2g}. {cure}")

    def _is_replaced(self, name: str) -> bool:
        return (self.name and sensor_of(self.name), name) in self.replaced
