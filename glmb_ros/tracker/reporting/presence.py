"""Which tracks are reported while they go undetected.

An object that is merely missed is still there, and is shown. One that is hidden keeps its label for long, but its place
is a guess, and it may as well have gone. Each sensor's estimator of p_D tells the two apart.
"""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Bools
from glmb_ros.features.size import sizes_of
from glmb_ros.filters.state import LAST_DETECTED, TrackTable
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.stamps import LastScan
from glmb_ros.search.lookup import label_keys
from glmb_ros.sensors.occlusion import HIDDEN, OUT_OF_VIEW
from glmb_ros.tracker.belief import Belief

_IN_SIGHT = 0.85  # the probability of being merely missed, from which a track is shown
_SIZES = 0.15  # the most that the spread of a position may be behind another body, over the object's size
_OVERDUE = 3  # scans, after which a sensor is taken to have fallen silent
_HALF_LIFE = 0.25  # s, at least


def are_present(table: TrackTable, belief: Belief) -> Bools:
    """Which rows some sensor would still expect to detect, or are surely placed behind another body.

    A track that no sensor is looking at is left to fade by itself.
    """
    stamp = belief.stamp or 0
    shown = table.tags[:, LAST_DETECTED] == stamp
    if np.count_nonzero(shown) == len(shown):
        return np.asarray(shown)
    (mean, P) = table.moments
    unwatched: Bools | bool = True
    lateness = belief.knowledge.given.settings.max_lateness  # by which one sensor may always be behind another
    for name, known in belief.knowledge.sensors.items():
        last = belief.sensors[name]
        if stamp - last.stamp <= (_OVERDUE * last.interval + lateness) * NANOSECONDS:
            shown |= known.estimators.detection.in_sight(known.tracklets, table.identities, stamp) > _IN_SIGHT
            unwatched = unwatched & ~last.view.contains(mean) if last.view else False
    if np.count_nonzero(shown) < len(shown) and (occlusion := belief.scene.occlusion).hides:
        covered, sizes = occlusion.of_keys(label_keys(table.identities)), sizes_of(table.features)
        is_sure = P[:, 0, 0] + P[:, 1, 1] < 2 * _SIZES**2 * sizes[:, 0] * sizes[:, 1]
        shown |= is_sure & (covered > HIDDEN) & (covered < OUT_OF_VIEW)
    return np.asarray(shown | unwatched)


def while_silent(belief: Belief, stamp: int, lateness: float) -> float:
    """The factor on existence at a stamp by which every sensor's scans are overdue.

    A learnt p_S lets objects last for many seconds, since misses end their tracks. A dead detector reports no misses.
    """
    lives = (_overdue(last, stamp, lateness) / max(last.interval, _HALF_LIFE) for last in belief.sensors.values())
    return float(0.5 ** min(lives))


def has_outage(belief: Belief, stamp: int, lateness: float) -> bool:
    """Whether every sensor is overdue by a stamp, and one of them would not fall silent for want of objects."""
    all_overdue = all(_overdue(last, stamp, lateness) for last in belief.sensors.values())
    return all_overdue and any(history.silence.is_an_outage for history in belief.histories.values())


def _overdue(last: LastScan, stamp: int, lateness: float) -> float:
    """The seconds by which a sensor's next scan is. One whose results always come late is not dead."""
    return max((stamp - last.stamp - max(last.lag, 0)) / NANOSECONDS - _OVERDUE * last.interval - lateness, 0)
