"""Scans in, tracks out. The node and the command are both thin shells round this class."""

from __future__ import annotations

import logging
import math
import operator
import os
import time
import warnings
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from glmb_ros.learning.assessment import Assessment
from glmb_ros.records import made
from glmb_ros.scans.intake import ScanIntake
from glmb_ros.scans.mounting import Correction
from glmb_ros.scans.scan import NANOSECONDS, Scan, ScanError, checked_stamp
from glmb_ros.scans.stamps import Drop
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.scans.transforms import Pose
from glmb_ros.settings.custom_models import Models, imported
from glmb_ros.settings.files import flattened, read_config
from glmb_ros.settings.idle_values import idle_values
from glmb_ros.settings.learnable import overridden
from glmb_ros.settings.parameters import FOR_A_ROBOT
from glmb_ros.settings.settings import Settings
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.recursion import Recursion
from glmb_ros.tracker.reporting.presence import has_outage
from glmb_ros.tracker.reporting.report import Reporter
from glmb_ros.tracker.timing.sequencer import Sequencer, Used, failure
from glmb_ros.tracker.timing.timeline import Settle
from glmb_ros.tracker.tracks import Tracks

_FEWEST_HYPOTHESES = 5  # that a time budget leaves: with fewer, tracks could neither start nor end
_LOG = logging.getLogger("glmb_ros")


class StampError(ScanError):
    """A scan's stamp is too old to be folded in, or absurdly far ahead."""


