"""Which tracks a tracker that learns reports while they go undetected.

It expects objects to be hidden at times, so it keeps a track, and its id, for long after the last detection. But the
place of such a track is a guess, and so is whether it was ever more than a weak box.
"""

from __future__ import annotations

import math

import numpy as np

from glmb_ros.arrays import Bools, known_or
from glmb_ros.filters.state import LAST_DETECTED, TrackTable
from glmb_ros.learning.associations import label_keys
from glmb_ros.learning.visibility import HIDDEN
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.features import beyond_heights, scores_of, sizes_of

_SCANS = 3  # missed in a row
_HALF_LIFE = 0.25  # s, at least
_STRONG_LOG_ODDS, _STRONG_SCORE = 0.5, 0.7  # of a track's last detection, and of its mean
_SIZES, _SIGMAS = 0.15, 4.0  # the most that a position's spread may be: of the box, or with no box of the noise


def worth_reporting(table: TrackTable, belief: Belief) -> Bools:
    """Which rows some sensor's last scan detected, or coast from a strong score with a position that is still sure.

    A track that no sensor is looking at is left to fade by itself.
    """
    shown = table.tags[:, LAST_DETECTED] == belief.stamp
    if len(rows := (~shown).nonzero()[0]):
        shown[rows] = _coasting(table.take(rows), belief)
    return np.asarray(shown)


def _coasting(table: TrackTable, belief: Belief) -> Bools | bool:
    labels, detected, (mean, P) = table.identities, table.tags[:, LAST_DETECTED], table.densities.moments()
    variance, hidden, by_size = (P[:, 0, 0] + P[:, 1, 1]) / 2, None, None
    if beyond_heights(table.features):
        length, width, _ = sizes_of(table.features).T
        by_size = np.where(width > 0, _SIZES**2 * length * width, np.nan)
    if belief.occlusion.hides:
        hidden = (belief.occlusion.of_keys(label_keys(labels)) > HIDDEN) & (scores_of(table.features) > _STRONG_SCORE)
    shown: Bools | bool = False
    unwatched: Bools | bool = True
    for name, known in belief.knowledge.sensors.items():
        last = belief.sensors[name]
        if (belief.stamp or 0) - last.stamp > (_SCANS + 1) * last.gap * NANOSECONDS:
            continue
        unwatched = unwatched & ~last.view.contains(mean) if last.view else False
        own = known.chains.of_labels(labels)
        may_coast = detected >= last.stamp - math.floor((_SCANS + 0.5) * last.gap * NANOSECONDS)
        may_coast[own.log_odds < _STRONG_LOG_ODDS] = False
        if hidden is not None:
            may_coast |= hidden
        by_noise = (_SIGMAS * known.noise.typical) ** 2
        may_coast &= variance < (by_noise if by_size is None else known_or(by_size, by_noise))
        if len(belief.sensors) > 1:
            may_coast = may_coast & (own.count > 0) | (detected == last.stamp)
        shown = shown | may_coast | (own.missed == 0)
    return shown if unwatched is False else shown | unwatched


def while_silent(belief: Belief, stamp: int, lateness: float) -> float:
    """The factor on existence at a stamp by which every sensor's scans are overdue.

    A learnt p_S lets objects last for many seconds, since misses end their tracks. A dead detector reports no misses.
    """
    return max(
        0.5 ** (max((stamp - last.stamp) / NANOSECONDS - _SCANS * last.gap - lateness, 0) / max(last.gap, _HALF_LIFE))
        for last in belief.sensors.values()
    )
