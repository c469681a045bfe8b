"""Models of a user's own, in place of those that the parameters describe."""

from __future__ import annotations

import pkgutil
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace

from glmb_ros.arrays import Floats
from glmb_ros.models.motion import Motion
from glmb_ros.models.probability import StateFunction
from glmb_ros.models.proposal import Proposal
from glmb_ros.models.sensor import Sensor
from glmb_ros.settings.declaration import SettingsError

_OF_A_SENSOR = "sensor", "p_d", "clutter_intensity"


@dataclass(frozen=True)
class Models:
    """Each one that is given replaces the parameters' model."""

    motion: Motion | None = None
    """Its state starts with position and velocity. Further entries are born at 0, with a second's process noise."""
    sensor: Sensor | None = None
    p_d: StateFunction | None = None
    p_s: StateFunction | None = None
    """Per second."""
    clutter_intensity: Callable[[Floats], Floats] | None = None
    """κ(z) for (m, d) measurements."""
    proposal: Callable[[Floats, Floats], Proposal] | None = None
    """Makes a scan's proposal density from its points and their covariances."""
    sensors: Mapping[str, Models] = field(default_factory=dict)
    """For some of the parameter `sensors`: a `sensor`, `p_d` or `clutter_intensity` in place of those above."""

    def of_sensor(self, name: str) -> Models:
        """Those that hold for one sensor."""
        own = self.sensors.get(name, self)
        return replace(self, **{kind: getattr(own, kind) or getattr(self, kind) for kind in _OF_A_SENSOR})


def replaced_by(models: Models, sensors: Collection[str]) -> frozenset[tuple[str | None, str]]:
    """The parameters that have no say where these models are given, each after its sensor, or None for the objects.

    Raises SettingsError if a sensor's own models cannot be used.
    """
    for name, own in models.sensors.items():
        if name not in sensors:
            raise SettingsError(
                f"there are models for the sensor {name!r}, but sensors lists {list(filter(None, sensors))}"
            )
        if not isinstance(own, Models) or own.motion or own.p_s or own.proposal or own.sensors:
            raise SettingsError(f"the models for the sensor {name!r} must be a Models of {', '.join(_OF_A_SENSOR)}")
    replaced = set()
    for sensor in (None, *sensors):
        own = models.of_sensor(sensor or "")
        names: dict[str, object] = {"acceleration_sigma": own.motion, "p_d": own.p_d, "p_s": own.p_s}
        names["clutter_intensity"] = own.clutter_intensity or own.sensor
        replaced |= {(sensor, name) for name, model in names.items() if model}
    return frozenset(replaced)


def imported(name: str) -> Models:
    """The `Models` that the parameter `models` names, or none."""
    if not name:
        return Models()
    try:
        found = pkgutil.resolve_name(name)
    except (ImportError, AttributeError, ValueError) as error:
        raise SettingsError(f"models is {name!r}, but must be package.module:name on Python's path: {error}") from None
    if not isinstance(found, Models):
        raise SettingsError(f"models is {name!r}, which is a {type(found).__name__}, but must be a Models")
    return found
