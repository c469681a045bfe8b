"""Values that are set but do nothing, because another one overrides them."""

from __future__ import annotations

from collections.abc import Collection

from glmb_ros.settings.settings import Settings

_DEFAULTS = Settings().values()


def idle_values(settings: Settings, given: Collection[str] = ()) -> dict[str, str]:
    """A warning for each, by its name. A value is set if it is not the default, or is among those `given`."""
    values = settings.values()
    chosen = {name for name, value in values.items() if name in given or value != _DEFAULTS.get(name)}
    found = {}
    for name, sensor in settings.sensor_settings.items():
        own = f"{name}.neutral_score" if f"{name}.neutral_score" in values else "neutral_score"
        if sensor.neutral_score_by_range and own in chosen:
            found[own] = f"{own} changes nothing, because neutral_score_by_range replaces it; set that to [] to use it"
    for name in sorted(chosen - {"topic"}):
        if settings.sensors and all(f"{sensor}.{name}" in values for sensor in settings.sensors):
            found[name] = f"every sensor has its own {name}, so it changes nothing; set {settings.sensors[0]}.{name}"
    if settings.birth.positions and settings.birth.model != "fixed":
        found["birth.positions"] = "birth.positions is not used unless birth.model is fixed"
    return found
