"""The filter's state: a table of tracks, and hypotheses that list its rows."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from glmb_ros.arrays import Floats, Ints, Lists, Runs, sums
from glmb_ros.densities.interface import Densities
from glmb_ros.search.hypotheses import Hypotheses

# The columns of TrackTable.tags. The paper's label is (BIRTH_STAMP, BIRTH_INDEX), and SERIAL is one number for it.
SERIAL, BIRTH_STAMP, BIRTH_INDEX, LAST_DETECTED = range(4)


@dataclass(frozen=True, eq=False)
class TrackTable:
    """A row for each label and association history. The rows of a label are adjacent."""

    tags: Ints
    """(n, 4)"""
    densities: Densities
    features: Floats
    """(n, f) whatever else is known of a track, in a form that can be averaged."""

    def __len__(self) -> int:
        return len(self.tags)

    @cached_property
    def labels(self) -> Runs:
        """The rows of each label."""
        return Runs.of_equal(self.tags[:, SERIAL])

    def take(self, rows: Ints) -> TrackTable:
        """The chosen rows."""
        return TrackTable(self.tags.take(rows, 0), self.densities.take(rows), self.features.take(rows, 0))

    def kept(self, rows: Ints) -> TrackTable:
        """The same as `take` for rising rows, but free when they are all the rows."""
        return self if len(rows) == len(self) else self.take(rows)

    def followed_by(self, other: TrackTable) -> TrackTable:
        """These rows, then the other table's."""
        return TrackTable(
            np.concatenate([self.tags, other.tags]),
            self.densities.followed_by(other.densities),
            np.concatenate([self.features, other.features]),
        )

    def mix(self, sets: Lists, weight: Floats) -> TrackTable:
        """One row for each set of rows of a label: their weighted mixture, with the heaviest one's tags."""
        runs = sets.runs
        share = weight[sets.items] + 1e-300
        share /= np.add.reduceat(share, runs.first).repeat(runs.lengths)
        features = np.add.reduceat(self.features.take(sets.items, 0) * share[:, None], runs.first)
        return TrackTable(self.tags.take(sets.items[runs.argmax(share)], 0), self.densities.mix(sets, share), features)


@dataclass(frozen=True, eq=False)
class Glmb:
    """A product of independent δ-GLMB densities, one for each group of hypotheses."""

    tracks: TrackTable
    hypotheses: Hypotheses

    @cached_property
    def row_weight(self) -> Floats:
        """Each row's probability: the weight of the hypotheses that list it."""
        rows = self.hypotheses.rows
        weights = self.hypotheses.weight.repeat(rows.runs.lengths)
        return sums(rows.items, weights, len(self.tracks))

    @cached_property
    def row_group(self) -> Ints:
        """Each row's group."""
        hypotheses = self.hypotheses
        items = hypotheses.rows.runs.start[hypotheses.groups.start]
        group = np.zeros(len(self.tracks), np.int64)
        if len(hypotheses.groups) > 1:
            group[hypotheses.rows.items] = Runs(items).owner
        return group

    @cached_property
    def existence(self) -> Floats:
        """The existence probability of each of `tracks.labels`."""
        return np.minimum(self.tracks.labels.sum(self.row_weight), 1.0)

    def beside(self, other: Glmb) -> Glmb:
        """The union of two independent sets of objects."""
        if not len(other.tracks):
            return self
        return Glmb(self.tracks.followed_by(other.tracks), self.hypotheses.beside(other.hypotheses, len(self.tracks)))
