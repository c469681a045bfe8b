"""Sums over the pairs of a true object and a track that ever meet, and the best pairing of whole tracks.

A long recording has thousands of each, of which only a few exist at a time. So a matrix of all pairs is never made.
"""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import NO_FLOATS, NO_INTS, Bools, Floats, Ints, sums
from glmb_ros.search.batch import NO_COLUMN, Options, Problems, Queues
from glmb_ros.search.ragged import Lists, Runs

_PENDING = 100_000  # values, after which they are summed


class PairSums:
    """A pair is numbered as its place in a matrix with a row for each true object and so many `columns`."""

    def __init__(self, columns: int) -> None:
        self._columns, self._pairs, self._values, self._pending = columns, [NO_INTS], [NO_FLOATS], 0

    def numbers(self, truth_ids: Ints, track_ids: Ints) -> Ints:
        """The matrix of those of some objects and some tracks."""
        return truth_ids[:, None] * self._columns + track_ids

    def add(self, truth_ids: Ints, track_ids: Ints, values: Floats | Bools) -> None:
        """A matrix of values for those."""
        self._pairs.append(self.numbers(truth_ids, track_ids)[given := values != 0])
        self._values.append(values[given])
        self._pending += len(self._pairs[-1]) + 20  # for the arrays themselves
        if self._pending > _PENDING + len(self._pairs[0]):
            self.totals()

    def totals(self) -> tuple[Ints, Floats]:
        """The pairs that have a sum, in rising order, and those sums."""
        pairs, places = np.unique(np.concatenate(self._pairs), return_inverse=True)
        self._pairs, self._values, self._pending = [pairs], [sums(places, np.concatenate(self._values), len(pairs))], 0
        return pairs, self._values[0]

    def ids(self, pairs: Ints) -> tuple[Ints, Ints]:
        """The true object and the track of each."""
        return np.divmod(pairs, max(self._columns, 1))


def best_pairs(truth_ids: Ints, track_ids: Ints, gains: Floats) -> Ints:
    """Which of some pairs have the greatest sum of gains, if no object and no track is in two."""
    if not len(gains):
        return NO_INTS
    objects = np.unique(truth_ids)  # Each has a further option, to stay alone.
    options = Lists.by_key(np.concatenate([truth_ids, objects]))
    cost, column = np.pad(-gains, (0, len(objects))), np.pad(track_ids, (0, len(objects)), constant_values=NO_COLUMN)
    each = Options(
        options.runs, cost[options.items], Lists(Runs.uniform(len(cost)), options.items), column[options.items]
    )
    problem = Problems(Lists.in_order(Runs.uniform(1, len(objects))), np.zeros(1), each, most_steps=2**62)
    chosen = problem.ranked_assignments(Queues(Runs.uniform(1), np.ones(1, np.int64))).lists.items
    return chosen[chosen < len(gains)]
