"""Whether the runs of detections beyond the model's reach are objects that it misjudges, or chance.

In sparse clutter a false detection has no rival, so geometry links it to the last one, however far away that was. Such
a run soon ends, where an object's goes on. Page's cumulative sum of their log likelihood ratio tells the two apart.
"""

from __future__ import annotations

import math

import numpy as np

from glmb_ros.learning.links import SURE_RUN, Links
from glmb_ros.records import record

_SELDOM, _OFTEN = 0.15, 0.45  # the chance that clutter extends a run: among many detections, and at one a scan
_MOST_NEEDED, _SPARE = 7.0, 2.0  # log odds
_MEMORY = 100.0  # scans


@record
class Strays:
    """One sensor's."""

    evidence: float = 0.0
    """That they are objects, whose runs are taken to end half as often as those of clutter."""

    def after(self, in_runs: Links, scans: int, usual: float, most: float) -> Strays:
        """With the links that end a run in further scans, which have had so many detections of late."""
        runs = in_runs.run[in_runs.close < np.minimum(in_runs.run, SURE_RUN + 1)]
        # Clutter that is common enough to extend runs often would also come in twos.
        chance = min(max(0.9 / (usual + 1), _SELDOM), _OFTEN) if most > 1 else _SELDOM
        begun = np.count_nonzero(runs == SURE_RUN)
        gain = (len(runs) - begun) * math.log((1 + chance) / (2 * chance)) - begun * math.log(2)
        return Strays(min(max(self.evidence * math.exp(-scans / _MEMORY) + gain, 0.0), _MOST_NEEDED + _SPARE))

    def are_objects(self, scans: int) -> bool:
        """The more scans a sensor has sent, the more tries chance has had."""
        return self.evidence > min(1.5 * math.log1p(scans / 5), _MOST_NEEDED)
