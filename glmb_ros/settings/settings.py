"""The parameters' values, checked."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from glmb_ros.settings.checks import check, check_sensor_names
from glmb_ros.settings.declaration import Declaration, SettingsError, converted, declarations, filled, quoted
from glmb_ros.settings.learnable import overridden, resolved
from glmb_ros.settings.parameters import Parameters
from glmb_ros.settings.sensor import SensorSettings


@dataclass(frozen=True)
class Settings(Parameters):
    """The checked values of all parameters. Make one with `from_values`."""

    @classmethod
    def from_values(cls, values: Mapping[str, Any]) -> Settings:
        """Settings from values by dotted name, with defaults for the rest. Raises SettingsError."""
        own, names = declarations(cls), _sensor_names(values)
        plain = converted(dict(values), own | _of_each(names))
        plain["learn"] = resolved(plain.get("learn", ()), plain, _of_each(names))
        of_sensors = tuple(sorted((name, value) for name, value in plain.items() if name not in own))
        settings: Settings = filled(cls(_of_sensors=of_sensors), plain)
        check(settings)
        return settings

    def changed(self, values: Mapping[str, Any]) -> Settings:
        """These settings with new values, for a tracker that is running. Raises SettingsError."""
        settings = self.from_values(overridden(self.values(), values))
        before, after = self.values(), settings.values()
        for name, declaration in self.declared().items():
            if declaration.fixed and before.get(name) != after.get(name):
                raise SettingsError(f"{name} is set at start-up, and cannot change to {quoted(after.get(name))}")
        return settings

    def starting(self) -> Settings:
        """What learning starts from. Without `warm_start`, the values that it learns are left out, but for the unit."""
        if self.warm_start:
            return self
        learnt = set(self.learn) - {"relative_to_size"}
        return self.from_values({name: value for name, value in self.values().items() if name not in learnt})

    def declared(self) -> dict[str, Declaration]:
        """Every parameter by dotted name, those of the named sensors too."""
        return declarations(self) | _of_each(self.sensors)

    def values(self) -> dict[str, Any]:
        """The values by dotted name, as YAML and ROS write them. A named sensor's appear only where they were given."""
        values = {name: attrgetter(name)(self) for name in declarations(self)} | dict(self._of_sensors)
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
