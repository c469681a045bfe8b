"""Which tracks a tracker that learns reports while they go undetected.

It expects objects to be hidden at times, so it keeps a track, and its id, for long after the last detection. But the
place of such a track is a guess, and so is whether it was ever more than a weak box.
"""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Ints
from glmb_ros.filters.state import LAST_DETECTED, TrackTable
from glmb_ros.learning.associations import label_keys, places_of
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.features import sizes_of

SCANS = 3
STRONG = 0.5
SIZES = 0.15
SIGMAS = 4.0
OFF = 0.0


def worth_reporting(table: TrackTable, belief: Belief) -> Ints:
    """The rows of an estimate that some sensor's last scan detected, or that coast from a strong score and are still
    well placed. A track that the sensors do not look at is left to fade by itself."""
    if OFF:
        return np.arange(len(table))
    keys, detected = label_keys(table.identities), table.tags[:, LAST_DETECTED]
    mean, P = table.densities.moments()
    spread, sizes = np.sqrt((P[:, 0, 0] + P[:, 1, 1]) / 2), sizes_of(table.features)
    shown, watched = np.zeros((2, len(table)), bool)
    for name, known in belief.knowledge.sensors.items():
        last, links = belief.sensors[name], known.chains.links
        if (belief.stamp or 0) - last.stamp > (SCANS + 1) * last.gap * NANOSECONDS:
            continue
        watched |= last.view.contains(mean) if last.view else True
        chain = places_of(keys, known.chains.keys)
        missed, seen, weak = (
            np.append(values, 0)[chain] for values in (links.missed, links.count, links.log_odds < STRONG)
        )
        tolerance = np.where(sizes[:, 1] > 0, SIZES * np.sqrt(sizes[:, 0] * sizes[:, 1]), SIGMAS * known.noise.typical)
        shown |= (detected == last.stamp) | (
            (seen > 0) & ((missed == 0) | ((missed <= SCANS) & (weak == 0) & (spread < tolerance)))
        )
    return (shown | ~watched).nonzero()[0]
