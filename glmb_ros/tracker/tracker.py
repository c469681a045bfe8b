"""Scans in, tracks out. The node and the command are both thin shells round this class."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from glmb_ros.filters.state import SERIAL
from glmb_ros.tracker.config import flattened, read_config
from glmb_ros.tracker.custom import Models, imported
from glmb_ros.tracker.ids import Ids
from glmb_ros.tracker.recursion import Recursion
from glmb_ros.tracker.report import report
from glmb_ros.tracker.scan import NANOSECONDS, Scan, ScanError
from glmb_ros.tracker.settings import Settings
from glmb_ros.tracker.tracks import Tracks

MAX_DETECTIONS = 100_000
MAX_COORDINATE = 1e9
LOOP_JUMP = NANOSECONDS
"""A stamp further back than this means that the clock has started again, as when a bag loops."""


class Tracker:
    """A δ-GLMB filter with real time, stable ids and checked input."""

    def __init__(self, settings: Settings | None = None, models: Models | None = None) -> None:
        settings = settings or Settings()
        self._recursion = Recursion(settings, models or imported(settings.models))
        self._ids = Ids()
        self._arrivals = 0
        self.reset()

    @classmethod
    def from_config(
        cls,
        config: str | os.PathLike[str] = "default",
        overrides: Mapping[str, Any] | None = None,
        models: Models | None = None,
    ) -> Tracker:
        """A tracker from a preset's name or a parameter file, and values that override it. Raises SettingsError."""
        return cls(Settings.from_values(read_config(config) | flattened(overrides or {})), models)

    @property
    def settings(self) -> Settings:
        """The values of all parameters."""
        return self._recursion.settings

    def reset(self) -> None:
        """Forget every track, the time and the frame. Ids go on from where they were."""
        self._belief = self._recursion.start()
        self._frame = self.settings.tracking_frame
        self._width = self.settings.dimensions

    def update(self, t: float, points: ArrayLike) -> Tracks:
        """The tracks at `t` seconds, after a scan of (n, 2) or (n, 3) points. Raises ScanError."""
        if not math.isfinite(t) or abs(t) > 9e9:
            raise ScanError(f"the time is {t}, but must be a number of seconds between -9e9 and 9e9")
        try:
            array = np.asarray(points, float)
        except (TypeError, ValueError) as error:
            raise ScanError(f"the points must be an (n, 2) or (n, 3) array of numbers: {error}") from None
        # The shortest decimal that gives this float is the time that was meant, and what a table would hold.
        return self.process(Scan(round(Decimal(repr(float(t))) * NANOSECONDS), array))

    def process(self, scan: Scan) -> Tracks:
        """The tracks at the scan's stamp. Raises ScanError, and then nothing has changed."""
        usable = self._usable(scan)
        restarted = self._is_restart(scan)
        belief = self._recursion.start() if restarted else self._belief
        self._belief = belief = self._recursion.step(belief, usable, self._arrivals)
        self._arrivals += 1
        self._frame = self._frame or scan.frame
        self._width = max(self._width, usable.points.shape[1])
        if len(self._ids) > 2 * len(belief.state.tracks):
            self._ids.keep_only(belief.state.tracks.tags[:, SERIAL])
        tracks = report(belief, self.settings, self._ids, self._frame, self._width)
        skipped = len(scan.points) - len(usable.points)
        return replace(tracks, skipped=skipped, restarted=restarted) if skipped or restarted else tracks

    def _usable(self, scan: Scan) -> Scan:
        """The scan without its absurd points, and sorted, so that the order of detections changes nothing."""
        points, d = scan.points, self.settings.dimensions
        if points.shape[:1] == (0,):
            points = np.zeros((0, d))
        if points.ndim != 2 or not d <= points.shape[1] <= 3:
            shapes = "(n, 2) or (n, 3)" if d == 2 else "(n, 3) when dimensions is 3"
            raise ScanError(f"the points have the shape {points.shape}, but must be {shapes}")
        if len(points) > MAX_DETECTIONS:
            raise ScanError(f"the scan has {len(points)} detections, and the limit is {MAX_DETECTIONS}")
        if scan.frame and self._frame and scan.frame != self._frame:
            raise ScanError(f"the scan is in the frame {scan.frame!r}, but the tracking frame is {self._frame!r}")
        points = points[(np.abs(points) <= MAX_COORDINATE).all(1)]
        return replace(scan, points=points.take(np.lexsort(points.T[::-1]), 0))

    def _is_restart(self, scan: Scan) -> bool:
        back = 0 if self._belief.stamp is None else self._belief.stamp - scan.stamp
        if 0 < back <= LOOP_JUMP:
            raise ScanError(f"the scan is {back / NANOSECONDS:g} s older than the one before it")
        return back > 0
