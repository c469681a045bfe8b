"""From the filter's belief to the tracks that users see."""

from __future__ import annotations

from functools import partial

import numpy as np

from glmb_ros.filters import estimate
from glmb_ros.filters.intensity import Intensity
from glmb_ros.filters.state import BIRTH_INDEX, BIRTH_STAMP, LAST_DETECTED, SERIAL, Glmb
from glmb_ros.tracker.ids import Ids
from glmb_ros.tracker.recursion import Belief
from glmb_ros.tracker.settings import Settings
from glmb_ros.tracker.tracks import Tracks


def report(belief: Belief, settings: Settings, ids: Ids, frame: str, width: int) -> Tracks:
    """The estimated tracks, with `width` coordinates each."""
    state = belief.state
    table, existence = _estimate(state, settings)
    numbers = ids.of(table.tags[:, SERIAL])
    order = numbers.argsort()
    mean, covariance = (moment.take(order, 0) for moment in table.densities.moments())
    tags, n, d = table.tags.take(order, 0), len(table), settings.dimensions

    motion, covariances = np.zeros((n, 2, 3)), np.zeros((n, 2, 3, 2, 3))
    motion[:, 0, 2] = table.features[order, 0]
    motion[:, :, :d] = mean[:, : 2 * d].reshape(n, 2, d)
    covariances[:, :, :d, :, :d] = covariance[:, : 2 * d, : 2 * d].reshape(n, 2, d, 2, d)
    return Tracks(
        stamp=belief.stamp or 0,
        frame=frame,
        ids=numbers[order],
        birth_stamps=tags[:, BIRTH_STAMP],
        birth_indices=tags[:, BIRTH_INDEX],
        last_detected=tags[:, LAST_DETECTED],
        existences=existence[order],
        positions=motion[:, 0, :width],
        velocities=motion[:, 1, :width],
        covariances=covariances.reshape(n, 6, 6),
        sizes=np.zeros((n, 3)),
        yaws=np.arctan2(motion[:, 1, 1], motion[:, 1, 0]),
        class_ids=("",) * n,
        class_probabilities=np.zeros(n),
        hypothesis_count=max(1, len(state.hypotheses)) if isinstance(state, Glmb) else len(state.tracks),
        prediction_error=belief.prediction_error,
        update_error=belief.update_error,
        split_error=belief.split_error,
        count_objects=partial(estimate.cardinality, state.hypotheses) if isinstance(state, Glmb) else state.count,
    )


def _estimate(state: Glmb | Intensity, settings: Settings) -> estimate.Estimate:
    if isinstance(state, Intensity):
        return state.estimate(settings.existence_threshold)
    if settings.estimator == "existence":
        return estimate.existing(state, settings.existence_threshold)
    if settings.estimator == "best_hypothesis":
        return estimate.best_hypothesis(state)
    return estimate.map_cardinality(state)
