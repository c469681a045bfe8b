"""Models of a user's own, in place of those that the parameters describe."""

from __future__ import annotations

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass

from glmb_ros.arrays import Floats
from glmb_ros.models.motion import Motion
from glmb_ros.models.probability import StateFunction
from glmb_ros.models.proposal import Proposal
from glmb_ros.models.sensor import Sensor
from glmb_ros.settings.declaration import SettingsError


@dataclass(frozen=True)
class Models:
    """Each one that is given replaces the parameters' model, for every sensor."""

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


def replaced_by(models: Models) -> frozenset[str]:
    """The parameters that have no say where these models are given."""
    names: dict[str, object] = {"acceleration_sigma": models.motion, "p_d": models.p_d, "p_s": models.p_s}
    names["clutter_intensity"] = models.clutter_intensity or models.sensor
    return frozenset(name for name, model in names.items() if model)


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
