"""Which parameters are learnt, and which are held because somebody has set them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from glmb_ros.settings.declaration import SettingsError, quoted

EVERYTHING = "all"
LEARNABLE = (
    "position_sigma",
    "p_d",
    "p_d_by_absence",
    "clutter_intensity",
    "neutral_score",
    "score_weight",
    "doppler_sign",
    "merge_radius",
    "acceleration_sigma",
    "p_s",
    "birth.existence",
    "birth.velocity_sigma",
    "motion.standing_share",
    "motion.pivot",
    "features.size_sigma",
    "features.size_memory",
    "features.height_sigma",
    "features.height_memory",
    "relative_to_size",
)


def overridden(values: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The values with others on top, which are then held and not learnt."""
    merged = {**values, **overrides}
    if "learn" in values and "learn" not in overrides:
        merged["learn"] = [name for name in listed(values["learn"]) if not is_set(str(name), overrides)]
    elif EVERYTHING in (asked := listed(overrides.get("learn"))):  # then the values underneath are only a start
        merged["learn"] = [*(name for name in LEARNABLE if is_set(name, values) > is_set(name, overrides)), *asked]
    return merged


def listed(value: Any) -> list[Any]:
    """A lone value is a list of one, and a blank one is the empty list."""
    return list(value) if isinstance(value, (list, tuple)) else [value] * (value is not None)


def resolved(names: tuple[str, ...], values: Mapping[str, Any], of_sensors: Mapping[str, Any]) -> tuple[str, ...]:
    """The list `learn`, with `all` replaced by each name that the values leave unset. Raises SettingsError."""
    for name in names:
        if name not in (EVERYTHING, *LEARNABLE) and not (name in of_sensors and name.partition(".")[2] in LEARNABLE):
            right = f"each must be {EVERYTHING} or one of {', '.join(LEARNABLE)}, or a sensor's own"
            raise SettingsError(f"learn lists {quoted(name)}, but {right}")
    unset = [name for name in LEARNABLE if EVERYTHING in names and not is_set(name, values)]
    return tuple(dict.fromkeys([*unset, *(name for name in names if name != EVERYTHING)]))


def is_set(name: str, values: Mapping[str, Any]) -> bool:
    """Whether the values have a learnable parameter, which may be a sensor's. The neutral score may come as a curve."""
    return name in values or (name.endswith("neutral_score") and bool(values.get(f"{name}_by_range")))
