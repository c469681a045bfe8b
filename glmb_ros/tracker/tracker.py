"""Scans in, tracks out. The node and the command are both thin shells round this class."""

from __future__ import annotations

import logging
import math
import os
import time
import warnings
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from glmb_ros.arrays import NO_INTS
from glmb_ros.filters.state import SERIAL
from glmb_ros.search._kernels import TooLargeError
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.config import flattened, read_config
from glmb_ros.tracker.custom import Models, imported
from glmb_ros.tracker.placing import Placed, placed
from glmb_ros.tracker.recursion import Recursion
from glmb_ros.tracker.report import Reporter
from glmb_ros.tracker.scan import NANOSECONDS, Scan, ScanError, checked_stamp
from glmb_ros.tracker.settings import Settings
from glmb_ros.tracker.stamps import Drop, StampGuard
from glmb_ros.tracker.timeline import Timeline
from glmb_ros.tracker.tracks import Tracks
from glmb_ros.tracker.transforms import Pose, plain

_FEWEST_HYPOTHESES = 5  # that a time budget leaves: with fewer, tracks could neither start nor end
MAX_REFUSALS = 10
_LOG = logging.getLogger("glmb_ros")


class StampError(ScanError):
    """A scan's stamp is too old to be folded in, or absurdly far ahead."""


