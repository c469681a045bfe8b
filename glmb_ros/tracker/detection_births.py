"""Birth from detections: the odds that a detection which no track made is a new object and not clutter."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from glmb_ros.arrays import Floats, sums
from glmb_ros.densities.doppler import update_by_doppler
from glmb_ros.densities.gaussian import GaussianMixtures
from glmb_ros.densities.view_edge import update_by_being_seen
from glmb_ros.filters.state import TrackTable
from glmb_ros.models.birth import existence_over
from glmb_ros.models.sensor import Observation
from glmb_ros.scans.stamps import LastScan
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.neighbours import pairs_within
from glmb_ros.tracker.sensor_model import SensorModel

_ODD_DOPPLER = 0.02  # the share of new objects whose Doppler velocity is like the clutter's, as a car's among walkers
_SUREST = 20.0  # log odds


class BirthCandidates(NamedTuple):
    """Each detection of a scan, were it a new object."""

    densities: GaussianMixtures
    log_odds: Floats
    """Of the intensity of new objects' detections there, over that of the clutter."""

    def existence(self, explained: Floats) -> Floats:
        """Given the probability that a track made each."""
        return np.asarray(expit(self.log_odds) * (1 - explained))


def usual_log_odds(per_second: Floats, sensor: SensorModel, gap: float) -> float:
    """The log odds where the clutter is as usual, and the detection carries nothing but a position."""
    return float(logit(existence_over(np.minimum(per_second * sensor.settings.birth_factor, 0.999999), gap))[0])


def birth_candidates(
    scan: TransformedScan,
    sensor: SensorModel,
    born: GaussianMixtures,
    log_odds: Floats,
    observation: Observation,
    simultaneous: Iterable[tuple[SensorModel, LastScan]],
) -> BirthCandidates:
    """The odds from the position, times the same likelihood ratios as in the update. `born` is updated in place.

    `simultaneous` are the scans with this stamp that came before. A new object is one that they all missed.
    """
    log_odds = log_odds + sensor.log_evidence(scan)
    if (doppler := observation.doppler) is not None:
        log_ratio = update_by_doppler(doppler, born.mean, born.covariance)[0] + np.log(sensor.settings.doppler_span)
        log_odds += np.logaddexp(np.log(_ODD_DOPPLER), np.log1p(-_ODD_DOPPLER) + log_ratio) * ~np.isnan(doppler.z)
    if observation.view is not None:
        log_odds += update_by_being_seen(observation.view, born.mean, born.covariance, observation.in_view)
    for other, last in simultaneous:
        log_odds += np.log(other.chance_of_a_miss(last, born.mean))
    if scan.scores is not None:
        log_odds[scan.scores < sensor.settings.birth_score] = -np.inf
    return BirthCandidates(born, np.minimum(log_odds, _SUREST))


def clear_of_tracks(tracks: TrackTable, weight: Floats, clearance: Floats | float, points: Floats) -> Floats:
    """The probability that no track is within its `clearance` of each point. `weight` is each row's probability."""
    row, point = pairs_within(tracks.densities.moments()[0][:, : points.shape[1]], clearance, points)
    return np.maximum(1 - sums(point, weight[row], len(points)), 0)
