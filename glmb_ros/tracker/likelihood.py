"""How likely a recording is under given settings, by the filter's own account."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import digamma, gammaln

from glmb_ros.arrays import Bools, Floats, widened
from glmb_ros.models.sensor import RangeBearingSensor
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.settings.curves import along
from glmb_ros.settings.settings import Settings
from glmb_ros.tracker.custom import imported
from glmb_ros.tracker.recursion import Recursion

_NEIGHBOURS = 8
_FEWEST_FOR_A_DENSITY = 40


class Likelihood:
    """log p(Z) = Σ over the scans of: the update's normalising constant + Σ log κ(z) - ∫ κ."""

    def __init__(self, scans: Sequence[TransformedScan], settings: Settings) -> None:
        self.scans = sorted(scans, key=lambda scan: scan.stamp)
        self.volumes: dict[str, float] = {}
        """∫ κ over `clutter_intensity`, for each sensor that has detected anything."""
        self.measure_volumes(settings, [np.zeros(len(scan.points)) for scan in self.scans])

    def of_each_scan(self, settings: Settings) -> tuple[Floats, list[Floats]]:
        """Each scan's log likelihood, and the probability that a track made each of its detections."""
        recursion = Recursion(settings, imported(settings.models))
        belief, terms, explained = recursion.start(), [], []
        for arrival, scan in enumerate(self.scans, 1):
            belief, kappa = (
                recursion.step(belief, scan, arrival),
                settings.sensor_settings[scan.sensor].clutter_intensity,
            )
            clutter = len(scan.points) * np.log(kappa) - kappa * self.volumes.get(scan.sensor, 0.0)
            terms.append(belief.statistics.log_evidence + clutter)
            explained.append(belief.statistics.explained)
        return np.array(terms), explained

    def measure_volumes(self, settings: Settings, explained: Sequence[Floats]) -> None:
        """Find how much space each sensor's clutter falls in, from the detections that no track explains."""
        for name, sensor in settings.sensor_settings.items():
            own = [i for i, scan in enumerate(self.scans) if scan.sensor == name and len(scan.points)]
            if not own:
                continue
            z = np.concatenate([_as_the_sensor_sees(self.scans[i], settings.dimensions) for i in own])
            clutter = np.concatenate([explained[i] for i in own]) < 0.5
            shape = np.exp(np.log(along(sensor.clutter_by_range, np.linalg.norm(z, axis=1))).mean())
            resolution = np.full(settings.dimensions, sensor.position_sigma)
            if sensor.measurement == "range_bearing":
                z, resolution[1:] = RangeBearingSensor(settings.dimensions).measure(z), sensor.bearing_sigma
            self.volumes[name] = float(shape * resolution.prod() * _volume(z / resolution, clutter))


def _as_the_sensor_sees(scan: TransformedScan, dimensions: int) -> Floats:
    return (widened(scan.points - scan.origin[: scan.points.shape[1]], 3) @ scan.rotation)[:, :dimensions]


def _volume(z: Floats, clutter: Bools) -> float:
    """The exponential of the clutter's entropy, from its nearest neighbours (Kozachenko and Leonenko).

    For even clutter that is the volume that it fills, of whatever shape, and stray points hardly change it. Where there
    is too little clutter to tell, it is the box round all detections. z is in units of the noise.
    """
    n, d = np.count_nonzero(clutter), z.shape[1]
    if n < _FEWEST_FOR_A_DENSITY:
        return float((np.ptp(z, axis=0) + 6).prod())
    radius = np.maximum(cKDTree(z[clutter]).query(z[clutter], [_NEIGHBOURS + 1])[0], 1e-2)
    log_ball = d / 2 * np.log(np.pi) - gammaln(d / 2 + 1)
    return float(np.exp(digamma(n) - digamma(_NEIGHBOURS) + log_ball + d * np.log(radius).mean()))
