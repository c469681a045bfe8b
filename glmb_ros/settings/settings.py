"""The parameters' values, checked."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from glmb_ros.settings.checks import check, check_sensor_names
from glmb_ros.settings.declaration import Declaration, SettingsError, converted, declarations, filled, quoted
from glmb_ros.settings.learnable import overridden, resolved
from glmb_ros.settings.migration import migrated
from glmb_ros.settings.parameters import Parameters
from glmb_ros.settings.sensor import SensorSettings


@dataclass(frozen=True)
class Settings(Parameters):
    """The checked values of all parameters. Make one with `from_values`."""

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> Settings:
        """Settings from values by dotted name, with defaults for the rest. Raises SettingsError."""
        values = migrated(values)
        names = _sensor_names(values)
        given = converted(values, declarations(cls) | _of_each(names))
        learn = resolved(given.get("learn", cls.learn), given, _of_each(names))
        has_labels = given.get("filter", cls.filter) == "glmb"  # the baselines have no tracks to learn from
        settings: Settings = filled(cls(_given=tuple(sorted(given.items()))), given | {"learn": learn * has_labels})
        check(settings)
        return settings

    def with_values(self, values: Mapping[str, Any]) -> Settings:
        """These settings with further values, which are held. Raises SettingsError."""
        return self.from_values(overridden(self.given, values))

    def changed(self, values: Mapping[str, Any]) -> Settings:
        """The same for a tracker that is running, whose fixed parameters cannot change. Raises SettingsError."""
        settings = self.with_values(values)
        self.check_can_become(settings)
        return settings

    def check_can_become(self, settings: Settings) -> None:
        """Raise SettingsError if a parameter differs that is fixed at start-up."""
        before, after = self.values(), settings.values()
        for name, declaration in self.declared().items():
            if declaration.fixed and before.get(name) != after.get(name):
                raise SettingsError(f"{name} is set at start-up, and cannot change to {quoted(after.get(name))}")

    def declared(self) -> dict[str, Declaration]:
        """Every parameter by dotted name, those of the named sensors too."""
        return declarations(self) | _of_each(self.sensors)

    def values(self) -> dict[str, Any]:
        """The values by dotted name, as YAML and ROS write them. A named sensor's appear only where they were given."""
        values = self.given | {name: attrgetter(name)(self) for name in declarations(self)}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}


def declared_for(values: Mapping[str, Any]) -> dict[str, Declaration]:
    """Every parameter that these values could set, which depends on the sensors they list. Raises SettingsError."""
    return declarations(Settings) | _of_each(_sensor_names(values))


def _sensor_names(values: Mapping[str, Any]) -> tuple[str, ...]:
    own = declarations(Settings)
    names: tuple[str, ...] = own["sensors"].convert("sensors", values.get("sensors"))
    check_sensor_names(names, own)
    return names


def _of_each(sensors: tuple[str, ...]) -> dict[str, Declaration]:
    return {name: found for sensor in sensors for name, found in declarations(SensorSettings, f"{sensor}.").items()}
