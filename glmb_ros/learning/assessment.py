"""What a tracker has learnt and what it finds wrong, at one instant: loops over the estimators."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from glmb_ros.learning.disagreement import Disagreement
from glmb_ros.learning.estimator import Shown
from glmb_ros.learning.knowledge import Knowledge
from glmb_ros.learning.statistics import POOLED
from glmb_ros.settings.parameters import IN_FRAME
from glmb_ros.settings.settings import Settings

_OF_OBJECTS = "birth.", "features.", "hidden_s"
"""The figures that each sensor has for itself, but that describe the objects."""


@dataclass(frozen=True, eq=False)
class Assessment:
    """It costs nothing until it is read, which any thread may do."""

    knowledge: Knowledge
    settings: Settings
    class_names: Sequence[str]
    other_warnings: Mapping[str, str]
    """Those about parameters and frames."""

    @cached_property
    def learnt(self) -> dict[str, dict[str, Any]]:
        """Figures by name: for each sensor, for `objects` of any class, and for each class. Held ones are left out."""
        sensors = {name: known.estimators for name, known in self.knowledge.sensors.items()}
        if not (sensors and self.settings.learn):
            return {}
        parts = {f"sensor {name}".strip(): _values(own, POOLED, False) for name, own in self._of_sensors}
        busiest = max(sensors.values(), key=lambda own: own.noise.samples)
        classes = {f"class {name}": number for number, name in enumerate(self.class_names, 1)}
        for name, index in ({"objects": POOLED} | classes).items():
            if index == POOLED or any(own.noise.sums[index : index + 1].any() for own in sensors.values()):
                parts[name] = _values(self.knowledge.objects, index, None) | _values(busiest, index, True)
        return parts

    @cached_property
    def warnings(self) -> dict[str, str]:
        """By a name for each kind."""
        return dict(self.other_warnings) | {
            f"fit {sensor} {finding.name}": about(sensor, finding.message)
            for sensor, estimators in [*self._of_sensors, ("", self.knowledge.objects)]
            for estimator in estimators
            for finding in estimator.findings()
        }

    @property
    def _of_sensors(self) -> list[tuple[str, Iterable[Shown]]]:
        known = self.knowledge
        return [
            (name, (*own.estimators, Disagreement(known.registration, name))) for name, own in known.sensors.items()
        ]


def about(sensor: str, message: str) -> str:
    """A message that names its sensor, if that has a name."""
    return f"{sensor.removeprefix(IN_FRAME)}: {message}" if sensor else message


def in_words(parts: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """A line for each part of what was learnt."""
    return [
        f"{part}: " + ", ".join(f"{key} {value:{'.3g' * isinstance(value, float)}}" for key, value in values.items())
        for part, values in parts.items()
        if values
    ]


def _values(estimators: Iterable[Shown], class_index: int, of_objects: bool | None) -> dict[str, Any]:
    """Those of the objects or the others, or with None all."""
    values = (pair for estimator in estimators for pair in estimator.values(class_index).items())
    return {name: value for name, value in values if of_objects in (None, name.startswith(_OF_OBJECTS))}
