"""Values for the parameters from a whole recording: the same learning as in tracking, run over it twice."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from glmb_ros.filters.state import SERIAL, Glmb
from glmb_ros.learning.assessment import Assessment
from glmb_ros.learning.knowledge import Knowledge
from glmb_ros.learning.summary import learnt_values, object_values
from glmb_ros.scans.collector import ScanCollector
from glmb_ros.scans.scan import NANOSECONDS, ScanError
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.settings.files import read_config
from glmb_ros.settings.learnable import LEARNABLE
from glmb_ros.settings.parameters import IN_FRAME, sensor_of
from glmb_ros.settings.settings import Settings
from glmb_ros.tracker.custom import imported
from glmb_ros.tracker.passes import beliefs, starting_delay
from glmb_ros.tracker.recursion import Recursion

PASSES = 2
FEWEST_SCANS = 20
_GENTLEST = 1.0  # m/s²: with a single process noise, a calm recording must not rule out braking
_SNAPSHOTS = 40
_MUCH_FURTHER = 1.25  # a factor on a range
_LEAST_HEAD_START = 1.0  # scans
"""In an image, noise and motion belong to the scene as much as to the detector, and are learnt in a few scans. A start
that gains less than this even on its own recording only decides the close crossings of the next another way."""


@dataclass(frozen=True)
class Estimate:
    """A fitted parameter, with the range that it kept to for two thirds of the last pass."""

    name: str
    value: Any
    start: Any
    low: Any
    high: Any


@dataclass(frozen=True)
class Fit:
    """The result of a fit."""

    settings: Settings
    """What the estimates go with."""
    estimates: list[Estimate]
    assessment: Assessment
    objects: float
    """The mean number of detections in a scan that tracks explain."""
    head_start: float | None
    """For boxes in an image: how many scans sooner the tracks are right from the estimates than from a cold start."""


def settings_to_write(given: Settings, from_default: bool) -> Settings:
    """What the fitted values go with. From `default` that is `auto`, so that they are a start and learning goes on."""
    if not from_default or given.learn or given.filter != "glmb":
        return given
    defaults = Settings().values()
    chosen = {name: value for name, value in given.values().items() if value != defaults.get(name)}
    return Settings.from_values(read_config("auto") | chosen | {"learn": _learnable(given)})


def settings_to_learn(written: Settings) -> Settings:
    """What the passes run with: the quick filter of `auto`, learning all but what a configuration that learns holds."""
    quick = read_config("auto") | {
        "filter": "glmb",
        "truncation": "best_first",
        "grouping": True,
        "density": "gaussian",
    }
    return Settings.from_values(written.values() | quick | {"learn": list(written.learn) or _learnable(written)})


def fit(collector: ScanCollector, written: Settings, tick: Callable[[], object] = lambda: None) -> Fit:
    """The first pass finds the scale of things, and the second is averaged. `tick` is called after each scan.

    The collector must have `settings_to_learn(written)`.
    """
    scans, settings = sorted(collector.scans, key=lambda scan: scan.stamp), collector.settings
    if sum(len(scan.points) > 0 for scan in scans) < FEWEST_SCANS:
        raise ScanError(f"a fit needs at least {FEWEST_SCANS} scans with detections")
    recursion, knowledge = Recursion(settings, imported(settings.models)), Knowledge()
    for _ in range(PASSES):
        samples: dict[str, list[Any]] = defaultdict(list)
        explained, confirmed = {}, set()
        for number, (index, belief) in enumerate(beliefs(recursion, scans, knowledge, tick)):
            knowledge = belief.knowledge
            explained[index] = float(belief.statistics.explained.sum())
            if isinstance(state := belief.state, Glmb):
                confirmed.update(state.tracks.tags[state.tracks.labels.first[state.existence > 0.95], SERIAL].tolist())
            if number % (1 + len(scans) // _SNAPSHOTS) == 0:
                for name, value in _values(knowledge, settings, held=not written.learn).items():
                    samples[name].append(value)
    if not explained:
        raise ScanError("every scan is too much for the filter; is it a raw cloud?")
    if settings.birth.model == "fixed":
        samples["birth.existence"] = _births_at_sites(len(confirmed), scans[-1].stamp - scans[0].stamp, settings)
    if not written.learn and "acceleration_sigma" in samples:
        least = min(written.acceleration_sigma, _GENTLEST)
        samples["acceleration_sigma"] = np.maximum(samples["acceleration_sigma"], least).tolist()
    if written.learn and knowledge.objects and knowledge.objects.start.relative:
        # In an image, false boxes lie on the objects. Their intensity is that of one scene, and misleads in the next.
        samples = {name: values for name, values in samples.items() if not name.endswith("clutter_intensity")}
    start, estimates = _starting_values(written, knowledge), []
    for name, values in samples.items():
        low, middle, high = np.quantile(values, [1 / 6, 0.5, 5 / 6], axis=0).tolist()
        estimates.append(Estimate(name, middle, start.get(name, start.get(name.partition(".")[2])), low, high))
    assessment = Assessment(knowledge, settings, collector.classes, {})
    result, head_start = _with_units_and_list(written, knowledge, estimates), None
    if result.relative_to_size and "relative_to_size" in written.learn:
        head_start = _head_start(result, estimates, scans, explained)
        result = Settings.from_values(result.values() | {"warm_start": head_start >= _LEAST_HEAD_START})
    return Fit(result, estimates, assessment, float(np.mean(list(explained.values()))), head_start)


def ranges_of_several(scans: Sequence[TransformedScan], settings: Settings) -> dict[str, float]:
    """`view.max_range` for each sensor that has none and is near-sighted: a little beyond its furthest detection.

    Without it, its misses would count against all that only the others see. Unless they do see much further, the
    recording may just have had nothing out there, and a range would lose the distant objects of the next.
    """
    own: dict[str, float] = defaultdict(float)
    seen: dict[str, float] = defaultdict(float)
    origins = {scan.sensor: scan.origin[:2] for scan in reversed(scans)}
    for scan in scans if len(settings.sensors) > 1 else ():
        origins[scan.sensor] = scan.origin[:2]
        for name, origin in origins.items():
            sensor, distance = sensor_of(name), np.hypot(*(scan.points[:, :2] - origin).T).max(initial=0.0)
            seen[sensor] = max(seen[sensor], distance)
            own[sensor] = max(own[sensor], distance * (name == scan.sensor))
    views = {name: settings.sensor_settings[name].view for name in own}
    return {
        f"{name}.view.max_range": max(views[name].min_range + 1, float(f"{1.02 * distance:.3g}"))
        for name, distance in own.items()
        if 0 < _MUCH_FURTHER * distance < seen[name] and not views[name].max_range
    }


def _learnable(settings: Settings) -> list[str]:
    """All that can be learnt, but for what a curve or a further parameter describes in more detail."""
    values, names = settings.values(), []
    for prefix in ("", *(f"{sensor}." for sensor in settings.sensors)):
        for name, details in LEARNABLE.items():
            if prefix + name in values and not any(
                values.get(prefix + other) or values.get(other) for other in details
            ):
                names.append(prefix + name)
    return names


def _head_start(
    written: Settings, estimates: list[Estimate], scans: Sequence[TransformedScan], settled: Mapping[int, float]
) -> float:
    values = settings_to_learn(written).values() | {estimate.name: estimate.value for estimate in estimates}
    starts = (Settings.from_values(values | {"warm_start": warm}) for warm in (False, True))
    cold, warm = (starting_delay(Recursion(start, imported(start.models)), scans, settled) for start in starts)
    return cold - warm


def _values(knowledge: Knowledge, settings: Settings, held: bool) -> dict[str, Any]:
    """A noise that is to be `held` must also cover how far the sensors disagree."""
    values: dict[str, Any] = {}
    for name, known in knowledge.sensors.items():
        if IN_FRAME in name:  # the first on its topic stands for all
            continue
        own = learnt_values(known, settings, name)
        if held and "position_sigma" in own:
            own["position_sigma"] = known.spread
        values |= {f"{name}.{key}" if name else key: value for key, value in own.items()}
    if knowledge.objects:
        shared = object_values(
            knowledge.objects, max(knowledge.sensors.values(), key=lambda known: known.noise.samples)
        )
        if settings.motion.model != ("constant_velocity",) or settings.models:
            del shared["acceleration_sigma"]
        values |= {key: value for key, value in shared.items() if key in settings.learn}
    return values


def _starting_values(written: Settings, knowledge: Knowledge) -> dict[str, Any]:
    """The given values, but for the defaults in metres, which give way to others where lengths are in box sizes."""
    values = written.values() | written.starting().values()
    for name, known in knowledge.sensors.items():
        start, prefix = known.start, f"{name}." if name else ""
        values[f"{prefix}position_sigma"] = start.position_sigma
        values[f"{prefix}clutter_intensity"] = start.clutter_intensity
    if objects := knowledge.objects:
        values["acceleration_sigma"] = objects.start.acceleration_sigma
        values["birth.velocity_sigma"] = objects.start.velocity_sigma
    return values


def _births_at_sites(count: int, nanoseconds: int, settings: Settings) -> list[list[float]]:
    """`birth.existence` for so many objects, and a standard error to either side. The sites keep their proportions."""
    birth, counts = settings.birth, count + 0.5 + 1.5 * np.sqrt(count + 0.5) * np.array([-1, 0, 1])
    site_seconds = max(nanoseconds / NANOSECONDS, 1.0) * len(birth.positions) / settings.dimensions
    each = np.outer(counts / site_seconds, np.array(birth.existence) / np.mean(birth.existence))
    return list(each.clip(1e-9, 0.999 / max(1, len(birth.terms))).tolist())


def _with_units_and_list(written: Settings, knowledge: Knowledge, estimates: list[Estimate]) -> Settings:
    """A sensor's own value would be held unless `learn` lists it, and lengths in box sizes must say so."""
    own = [estimate.name for estimate in estimates if written.learn and estimate.name not in LEARNABLE]
    relative = bool(knowledge.objects and knowledge.objects.start.relative)
    return Settings.from_values(written.values() | {"learn": [*written.learn, *own], "relative_to_size": relative})