class Tracker:
    """A δ-GLMB filter with real time, stable ids and checked input."""

    def __init__(self, settings: Settings | None = None, models: Models | None = None) -> None:
        settings = _checked(Settings() if settings is None else settings, "Tracker.from_config(preset_or_path)")
        self._models = models or imported(settings.models)
        self._recursion = Recursion(settings, self._models)
        self._reporter = Reporter(self._recursion)
        self._arrivals = 0
        if settings.birth.positions and settings.birth.model != "fixed":
            _LOG.warning("birth.positions is not used unless birth.model is fixed")
        self.reset()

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
        return cls(Settings.from_values(read_config(config) | flattened(overrides or {})), models)

    @property
    def settings(self) -> Settings:
        """The values of all parameters."""
        return self._recursion.settings

    @property
    def frame(self) -> str:
        """The tracking frame; empty until it is known."""
        return self._reporter.frame

    @property
    def j_max(self) -> int:
        """The `j_max` in force, which a time budget may have lowered."""
        return self._recursion.budget.j_max

    @property
    def held(self) -> Drop | None:
        """What is wrong with the scan that waits for the next one to confirm its stamp, if there is one."""
        return self._guard.held[1] if self._guard.held else None

    def release(self) -> None:
        """Let go of the scan that is held."""
        self._guard.held = None

    def reconfigure(self, settings: Settings) -> None:
        """Go on with other settings and the same tracks. Raises SettingsError if a fixed parameter differs."""
        self.settings.changed(_checked(settings, "tracker.settings.changed(values)").values())
        self._recursion = Recursion(settings, self._models)
        self._reporter.configure(self._recursion)

    def reset(self) -> None:
        """Forget every track, the time and the frame. Ids go on from where they were."""
        self._start_from(None)
        self._guard = StampGuard()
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
            # The shortest decimal that gives this float is the time that was meant, and what a table would hold.
            return self.process(Scan(round(Decimal(repr(float(t))) * NANOSECONDS), array))
        except StampError as error:
            warnings.warn(f"not used: {error}", RuntimeWarning, stacklevel=2)
            belief = self._timeline.belief
            return self._reporter.tracks(belief, belief.stamp or 0)

    def process(self, scan: Scan) -> Tracks:
        """The tracks after a scan in the tracking frame. Raises ScanError if it is not used."""
        results = self.submit(scan)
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
            ready = self._placed(scan, pose)
        except ValueError as error:
            return [Drop("invalid", str(error), error)]
        belief, base = self._timeline.belief, self._timeline.base
        earliest = (belief.stamp or 0) - self._window
        verdict = self._guard.judge(ready, belief, earliest if base.stamp is None else max(earliest, base.stamp))
        if verdict.restart:
            # If the scans go on from before the newest one, that one was the fault, and the tracks need not go.
            self._start_from(base if base.stamp is not None and base.stamp <= verdict.use[0].stamp else None)
        results: list[Tracks | Drop] = list(verdict.drops)
        for number, accepted in enumerate(verdict.use):
            try:
                results.append(self._use(accepted, verdict.restart and number == 0))
            except Exception as error:  # a user's model may raise anything, and the next scan may be fine
                results.append(self._failed(accepted, error))
        return results

    def predicted(self, stamp: int) -> Tracks | None:
        """The latest tracks moved on to a stamp in nanoseconds, if that is later; None before the first scan."""
        belief, stamp = self._timeline.belief, checked_stamp(stamp)
        return None if belief.stamp is None else self._reporter.tracks(belief, max(stamp, belief.stamp))

    @property
    def _window(self) -> int:
        return round(self.settings.max_lateness * NANOSECONDS)

    def _placed(self, scan: Scan, pose: Pose | None) -> Placed:
        sensors, frame = self.settings.sensor_settings, plain(scan.frame)
        if scan.sensor not in sensors:
            if scan.sensor or len(sensors) > 1:
                raise ScanError(
                    f"the scan's sensor is {scan.sensor!r}, but sensors lists {list(self.settings.sensors)}; "
                    "name one in a table's column `sensor`, or with process(Scan(..., sensor=NAME))"
                )
            scan = replace(scan, sensor=next(iter(sensors)))
        if pose is None and frame and self.frame and frame != self.frame:
            raise ScanError(f"the scan is in the frame {frame!r}, but the tracking frame is {self.frame!r}")
        ready = placed(scan, pose, sensors[scan.sensor], self.settings.dimensions, self._reporter.classes)
        self._reporter.frame = self.frame or frame
        if self.settings.relative_to_size and ready.sizes is None and len(ready.points) and not self._arrivals:
            _LOG.warning(
                "relative_to_size is set, but the detections have no sizes, so its lengths count as they stand"
            )
        return ready

    def _start_from(self, belief: Belief | None) -> None:
        self._timeline, self._refusals = Timeline(belief or self._recursion.start()), 0
        if belief is None:
            self._reporter.ids.keep_only(NO_INTS)

    def _failed(self, scan: Placed, error: Exception) -> Drop:
        """A state that a flood of detections has swollen would refuse every later scan, as its gates only widen."""
        too_large = isinstance(error, (TooLargeError, MemoryError))
        cause = (str(error) or "out of memory") if too_large else f"{type(error).__name__}: {error}"
        message = f"the scan at {scan.stamp / NANOSECONDS:.3f} failed: {cause}"
        self._refusals += too_large or isinstance(error, (FloatingPointError, np.linalg.LinAlgError))
        if self._refusals == MAX_REFUSALS:
            self._start_from(None)
            message += f". That is {MAX_REFUSALS} in a row, so tracking starts afresh"
        return Drop("failed", message, error)

    def _use(self, scan: Placed, restarted: bool) -> Tracks:
        before, started = self._timeline.belief, time.perf_counter()
        self._arrivals += 1
        self._timeline.insert(scan, self._arrivals, self._recursion.step, self._window)
        self._refusals = 0
        self._keep_to_budget(time.perf_counter() - started)
        belief, reporter = self._timeline.belief, self._reporter
        late = scan.stamp != belief.stamp
        if late:
            reporter.carry_ids(before, belief)
        alive = [past.state.tracks.tags[:, SERIAL] for past in (self._timeline.base, belief)]
        if len(reporter.ids) > 2 * sum(map(len, alive)):
            reporter.ids.keep_only(np.concatenate(alive))
        reporter.width = max(reporter.width, scan.points.shape[1])
        about = {"sensor": scan.sensor, "skipped": scan.skipped, "ignored": scan.ignored}
        return reporter.tracks(belief, belief.stamp or 0, late=late, restarted=restarted, **about)

    def _keep_to_budget(self, seconds: float) -> None:
        """Halve `j_max` after a slow scan, and let it grow back while there is time to spare."""
        allowed, most = self.settings.time_budget, self.settings.j_max
        if allowed and (seconds > allowed or (seconds < allowed / 2 and self.j_max < most)):
            wanted = self.j_max // 2 if seconds > allowed else self.j_max + 1 + self.j_max // 8
            self._recursion.budget = replace(self._recursion.budget, j_max=min(most, max(_FEWEST_HYPOTHESES, wanted)))


def _checked(settings: Settings, advice: str) -> Settings:
    if not isinstance(settings, Settings):
        raise TypeError(f"expected Settings, not {type(settings).__name__}; use {advice}")
    return settings
