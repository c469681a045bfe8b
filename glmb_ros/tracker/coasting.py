"""Which tracks a tracker that learns reports while they go undetected.

It expects objects to be hidden at times, so it keeps a track, and its id, for long after the last detection. But the
place of such a track is a guess, and so is whether it was ever more than a weak box.
"""

from __future__ import annotations

import math

import numpy as np

from glmb_ros.arrays import NO_BOOLS, NO_FLOATS, Bools
from glmb_ros.filters.state import LAST_DETECTED, TrackTable
from glmb_ros.kernels import _kernels
from glmb_ros.learning.associations import label_keys
from glmb_ros.learning.visibility import HIDDEN
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.features import beyond_heights, scores_of, sizes_of

_SCANS = 3  # missed in a row
_HALF_LIFE = 0.25  # s, at least
_STRONG_LOG_ODDS, _STRONG_SCORE = 0.5, 0.7  # of a track's last detection, and of its mean
_SIZES, _SIGMAS = 0.15, 4.0  # the most that a position's spread may be: of the box, or with no box of the noise
_LEAST_SIGMAS = 2.0  # it may always be so many: a small box must not drop out at every miss for being roughly placed


def worth_reporting(table: TrackTable, belief: Belief) -> Bools:
    """Which rows some sensor's last scan detected, or coast from a strong score with a position that is still sure.

    A track that no sensor is looking at is left to fade by itself.
    """
    shown = table.tags[:, LAST_DETECTED] == belief.stamp
    if np.count_nonzero(shown) == len(shown):
        return np.asarray(shown)
    labels, (mean, P), by_size, hidden = table.identities, table.densities.moments(), NO_FLOATS, NO_BOOLS
    if beyond_heights(table.features):
        length, width, _ = sizes_of(table.features).T
        by_size = _SIZES**2 * length * width
    if belief.occlusion.hides:
        hidden = (belief.occlusion.of_keys(label_keys(labels)) > HIDDEN) & (scores_of(table.features) > _STRONG_SCORE)
    views = []
    for name, known in belief.knowledge.sensors.items():
        last = belief.sensors[name]
        if (belief.stamp or 0) - last.stamp > (_SCANS + 1) * last.gap * NANOSECONDS:
            continue
        views.append(last.view)
        earliest = last.stamp - math.floor((_SCANS + 0.5) * last.gap * NANOSECONDS)
        chains, by_noise, several = known.chains, (_SIGMAS * known.noise.typical) ** 2, len(belief.sensors) > 1
        limits = np.maximum(by_size, (_LEAST_SIGMAS * known.noise.typical) ** 2 * (by_size > 0))
        rules = limits, by_noise, hidden, earliest, _STRONG_LOG_ODDS, several, last.stamp
        shown |= _kernels.detected_or_coasting(labels, chains.keys, chains.links.values, P, *rules)
    if all(views):
        shown |= ~np.any([view.contains(mean) for view in views if view], 0)
    return np.asarray(shown)


def while_silent(belief: Belief, stamp: int, lateness: float) -> float:
    """The factor on existence at a stamp by which every sensor's scans are overdue.

    A learnt p_S lets objects last for many seconds, since misses end their tracks. A dead detector reports no misses.
    """
    return max(
        0.5 ** (max((stamp - last.stamp) / NANOSECONDS - _SCANS * last.gap - lateness, 0) / max(last.gap, _HALF_LIFE))
        for last in belief.sensors.values()
    )
