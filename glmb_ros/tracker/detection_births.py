"""Birth from detections: the odds that a detection which no track made is a new object and not clutter."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats, sums
from glmb_ros.densities.doppler import update_by_doppler
from glmb_ros.densities.gaussian import GaussianMixtures
from glmb_ros.densities.view_edge import update_by_being_seen
from glmb_ros.filters.state import TrackTable
from glmb_ros.models.sensor import Observation
from glmb_ros.records import replace
from glmb_ros.scans.stamps import LastScan
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.neighbours import pairs_within
from glmb_ros.tracker.sensor_model import SensorModel

_ODD_DOPPLER = 0.02  # the share of new objects whose Doppler velocity is like the clutter's, as a car's among walkers
_SUREST = 20.0  # log odds


class BirthCandidates(NamedTuple):
    """Each detection of a scan, were it a new object."""

    densities: GaussianMixtures
    odds: Floats
    """The intensity of new objects' detections there, over that of the clutter."""

    def existence(self, explained: Floats) -> Floats:
        """Given the probability that a track made each."""
        return (1 - explained) * self.odds / (1 + self.odds)


def birth_candidates(
    scan: TransformedScan,
    sensor: SensorModel,
    born: GaussianMixtures,
    log_odds: Floats,
    observation: Observation,
    simultaneous: Sequence[tuple[SensorModel, LastScan]],
) -> BirthCandidates:
    """The odds from the position, times the same likelihood ratios as in the update. `born` is updated in place.

    `simultaneous` are the scans with this stamp that came before. A new object is one that they all missed.
    """
    if scan.log_odds is not None:
        log_odds = log_odds + sensor.log_evidence(scan)
    if observation.doppler is not None or observation.view is not None or simultaneous:
        born, log_total = _updated(born, sensor, observation, simultaneous)
        log_odds = log_odds + log_total
    log_odds = np.minimum(log_odds, _SUREST)
    if (weak := sensor.too_weak_to_start(scan)) is not None:
        log_odds[weak] = -np.inf
    if scan.may_start is not None:
        log_odds[~scan.may_start] = -np.inf
    return BirthCandidates(born, np.exp(log_odds))


def _updated(
    born: GaussianMixtures,
    sensor: SensorModel,
    observation: Observation,
    simultaneous: Sequence[tuple[SensorModel, LastScan]],
) -> tuple[GaussianMixtures, Floats]:
    """By their Doppler, by being in view and by having been missed; and the log likelihood ratio of all that."""
    owner, log_weight = born.components.owner, np.log(born.weight)
    if (doppler := observation.doppler) is not None:
        log_q = update_by_doppler(doppler.take(owner), born.mean, born.covariance)[0]
        log_ratio = np.logaddexp(
            np.log(_ODD_DOPPLER), np.log((1 - _ODD_DOPPLER) * sensor.settings.doppler_span) + log_q
        )
        log_weight += log_ratio * ~np.isnan(doppler.z[owner])
    if observation.view is not None:
        log_weight += update_by_being_seen(observation.view, born.mean, born.covariance, observation.in_view[owner])
    for other, last in simultaneous:
        log_weight += np.log(other.chance_of_a_miss(last, born.mean))
    log_total = born.components.log_sum(log_weight)
    return replace(born, weight=np.exp(log_weight - log_total[owner])), log_total


def clear_of_tracks(tracks: TrackTable, weight: Floats, clearance: Floats | float, points: Floats) -> Floats:
    """The probability that no track is within its `clearance` of each point. `weight` is each row's probability."""
    row, point = pairs_within(tracks.densities.moments()[0][:, : points.shape[1]], clearance, points)
    return np.maximum(1 - sums(point, weight[row], len(points)), 0)
