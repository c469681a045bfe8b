"""What has been learnt, as values of the parameters and as figures for each class."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import expit

from glmb_ros.learning.knowledge import Knowledge, SensorKnowledge
from glmb_ros.learning.objects import Objects
from glmb_ros.learning.persistence import SCORE_WEIGHT
from glmb_ros.learning.tally import POOLED, of_slots
from glmb_ros.settings.settings import Settings

_POOLED = np.array([POOLED])


def sensor_values(known: SensorKnowledge, polar: bool) -> dict[str, Any]:
    """The single values that come nearest to what is known of a sensor, by the names of their parameters."""
    d, clutter = known.start.dimensions, known.clutter
    values: dict[str, Any] = {"position_sigma": known.noise.typical, "p_d": known.visibility.usual[0]}
    if (intensity := clutter.usual_intensity) is not None:
        cell = float(np.linalg.norm(clutter.places, axis=1).mean()) ** (d - 1) if polar else known.unit**d
        values["clutter_intensity"] = intensity * cell
    if known.returns.radius:
        values["merge_radius"] = known.returns.radius
    if known.scale.counts.any():
        values["neutral_score"] = float(expit(known.persistence.neutral(_POOLED, np.zeros(1))[0]))
    return values


def learnt_values(known: SensorKnowledge, settings: Settings, name: str) -> dict[str, Any]:
    """Those of them that the sensor of this name learns, and the weight that its scores have by now."""
    sensor, learnt = settings.sensor_settings[name], settings.learnt_for[name]
    values = sensor_values(known, sensor.measurement == "range_bearing")
    if known.scale.counts.any():
        stretch = known.persistence.stretch if known.uses_learnt_neutral(sensor, learnt) else 1.0
        values["score_weight"] = SCORE_WEIGHT * stretch
    return {key: value for key, value in values.items() if key in learnt}


def object_values(objects: Objects, known: SensorKnowledge) -> dict[str, Any]:
    """The same for the objects. Their births and sizes are as this sensor sees them."""
    odds = float(known.birth_odds(known.gap)[-1])
    values: dict[str, Any] = {
        "acceleration_sigma": float(objects.manoeuvres.usual[-1]),
        "birth.velocity_sigma": float(objects.velocities[-1]),
        "birth.existence": [min(-math.expm1(-math.log1p(odds) / known.gap), 0.999)],
        "p_s": math.exp(-objects.death_rates[-1]),
    }
    measured, noise = known.shapes.changes.weight[:4] > 0, known.shapes.noise
    if measured[:3].any():
        values["features.size_sigma"] = np.where(measured, noise.error[-1], noise.error[-1, :3].max())[:3].tolist()
        values["features.size_memory"] = float(1 / (1 / noise.memory[-1, :3][measured[:3]]).mean())
    if measured[3]:
        values["features.height_memory"] = float(noise.memory[-1, 3])
    return values


def summary(knowledge: Knowledge, settings: Settings, classes: Mapping[str, int]) -> dict[str, dict[str, Any]]:
    """The learnt figures of each sensor and each class, and of `objects` of any class. Held values are left out."""
    if not settings.learn or knowledge.objects is None:
        return {}
    parts: dict[str, dict[str, Any]] = {}
    for name, known in knowledge.sensors.items():
        learnt, values = settings.learnt_for[name], learnt_values(known, settings, name)
        values = {key: value for key, value in values.items() if key not in known.start.replaced}
        if "neutral_score" in values:
            neutral = known.persistence.neutral(_POOLED, np.zeros(1))[0]
            values |= {"neutral_score": known.scale.score(neutral), "scores": known.scale.name}
        if "clutter_intensity" in learnt:
            values["false_per_scan"] = known.clutter.per_scan
        apart = [each.distance for each in known.disagreements.values() if each.pairs]
        if apart and "position_sigma" in learnt:
            values["disagreement_m"] = max(apart)
        parts[f"sensor {name}".strip()] = values
    first = next(iter(knowledge.sensors.values()))
    for name, slot in {
        "objects": POOLED,
        **{f"class {name}": number + 1 for name, number in classes.items()},
    }.items():
        if name == "objects" or any(known.noise.samples_of(slot) for known in knowledge.sensors.values()):
            parts[name] = _class_values(knowledge.objects, first, np.array([slot]), settings)
    if level := knowledge.objects.pivot.level:
        parts["objects"]["pivot"] = level
    return parts


def in_words(parts: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """A line for each part of a summary."""
    return [
        f"{part}: "
        + ", ".join(
            f"{key} {value:.3g}" if isinstance(value, float) else f"{key} {value}" for key, value in values.items()
        )
        for part, values in parts.items()
        if values
    ]


def _class_values(objects: Objects, known: SensorKnowledge, slot: Any, settings: Settings) -> dict[str, float]:
    measured = known.shapes.measured_axes
    values = {
        "birth.velocity_sigma": of_slots(objects.velocities, slot)[0],
        "acceleration_sigma": of_slots(objects.manoeuvres.usual, slot)[0],
        "p_s": math.exp(-of_slots(objects.death_rates, slot)[0]),
    }
    if not objects.manoeuvres.fits.weight.any():  # there is no bank of levels, or no track has shown its level yet
        del values["acceleration_sigma"]
    if len(measured):
        values["features.size_sigma"] = of_slots(known.shapes.noise.error, slot)[0, measured].mean()
    values = {
        key: float(value) for key, value in values.items() if key in settings.learn and key not in known.start.replaced
    }
    return values | ({"hidden_s": known.visibility.mean_absence(slot) * known.gap} if "p_d" in settings.learn else {})
