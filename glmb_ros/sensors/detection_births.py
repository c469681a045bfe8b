"""Birth from detections: the odds that a detection which no track made is a new object and not clutter."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.densities.doppler import update_by_doppler
from glmb_ros.densities.gating import SMALLEST
from glmb_ros.densities.gaussian import GaussianMixtures
from glmb_ros.densities.velocities import update_by_velocity
from glmb_ros.densities.view_edge import update_by_being_seen
from glmb_ros.models.sensor import Observation
from glmb_ros.models.velocities import WRONG, Velocities
from glmb_ros.records import replace
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.ragged import Runs
from glmb_ros.settings.sensor import SensorSettings

_ODD_DOPPLER = 0.02  # the share of new objects whose Doppler velocity is like the clutter's, as a car's among walkers
_SUREST = 20.0  # log odds


class BirthCandidates(NamedTuple):
    """Each detection of a scan, were it a new object."""

    densities: Callable[[Ints], GaussianMixtures]
    """Gives those of the chosen ones."""
    odds: Floats
    """The intensity of new objects' detections there, over that of the clutter."""


def birth_candidates(
    scan: TransformedScan,
    sensor: SensorSettings,
    at_rest: Callable[[Ints], GaussianMixtures],
    log_odds: Floats,
    observation: Observation,
    misses: Sequence[Callable[[Floats], Floats]],
) -> BirthCandidates:
    """The given odds, times the same likelihood ratios as in the update.

    `misses` give the chance that each earlier scan with this stamp missed an object, as all must have a new one.
    """
    densities = at_rest
    if observation.doppler or observation.view or observation.velocities or observation.lag or misses:
        born, log_ratios = _conditioned(at_rest(np.arange(len(scan.points))), sensor, observation, misses)
        densities, log_odds = born.take, log_odds + log_ratios
    odds = np.exp(np.minimum(log_odds, _SUREST))
    if scan.scores is not None and sensor.birth_score:
        odds[scan.scores < sensor.birth_score] = 0
    return BirthCandidates(densities, odds if scan.birth_factors is None else odds * scan.birth_factors)


def _conditioned(
    born: GaussianMixtures,
    sensor: SensorSettings,
    observation: Observation,
    misses: Sequence[Callable[[Floats], Floats]],
) -> tuple[GaussianMixtures, Floats | float]:
    """On all but their positions, in place; and the log likelihood ratios of that."""
    log_total: Floats | float = 0.0
    if observation.doppler is not None or observation.view is not None or misses:
        owner, log_weight = born.components.owner, np.log(born.weight)
        if (doppler := observation.doppler) is not None:
            log_q = update_by_doppler(doppler.take(owner), born.mean, born.covariance)[0]
            log_ratio = np.logaddexp(np.log(_ODD_DOPPLER), np.log((1 - _ODD_DOPPLER) * sensor.doppler_span) + log_q)
            log_weight += log_ratio * ~np.isnan(doppler.z[owner])
        if observation.view is not None:
            log_weight += update_by_being_seen(observation.view, born.mean, born.covariance, observation.in_view[owner])
        for chance_of_a_miss in misses:
            log_weight += np.log(chance_of_a_miss(born.mean))
        log_total = by_row = born.components.log_sum(log_weight)
        born = replace(born, weight=np.exp(log_weight - by_row[owner]))
    if observation.velocities is not None:
        born = _with_velocities(born, observation.velocities)
    if observation.lag:
        A, d = np.eye(born.mean.shape[1]), observation.dimensions
        A[:d, d : 2 * d] = observation.lag * np.eye(d)
        born = born.transformed(A, np.zeros((len(born), len(A))))
    return born, log_total


def _with_velocities(born: GaussianMixtures, velocities: Velocities) -> GaussianMixtures:
    """Each component has a twin that moves as its detection says."""
    runs, mean, P = born.components, born.mean.copy(), born.covariance.copy()
    log_weight = np.log(born.weight) + update_by_velocity(velocities.take(runs.owner), mean, P, may_be_wrong=False)
    weight = np.maximum((1 - WRONG) * np.exp(log_weight - runs.log_sum(log_weight)[runs.owner]), SMALLEST)
    pairs = (weight, WRONG * born.weight), (mean, born.mean), (P, born.covariance)
    weight, mean, P = (np.stack(pair, 1).reshape(-1, *pair[0].shape[1:]) for pair in pairs)
    return GaussianMixtures(Runs(2 * runs.start), weight, mean, P)