class Tracker:
    """A δ-GLMB filter with real time, stable ids and checked input."""

    def __init__(self, settings: Settings | None = None, models: Models | None = None) -> None:
        settings = _checked(
            Settings.from_values({}) if settings is None else settings, "Tracker.from_config(preset_or_path)"
        )
        self._models = models or imported(settings.models)
        self.intake = ScanIntake(settings)
        self._sequencer = Sequencer(Recursion(settings, self._models))
        self._reporter = Reporter(self.recursion, self.intake)
        self._idle = idle_values(settings)
        self._warned: set[str] = set()
        self._checked: list[object] = []

    @classmethod
    def from_config(
        cls,
        config: str | os.PathLike[str] = "default",
        overrides: Mapping[str, Any] | None = None,
        models: Models | None = None,
    ) -> Tracker:
        """A tracker from a preset's name or a parameter file, and values that override it. Raises SettingsError."""
        if isinstance(config, Mapping):
            raise TypeError('the first argument is a preset or a path; use Tracker.from_config("default", values)')
        return cls(Settings.from_values(overridden(read_config(config), flattened(overrides or {}))), models)

    @property
    def settings(self) -> Settings:
        """The values of all parameters."""
        return self.recursion.settings

    @property
    def frame(self) -> str:
        """The tracking frame; empty until it is known."""
        return self.intake.frame

    @property
    def stamp(self) -> int | None:
        """That of the newest scan."""
        return self._sequencer.timeline.belief.stamp

    def correction_of(self, scan: Scan) -> Correction:
        """That which its sensor's transform and stamps have proved to need."""
        return self._sequencer.timeline.belief.knowledge.registration.correction(self.intake.source_of(scan))

    @property
    def delay(self) -> int:
        """The nanoseconds by which all sensors' stamps are late."""
        return self._sequencer.timeline.belief.knowledge.delay

    def is_blind(self, stamp: int) -> bool:
        """Whether every sensor has failed by a stamp, so that a prediction would fade though the objects are there."""
        return has_outage(self._sequencer.timeline.belief, stamp, self.settings.max_lateness)

    def follow(self) -> None:
        """Choose anew which track is followed."""
        self._reporter.follower.let_go()

    @property
    def j_max(self) -> int:
        """The `j_max` in force, which a time budget may have lowered."""
        return self.recursion.budget.j_max

    @property
    def held(self) -> Drop | None:
        """What is wrong with the scan that waits for the next one to confirm its stamp, if there is one."""
        return held[1] if (held := self._sequencer.guard.held) else None

    def learnt(self) -> dict[str, dict[str, Any]]:
        """What has been learnt so far: figures by name, for each sensor and each class. Empty if nothing is learnt."""
        return self.assessment().learnt

    def warnings(self) -> list[str]:
        """What the scans so far contradict, and which values are set but overridden."""
        return list(self.assessment().warnings.values())

    def assessment(self) -> Assessment:
        """Both of those, for another thread to read."""
        belief = self._sequencer.timeline.belief
        others = self._idle | self.intake.warnings
        if belief.kind.in_pixels and (idle := [name for name in FOR_A_ROBOT if name in self.settings.outputs]):
            others["pixels"] = f"The tracks are in pixels, so nothing is published for {' or '.join(idle)}"
        for name, history in belief.histories.items():
            others |= history.warnings(name, belief.knowledge.of_sensor(name).estimators.noise.samples > 0)
        return Assessment(belief.knowledge, self.settings, tuple(self.intake.classes.names), others)

    def new_warnings(self) -> dict[str, str]:
        """Those of a kind that this has not given before, by that kind. Whoever logs them asks after each scan."""
        belief = self._sequencer.timeline.belief
        # They change only when the estimates are renewed, which replaces this part of them.
        checked: list[object] = [self.settings, len(self.intake.warnings)]
        checked += [known.estimators.clutter for known in belief.knowledge.sensors.values()]
        if len(checked) == len(self._checked) and all(map(operator.is_, checked, self._checked)):
            return {}
        new = {kind: message for kind, message in self.assessment().warnings.items() if kind not in self._warned}
        self._checked, self._warned = checked, self._warned | new.keys()
        return new

    def release(self) -> None:
        """Let go of the scan that is held."""
        self._sequencer.guard.held = None

    def reconfigure(self, settings: Settings) -> None:
        """Go on with other settings and the same tracks. Raises SettingsError if a fixed parameter differs."""
        self.settings.check_can_become(_checked(settings, "tracker.settings.changed(values)"))
        self.intake.settings, self._sequencer.recursion = (
            settings,
            Recursion(settings, self._models, self.recursion.models.objects.has_levels),
        )
        self.recursion.traces = self._sequencer.settle is not None
        self._reporter.configure(self.recursion)
        self._idle = idle_values(settings)

    def reset(self) -> None:
        """Forget every track, the time and the frame. Ids go on from where they were."""
        self._sequencer.reset()
        self.intake.reset()
        self._reporter.reset()

    def update(self, t: float, points: ArrayLike) -> Tracks:
        """The tracks after a scan of (n, 2) or (n, 3) points at `t` seconds.

        Raises ScanError for input that is malformed. A scan that is only ill-timed gives a warning and the last tracks.
        """
        if not math.isfinite(t) or abs(t) > 9e9:
            raise ScanError(f"the time is {t}, but must be a number of seconds between -9e9 and 9e9")
        if isinstance(t, np.floating) and np.spacing(abs(t)) > 0.002:
            raise ScanError(f"the time is a {t.dtype}, which moves in steps of {np.spacing(abs(t))} s; use a float64")
        try:
            array = np.asarray(points, float)
        except (TypeError, ValueError) as error:
            raise ScanError(f"the points must be an (n, 2) or (n, 3) array of numbers: {error}") from None
        try:
            return self.process(made(Scan, stamp=_stamp_of(float(t)), points=array))
        except StampError as error:
            warnings.warn(f"not used: {error}", RuntimeWarning, stacklevel=2)
            belief = self._sequencer.timeline.belief
            return self._reporter.tracks(belief, belief.stamp or 0)

    def process(self, scan: Scan) -> Tracks:
        """The tracks after a scan in the tracking frame. Raises ScanError if it is not used."""
        results = self.submit(scan)
        for message in self.new_warnings().values():
            _LOG.warning(message)
        used = [result for result in results if isinstance(result, Tracks)]
        if used:
            return replace(used[-1], restarted=True) if len(used) > 1 and used[0].restarted else used[-1]
        drop = next((result for result in results if isinstance(result, Drop) and result.error), None)
        if drop:
            raise ScanError(drop.message) from drop.error
        raise StampError(cast(Drop, self.held or results[-1]).message)

    def submit(self, scan: Scan, pose: Pose | None = None) -> list[Tracks | Drop]:
        """What becomes of a scan whose frame has this pose, and of one that was held before it. `Feed` calls this."""
        try:
            ready = self.intake.transformed(scan, pose, self.correction_of(scan))
        except ValueError as error:
            return [Drop("invalid", str(error), error)]
        if self.intake.has_reread and len(self.settings.sensor_settings) == 1:  # All that it has seen was misplaced.
            self._sequencer.reset()
        self.intake.has_reread = False
        results: list[Tracks | Drop] = []
        started = time.perf_counter()
        for result in self._sequencer.submit(ready):
            if isinstance(result, Used):
                self._keep_to_budget(time.perf_counter() - started)
            results.append(self._reported(result) if isinstance(result, Used) else result)
            started = time.perf_counter()
        return results

    def predicted(self, stamp: int) -> Tracks | None:
        """The latest tracks moved on to a stamp in nanoseconds, if that is later; None before the first scan."""
        belief, stamp = self._sequencer.timeline.belief, checked_stamp(stamp)
        return None if belief.stamp is None else self._reporter.tracks(belief, max(stamp, belief.stamp))

    def record(self, settle: Settle) -> None:
        """Have each step's trace handed to `settle`. A `Smoother` calls this."""
        if self._sequencer.timeline.belief.stamp is not None or self._sequencer.settle:
            raise ValueError("a tracker can have one Smoother, which must be made before its first scan")
        self._sequencer.settle, self.recursion.traces = settle, True

    def unsettled(self) -> list[tuple[TransformedScan, Belief]]:
        """The steps that have not been handed over yet."""
        return self._sequencer.timeline.unsettled()

    @property
    def recursion(self) -> Recursion:
        """The filter of the settings in force."""
        return self._sequencer.recursion

    def _reported(self, used: Used) -> Tracks | Drop:
        try:
            return self._reporter.after(used, self._sequencer.timeline)
        except Exception as error:  # whatever it is, a Feed must not raise it
            return failure(used.scan, error)

    def _keep_to_budget(self, seconds: float) -> None:
        """Halve `j_max` after a slow scan, and let it grow back while there is time to spare."""
        allowed, most = self.settings.time_budget, self.settings.j_max
        if allowed and (seconds > allowed or (seconds < allowed / 2 and self.j_max < most)):
            wanted = self.j_max // 2 if seconds > allowed else self.j_max + 1 + self.j_max // 8
            self.recursion.budget = replace(self.recursion.budget, j_max=min(most, max(_FEWEST_HYPOTHESES, wanted)))


def _stamp_of(seconds: float) -> int:
    """The shortest decimal that gives this float is the time that was meant, and what a table would hold."""
    stamp = round(seconds * NANOSECONDS)
    plain = abs(seconds) < 1e5 and abs(seconds * NANOSECONDS - stamp) < 0.4  # so rounding cannot have tipped it
    return stamp if plain else round(Decimal(repr(seconds)) * NANOSECONDS)


def _checked(settings: Settings, advice: str) -> Settings:
    if not isinstance(settings, Settings):
        raise TypeError(f"expected Settings, not {type(settings).__name__}; use {advice}")
    return settings
