"""A sensor's constant delay: stamps that are late make the world seem to swing whenever the robot turns.

With a delay δ, every bearing in the tracking frame is off by δ times the rate of turn. That is fitted over a few
seconds at a time, beside a steady drift for the objects' own motion.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import field
from typing import Any

import numpy as np

from glmb_ros.arrays import Floats, sums
from glmb_ros.learning.estimator import Evidence
from glmb_ros.learning.given import Finding, Given
from glmb_ros.learning.samples import Samples
from glmb_ros.records import cached, record
from glmb_ros.scans.scan import NANOSECONDS

_SECONDS, _FEWEST_SCANS = 3.0, 15  # of one fit
_INDEPENDENT = 4  # of its residuals, since objects do not move steadily
_FITS, _USELESS = 20, 0.1  # that are remembered, and the error in s of one that is not
_LEAST, _MOST, _SIGMAS = 0.03, 1.0, 5.0  # s, of a delay that is corrected, and the errors that it must exceed
_FINEST, _ROUGHEST = 0.005, 0.02  # s, the errors of the best fit and of an estimate that is used
_LED = 0.5  # objects that swing by this share of the robot's turn are leading it, and its lag behind them is no delay


@record
class Delay:
    """One sensor's, against tf."""

    given: Given
    scans: Floats = field(default_factory=lambda: np.zeros((0, 4)))
    """Since the last fit: the time, the sensor's yaw, the objects' mean change of bearing, and the delay in force."""
    fits: tuple[tuple[float, float], ...] = ()
    """The delay and the precision of each recent fit that showed anything."""

    def after(self, evidence: Evidence) -> Delay:
        first, last = evidence.scans[0].scan, evidence.scans[-1].scan
        stands = len(evidence.scans) > 1 and (first.rotation == last.rotation).all()
        if not self.given.settings.learn or not self.given.geometry.solid or (stands and not len(self.scans)):
            return self
        scans = np.concatenate([self.scans, _swings(evidence)])
        if len(scans) < _FEWEST_SCANS or scans[-1, 0] - scans[0, 0] < _SECONDS:
            return Delay(self.given, scans, self.fits)
        fit = _fitted(scans)
        return Delay(self.given, scans[:0], (*self.fits, fit)[-_FITS:] if fit[1] > _USELESS**-2 else self.fits)

    def values(self, class_index: int) -> dict[str, Any]:
        """The delay in force is shown with the registration."""
        return {}

    def findings(self) -> Iterator[Finding]:
        if self.nanoseconds:
            fault = f"{abs(self.nanoseconds) / NANOSECONDS:.2f} s {'late' if self.nanoseconds > 0 else 'early'}"
            text = f"Its stamps are {fault} against tf, which shows when the robot turns. That delay is corrected."
            yield Finding("delay", f"{text} Stamp detections with the time of measuring")

    @cached
    def nanoseconds(self) -> int:
        """By how much the stamps are late, if that is beyond doubt."""
        if len(self.fits) < 2:
            return 0
        delays, weights = np.array(self.fits).T
        delay = float(weights @ delays / weights.sum())
        discord = max(weights @ (delays - delay) ** 2 / (len(delays) - 1), 1)
        is_sure = bool(min(abs(delay) / _SIGMAS, _ROUGHEST) ** 2 * weights.sum() > discord)
        return round(delay * NANOSECONDS) * (_LEAST < abs(delay) < _MOST and is_sure)


def _swings(evidence: Evidence) -> Floats:
    """The rows of `Delay.scans` for a batch. A change of bearing is NaN where no tracklet gives one."""
    scans, found = [each.scan for each in evidence.scans], Samples.joined(each.samples for each in evidence.scans)
    owners = np.arange(len(scans)).repeat([len(each.samples) for each in evidence.scans])
    (x, y), (cos, sin) = (found.position[:, :2] - found.before[:, 1:3]).T, found.sight.T
    linked = (found.run >= 3) & (found.distance > 0)
    counts = sums(owners, linked, len(scans))
    swings = sums(owners[linked], (cos * y - sin * x)[linked] / found.distance[linked], len(scans))
    level = np.array([scan.rotation[:2] for scan in scans])
    ahead = level[:, :, np.hypot(*level[0]).argmax() if np.hypot(*level[0, :, 0]) < 0.5 else 0]
    stamps, delays = np.array([(scan.stamp, scan.mounting.correction.delay) for scan in scans]).T / NANOSECONDS
    return np.column_stack([stamps, np.arctan2(*ahead.T[::-1]), swings / np.where(counts, counts, np.nan), delays])


def _fitted(scans: Floats) -> tuple[float, float]:
    """The delay that these scans show, and its precision."""
    t, yaw, swing, applied = scans[np.diff(scans[:, 0], prepend=-np.inf) > 0].T
    known = ~np.isnan(swing[1:])
    if np.count_nonzero(known) < _FEWEST_SCANS * 2 / 3 or not np.ptp(yaw):
        return 0.0, 0.0
    yaw = np.unwrap(yaw)
    rate = np.gradient(yaw, t - t[0] - applied) if (np.diff(t - applied) > 0).all() else np.gradient(yaw, t - t[0])
    # The changes are added up again, so that the noise of the positions cancels.
    X = np.diff(np.column_stack([rate, yaw, t]), axis=0)[known].cumsum(0)
    y = (swing[1:] + np.diff(applied * rate))[known].cumsum()
    X, y = X - X.mean(0), y - y.mean()
    inverse = np.linalg.inv(X.T @ X + 1e-9 * np.eye(3))
    delay, led, _ = fit = inverse @ X.T @ y
    variance = ((y - X @ fit) ** 2).sum() / _INDEPENDENT * inverse[0, 0] + _FINEST**2
    return float(delay), float(abs(led) < _LED) / float(variance)
