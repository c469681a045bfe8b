"""Values that are set but do nothing, because another one overrides them."""

from __future__ import annotations

from glmb_ros.settings.settings import Settings


def idle_values(settings: Settings) -> dict[str, str]:
    """A warning for each, by its name."""
    values = settings.given
    found = {}
    for name, sensor in settings.sensor_settings.items():
        own = f"{name}.neutral_score" if f"{name}.neutral_score" in values else "neutral_score"
        if sensor.neutral_score_by_range and own in values:
            found[own] = f"{own} changes nothing, because neutral_score_by_range replaces it; set that to [] to use it"
    for name in sorted(values.keys() - {"topic"}):
        if settings.sensors and all(f"{sensor}.{name}" in values for sensor in settings.sensors):
            found[name] = f"every sensor has its own {name}, so it changes nothing; set {settings.sensors[0]}.{name}"
    if settings.birth.positions and settings.birth.model != "fixed":
        found["birth.positions"] = "birth.positions is not used unless birth.model is fixed"
    return found
