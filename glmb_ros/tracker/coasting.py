"""Which tracks a tracker that learns reports while they go undetected.

It expects objects to be hidden at times, so it keeps a track, and its id, for long after the last detection. But the
place of such a track is a guess, and so is whether it was ever more than a weak box.
"""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Bools
from glmb_ros.filters.state import LAST_DETECTED, TrackTable
from glmb_ros.learning.associations import at_or_zero, label_keys, places_of
from glmb_ros.learning.visibility import HIDDEN
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.features import scores_of, sizes_of

_SCANS = 3  # missed in a row
_STRONG_LOG_ODDS, _STRONG_SCORE = 0.5, 0.7  # of a track's last detection, and of its mean
_SIZES, _SIGMAS = 0.15, 4.0  # the most that a position's spread may be: of the box, or with no box of the noise


def worth_reporting(table: TrackTable, belief: Belief) -> Bools:
    """Which rows some sensor's last scan detected, or coast from a strong score with a position that is still sure.

    A track that no sensor is looking at is left to fade by itself.
    """
    detected = table.tags[:, LAST_DETECTED]
    shown, watched = detected == belief.stamp, np.zeros(len(table), bool)
    if shown.all():
        return shown
    keys, sizes, (mean, P) = label_keys(table.identities), sizes_of(table.features), table.densities.moments()
    spread, hidden = np.sqrt((P[:, 0, 0] + P[:, 1, 1]) / 2), belief.occlusion.of_keys(keys) > HIDDEN
    for name, known in belief.knowledge.sensors.items():
        last, links = belief.sensors[name], known.chains.links
        if (belief.stamp or 0) - last.stamp > (_SCANS + 1) * last.gap * NANOSECONDS:
            continue
        watched |= last.view.contains(mean) if last.view else True
        chain, seen = places_of(keys, known.chains.keys), links.count > 0
        recent = last.stamp - detected <= (_SCANS + 0.5) * last.gap * NANOSECONDS
        own = at_or_zero(seen, chain) | (len(belief.sensors) == 1)
        may_coast = recent & own & ~at_or_zero(links.log_odds < _STRONG_LOG_ODDS, chain)
        tolerance = np.where(
            sizes[:, 1] > 0, _SIZES * np.sqrt(sizes[:, 0] * sizes[:, 1]), _SIGMAS * known.noise.typical
        )
        shown |= (detected == last.stamp) | at_or_zero(seen & (links.missed == 0), chain)
        shown |= may_coast & (spread < tolerance)
        shown |= hidden & own & (scores_of(table.features) > _STRONG_SCORE) & (spread < tolerance)
    return np.asarray(shown | ~watched)
