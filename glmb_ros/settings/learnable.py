"""Which parameters are learnt, and which are held because somebody has set them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from glmb_ros.settings.declaration import SettingsError, quoted

EVERYTHING = "all"
LEARNABLE: dict[str, tuple[str, ...]] = {
    "position_sigma": ("bearing_sigma", "noise_by_score"),
    "p_d": ("p_d_by_absence",),
    "clutter_intensity": ("clutter_by_range",),
    "neutral_score": ("neutral_score_by_range",),
    "score_weight": (),
    "birth_score": (),
    "doppler_sign": (),
    "merge_radius": (),
    "acceleration_sigma": (),
    "p_s": ("p_s_by_age",),
    "birth.existence": (),
    "birth.velocity_sigma": (),
    "features.size_sigma": (),
    "features.size_memory": (),
    "features.height_memory": (),
    "relative_to_size": (),
}
"""Each with the parameters that describe the same thing in more detail, so that setting one of them holds it too."""


def overridden(values: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The values with others on top, which are then held and not learnt."""
    merged, names = {**values, **overrides}, values.get("learn")
    if "learn" not in overrides and isinstance(names, (list, tuple)) and names:
        merged["learn"] = [name for name in names if not (isinstance(name, str) and is_set(name, overrides))]
    elif EVERYTHING in (asked := _listed(overrides.get("learn"))):  # then the values underneath are only a start
        merged["learn"] = [*(name for name in LEARNABLE if not is_set(name, overrides)), *asked]
    return merged


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, (list, tuple)) else [value]


def resolved(names: tuple[str, ...], values: Mapping[str, Any], of_sensors: Mapping[str, Any]) -> tuple[str, ...]:
    """The list `learn`, with `all` replaced by each name that the values leave unset. Raises SettingsError."""
    for name in names:
        if name not in (EVERYTHING, *LEARNABLE) and not (name in of_sensors and name.partition(".")[2] in LEARNABLE):
            right = f"each must be {EVERYTHING} or one of {', '.join(LEARNABLE)}, or a sensor's own"
            raise SettingsError(f"learn lists {quoted(name)}, but {right}")
    unset = [name for name in LEARNABLE if EVERYTHING in names and not is_set(name, values)]
    return tuple(dict.fromkeys([*unset, *(name for name in names if name != EVERYTHING)]))


def is_set(name: str, values: Mapping[str, Any]) -> bool:
    """Whether the values have a learnable parameter, which may be a sensor's, or one that refines it."""
    sensor, _, own = ("", "", name) if name in LEARNABLE else name.partition(".")
    prefix = f"{sensor}." if sensor else ""
    return name in values or any(values.get(prefix + other) for other in LEARNABLE.get(own, ()))
