"""The parameters that make a recording most likely."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from glmb_ros.arrays import Floats
from glmb_ros.scans.scan import ScanError
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search._kernels import TooLargeError
from glmb_ros.settings.settings import Settings
from glmb_ros.tracker.likelihood import Likelihood

ROUNDS = 12
FEWEST_SCANS = 20
_NUDGE, _LONGEST_STEP = 0.2, 1.2
_SCALES = (0.1, 0.3, 3.0, 10.0, 30.0, 100.0)

# The fit runs the quickest form of the filter. It leaves out scores, sizes and classes, whose factors are not
# normalised densities and would make any track look likelier than clutter.
_WHILE_FITTING: dict[str, Any] = {
    "filter": "glmb",
    "density": "gaussian",
    "recursion": "joint",
    "truncation": "best_first",
    "grouping": True,
    "j_max": 30,
    "merge_distance": 2.0,
    "max_components": 10,
    "prune_weight": 3e-5,
    "gate": 5.0,
    "score_weight": 0.0,
    "features.size_sigma": 0.0,
    "features.class_confusion": 1.0,
}


@dataclass(frozen=True)
class Estimate:
    """A fitted parameter, with the values one standard error to either side."""

    name: str
    value: Any
    start: Any
    low: Any
    high: Any


@dataclass(frozen=True)
class Fit:
    """The result of a fit."""

    estimates: list[Estimate]
    false_alarms: dict[str, float]
    """For each sensor, the mean number in a scan."""
    objects: float
    """The mean number of detections in a scan that tracks explain."""
    converged: bool
    scored: bool
    """Whether the detections have scores, which the fit does not use."""


@dataclass(frozen=True)
class _Unknown:
    """A parameter, moved from its start in logarithms or in log odds."""

    name: str
    start: Any
    is_length: bool = False
    odds: tuple[float, float] | None = None
    """For a probability: its least and greatest value."""

    def at(self, offset: float) -> Any:
        if self.odds:
            return np.clip(expit(logit(np.clip(self.start, *self.odds)) + offset), *self.odds).tolist()
        limits = (1e-6, 1e6) if self.is_length else (1e-30, 1e9) if "clutter" in self.name else (1e-9, 1e9)
        return float(np.clip(self.start * np.exp(offset), *limits))


def fit(scans: Sequence[TransformedScan], settings: Settings, tick: Callable[[], object] = lambda: None) -> Fit:
    """Maximise the likelihood by Newton's method. `tick` is called after each of at most ROUNDS + 1 rounds.

    Each parameter's curvature comes from a nudge to either side. How the parameters go together comes free, from the
    correlation of the scans' own gradients (Berndt, Hall, Hall and Hausman).
    """
    if sum(len(scan.points) > 0 for scan in scans) < FEWEST_SCANS:
        raise ScanError(f"a fit needs at least {FEWEST_SCANS} scans with detections")
    search = _Search(scans, settings)
    search.find_scale()
    tick()
    converged = False
    for _ in range(ROUNDS):
        converged = search.climb()
        tick()
        if converged:
            break
    estimates = [
        Estimate(u.name, u.at(x), u.start, u.at(x - error), u.at(x + error))
        for u, x, error in zip(search.unknowns, search.offsets, search.errors, strict=True)
    ]
    fitted = search.settings_at(search.offsets).sensor_settings
    false_alarms = {name: fitted[name].clutter_intensity * volume for name, volume in search.likelihood.volumes.items()}
    objects = float(np.mean([explained.sum() for explained in search.explained]))
    return Fit(estimates, false_alarms, objects, converged, any(scan.scores is not None for scan in scans))


def ranges_of_several(scans: Sequence[TransformedScan], settings: Settings) -> dict[str, float]:
    """`view.max_range` for each of several sensors that has none: a little beyond its furthest detection.

    Without it, a near-sighted sensor's misses would count against all that only the others see.
    """
    furthest: dict[str, float] = {}
    for scan in scans:
        if len(settings.sensors) > 1 and len(scan.points) and not settings.sensor_settings[scan.sensor].view.max_range:
            name, distance = f"{scan.sensor}.view.max_range", np.hypot(*(scan.points[:, :2] - scan.origin[:2]).T).max()
            least = settings.sensor_settings[scan.sensor].view.min_range + 1
            furthest[name] = max(furthest.get(name, least), float(f"{1.02 * distance:.3g}"))
    return furthest


class _Search:
    def __init__(self, scans: Sequence[TransformedScan], settings: Settings) -> None:
        unscored = {f"{name}.score_weight": 0.0 for name in settings.sensors}
        self._values = settings.values() | _WHILE_FITTING | unscored
        self.likelihood = Likelihood(scans, settings)
        self.unknowns = _unknowns(settings, list(self.likelihood.volumes))
        self.offsets, self.errors = np.zeros(len(self.unknowns)), np.zeros(len(self.unknowns))
        self.terms, self.explained = self._run(self.offsets)

    def settings_at(self, offsets: Floats) -> Settings:
        return Settings.from_values(
            self._values | {u.name: u.at(x) for u, x in zip(self.unknowns, offsets, strict=True)}
        )

    def find_scale(self) -> None:
        """A start that is far off finds no tracks, and so no slope. Try all lengths on other scales first."""
        start, lengths = np.zeros(len(self.unknowns)), np.array([u.is_length for u in self.unknowns])
        for name, volume in self.likelihood.volumes.items():
            count = np.mean([len(scan.points) for scan in self.likelihood.scans if scan.sensor == name])
            i = [u.name for u in self.unknowns].index(_of(name, "clutter_intensity"))
            start[i] = np.log(0.7 * count / volume / self.unknowns[i].start)
        self._try(start)
        for scale in _SCALES:
            if not self._try(start + np.log(scale) * lengths) and scale >= 10 and self._finds_tracks():
                break

    def climb(self) -> bool:
        """One step uphill. Returns whether the top is reached."""
        self.likelihood.measure_volumes(self.settings_at(self.offsets), self.explained)
        self.terms, self.explained = self._run(self.offsets)
        gradient, curvature = self._slope_and_curvature()
        self.errors = np.sqrt(np.linalg.inv(curvature).diagonal())
        step = np.clip(np.linalg.solve(curvature, gradient), -_LONGEST_STEP, _LONGEST_STEP)
        before, start = self.terms.sum(), self.offsets
        if self._try(start + step):
            self._try(start + 2 * step)
        elif not self._try(start + step / 3):
            self._try(start + np.clip(gradient / curvature.diagonal(), -1, 1) / 3)
        return bool(self.terms.sum() - before < 0.5)

    def _slope_and_curvature(self) -> tuple[Floats, Floats]:
        nudges = _NUDGE * np.eye(len(self.offsets))
        up, down = (np.array([self._run(self.offsets + sign * nudge)[0] for nudge in nudges]) for sign in (1, -1))
        up, down = (np.nan_to_num(terms - self.terms, neginf=0.0) for terms in (up, down))
        slopes = (up - down) / (2 * _NUDGE)
        spread = np.cov(slopes) * len(self.terms) + 0.25 * np.eye(len(slopes))
        bend = np.maximum(-(up + down).sum(1) / _NUDGE**2, np.maximum(np.abs(slopes.sum(1)) / _LONGEST_STEP, 0.25))
        scale = np.sqrt(bend / spread.diagonal())
        return slopes.sum(1), (0.7 * spread + 0.3 * np.diag(spread.diagonal())) * np.outer(scale, scale)

    def _finds_tracks(self) -> bool:
        return bool(np.mean([explained.sum() for explained in self.explained]) > 0.3)

    def _try(self, offsets: Floats) -> bool:
        terms, explained = self._run(offsets)
        better = terms.sum() > self.terms.sum()
        if better:
            self.offsets, self.terms, self.explained = offsets, terms, explained
        return bool(better)

    def _run(self, offsets: Floats) -> tuple[Floats, list[Floats]]:
        try:
            return self.likelihood.of_each_scan(self.settings_at(offsets))
        except (TooLargeError, FloatingPointError):
            scans = self.likelihood.scans
            return np.full(len(scans), -np.inf), [np.zeros(len(scan.points)) for scan in scans]


def _of(sensor: str, name: str) -> str:
    return f"{sensor}.{name}" if sensor else name


def _unknowns(settings: Settings, sensors: list[str]) -> list[_Unknown]:
    unknowns, birth = [], settings.birth
    each_has_births = len(sensors) > 1 and birth.model == "detections"
    for name in sensors:
        sensor = settings.sensor_settings[name]
        unknowns += [
            _Unknown(_of(name, "p_d"), sensor.p_d, odds=(0.01, 0.999)),
            _Unknown(_of(name, "clutter_intensity"), sensor.clutter_intensity),
            _Unknown(_of(name, "position_sigma"), sensor.position_sigma, is_length=True),
        ]
        if each_has_births and sensor.starts_tracks:
            unknowns.append(_Unknown(_of(name, "birth_factor"), sensor.birth_factor))
    if not each_has_births:
        most = 0.999 / max(1, len(birth.terms))
        unknowns.append(_Unknown("birth.existence", list(birth.existence), odds=(1e-6, most)))
    if {"constant_velocity", "coordinated_turn"} & set(settings.motion.model):
        unknowns.append(_Unknown("acceleration_sigma", settings.acceleration_sigma or 1e-3, is_length=True))
    if "constant_acceleration" in settings.motion.model:
        unknowns.append(_Unknown("motion.jerk_sigma", settings.motion.jerk_sigma or 1e-3, is_length=True))
    if "constant_position" in settings.motion.model:
        unknowns.append(_Unknown("motion.drift_sigma", settings.motion.drift_sigma or 1e-3, is_length=True))
    return [
        *unknowns,
        _Unknown("birth.velocity_sigma", birth.velocity_sigma, is_length=True),
        _Unknown("p_s", settings.p_s, odds=(0.01, 0.999)),
    ]
