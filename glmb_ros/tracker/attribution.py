"""Which label made which of a scan's detections, by the posterior. It costs nothing until it is read."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from glmb_ros.arrays import Floats, Ints, widened
from glmb_ros.densities.interface import MISSED
from glmb_ros.filters.state import BIRTH_INDEX, BIRTH_STAMP
from glmb_ros.records import cached, record, replace
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.lookup import index_of, label_keys
from glmb_ros.search.ragged import Lists
from glmb_ros.sensors.pivot import boxes_at
from glmb_ros.settings.parameters import sensor_of

_MOST_AT_A_STAMP = 64  # steps, in case a clock has stopped

SOURCE = np.dtype([("sensor", object), ("score", float)])
"""Of a track's detection: the name of its sensor, and its score as that sent it or NaN."""


def no_sources(count: int) -> NDArray[Any]:
    """Those of tracks that were not detected."""
    return np.full(count, np.array(("", np.nan), SOURCE))


class Claims(NamedTuple):
    """The pairs of a label and a detection that it may have made, from the likeliest."""

    keys: Ints
    detections: Ints
    probabilities: Floats


@record
class Attribution:
    """That of one step."""

    scan: TransformedScan
    interval: float
    """The seconds since its sensor's last."""
    pivot: float
    """The level in each box that the scan's points are of."""
    updated: tuple[Ints, Floats, Ints]
    """Of each row after the update: its tags, its probability, and the detection that it took."""
    newborn: tuple[Ints, Floats, int]
    """The same of the new labels, each of which is numbered as its detection is, from this index on."""
    earlier: tuple[Attribution, ...] = ()
    """Those of the steps before that had the same stamp, from the latest."""

    def after(self, before: Attribution | None) -> Attribution:
        """With the step before."""
        if before is None or before.scan.stamp != self.scan.stamp:
            return self
        return replace(self, earlier=(replace(before, earlier=()), *before.earlier[:_MOST_AT_A_STAMP]))

    @cached
    def claims(self) -> Claims:
        """Summed over each label's histories."""
        (tags, weight, detection), (born, existence, first) = self.updated, self.newborn
        rows = (detection != MISSED).nonzero()[0]
        keys = label_keys(np.concatenate([tags[rows], born])[:, BIRTH_STAMP:])
        taken = np.concatenate([detection[rows], born[:, BIRTH_INDEX] - first])
        pairs = Lists.by_key(index_of(keys, keys) * len(self.scan.points) + taken)
        probabilities = pairs.runs.sum(np.concatenate([weight[rows], existence])[pairs.items])
        order = np.argsort(-probabilities, kind="stable")
        chosen = pairs.items[pairs.runs.first[order]]
        return Claims(keys[chosen], taken[chosen], probabilities[order])

    @property
    def places(self) -> Floats:
        """(m, 3) those of the detections, in the level axes."""
        return widened(boxes_at(-self.pivot, self.scan).points, 3)

    def sources(self, keys: Ints) -> NDArray[Any]:
        """For each label, the `SOURCE` of the detection that it most surely made at this stamp."""
        found, best = no_sources(len(keys)), np.zeros(len(keys))
        for step in (self, *self.earlier):
            claims, scan = step.claims, step.scan
            rows = ((places := index_of(keys, claims.keys)) >= 0).nonzero()[0]
            # Of two sensors that both surely detected it, the first is named.
            rows = rows[claims.probabilities[places[rows]] >= np.minimum(best[rows], 0.5)]
            best[rows], found["sensor"][rows] = claims.probabilities[places[rows]], sensor_of(scan.sensor)
            found["score"][rows] = np.nan if scan.scores is None else scan.scores[claims.detections[places[rows]]]
        return found
