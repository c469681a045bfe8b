"""A sensor's Doppler velocities: whether they agree with how its detections move, and those of its clutter."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import field
from typing import Any, cast

import numpy as np

from glmb_ros.arrays import Floats, widened
from glmb_ros.learning.estimator import Evidence
from glmb_ros.learning.given import Finding, Given
from glmb_ros.learning.samples import SURE_RUN
from glmb_ros.learning.statistics import NO_CLASS, POOLED, Statistics
from glmb_ros.models.doppler import Doppler
from glmb_ros.records import cached, record
from glmb_ros.scans.transformed import TransformedScan

_NAME = "doppler_sign"
_STRENGTH = 6.0  # samples that a prior counts as
_AT_REST, _MOST_AT_REST = 2.0, 0.9  # errors of the Doppler velocity; a share


@record
class Dopplers:
    """Their sign, and how much of the clutter is at rest."""

    given: Given
    fits: Statistics = field(default_factory=lambda: Statistics.empty(2))
    """Of the tracklets that move, by either account: the shares where Doppler fits as it is, and turned round."""
    at_rest: Statistics = field(default_factory=Statistics.empty)
    """The share of the false detections that have the ground's Doppler velocity."""

    def after(self, evidence: Evidence) -> Dopplers:
        scans = [each for each in evidence.scans if each.scan.dopplers is not None and each.scan.cells is None]
        found, noise, at_rest = evidence.sure, evidence.noise, self.at_rest
        if scans:
            speeds = np.concatenate([self._over_the_ground(each.scan) for each in scans])
            false = np.concatenate([each.false for each in scans]) * ~np.isnan(speeds)
            at_rest = at_rest.added(NO_CLASS, 0, (np.abs(speeds) < _AT_REST).astype(float), false)
        if np.isnan(found.doppler).all():
            return Dopplers(self.given, self.fits, at_rest) if scans else self
        found = found[(found.run > SURE_RUN) & (np.maximum(np.abs(found.travelled), np.abs(found.claimed)) > 4 * noise)]
        travelled, claimed = found.travelled[:, None], found.claimed[:, None] * [1, -1]
        fits = np.abs(travelled - claimed) < 2.5 * noise + 0.25 * np.abs(travelled)
        return Dopplers(self.given, self.fits.added(NO_CLASS, np.arange(2), fits.astype(float), memory=100.0), at_rest)

    def values(self, class_index: int) -> dict[str, Any]:
        return {}

    def findings(self) -> Iterator[Finding]:
        if self._sign != 1 and self.fits.weight[0] > 2.5 * _STRENGTH:
            opposite = "approaching" if self.given.sensor.doppler_sign == "receding" else "receding"
            fault, right = ("have the wrong sign", opposite) if self._sign else ("disagree with the positions", "none")
            cure = f"{_NAME} is taken as {right}" if _NAME in self.given.learnt else f"Set {_NAME} to {right}"
            yield Finding("doppler", f"The Doppler velocities {fault}. {cure}")

    def believed(self, dopplers: Floats) -> Floats | None:
        """A scan's Doppler velocities, as they are to be used."""
        return self.sign * dopplers if self.sign else None

    def log_clutter_excess(self, scan: TransformedScan) -> Floats | float:
        """How much denser the clutter is at each detection's Doppler velocity than if it were even over the span.

        Without this, two echoes from the ground would pass for an object at rest, since their velocities agree.
        """
        if scan.dopplers is None or scan.cells is not None or "clutter_intensity" not in self.given.learnt:
            return 0.0
        share, sensor = min(float(self.at_rest.pooled(0.0, _STRENGTH)[POOLED]), _MOST_AT_REST), self.given.sensor
        peak = share * sensor.doppler_span / (np.sqrt(2 * np.pi) * sensor.doppler_sigma)
        return np.nan_to_num(np.log(1 - share + peak * np.exp(-(self._over_the_ground(scan) ** 2) / 2)))

    def _over_the_ground(self, scan: TransformedScan) -> Floats:
        """In errors of the Doppler velocity."""
        (n, d), sigma = scan.points.shape, self.given.sensor.doppler_sigma
        model = Doppler(cast(Floats, scan.dopplers), sigma, scan.origin[:d], scan.velocity, np.zeros(n))
        return (model.z - model.measure(widened(scan.points, 2 * d))[0]) / sigma

    @property
    def sign(self) -> int:
        """The factor in force, which is 0 if they are not used."""
        return self._sign if _NAME in self.given.learnt else 1

    @cached
    def _sign(self) -> int:
        """1, or -1 if they fit only so, or 0 if they do not fit at all."""
        as_it_is, turned = self.fits.pooled(np.array([1.0, 0.0]), _STRENGTH)
        return 1 if as_it_is >= 0.5 else -1 if turned > 1 - as_it_is - 0.25 else 0
