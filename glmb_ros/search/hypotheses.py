"""The hypothesis table, and the compiled operations on it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from glmb_ros.arrays import NO_INTS, Floats, Ints
from glmb_ros.search import _kernels
from glmb_ros.search.ragged import Lists, Runs


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """Independent groups of hypotheses. A hypothesis is a list of track rows, and no row is in two groups.

    The whole is the product of the groups, so a table with no group says that there is no object.
    """

    groups: Runs
    rows: Lists
    log_weight: Floats

    @classmethod
    def independent(cls, existence: Floats) -> Hypotheses:
        """A group for each row: the row is absent, or present with the given probability."""
        n = len(existence)
        log_weight = np.empty(2 * n)
        log_weight[0::2], log_weight[1::2] = np.log1p(-existence), np.log(existence)
        return cls(Runs.uniform(n, 2), Lists(Runs(np.arange(2 * n + 1) >> 1), np.arange(n)), log_weight)

    def __len__(self) -> int:
        return len(self.log_weight)

    @cached_property
    def weight(self) -> Floats:
        """Each hypothesis's probability within its group."""
        return np.exp(self.log_weight)

    def beside(self, other: Hypotheses, first_row: int) -> Hypotheses:
        """These groups and another table's, whose rows are numbered from `first_row` on."""
        rows = Lists(self.rows.runs + other.rows.runs, np.concatenate([self.rows.items, other.rows.items + first_row]))
        return Hypotheses(self.groups + other.groups, rows, np.concatenate([self.log_weight, other.log_weight]))

    def renamed(self, new_row: Ints) -> Hypotheses:
        """The same table with each row replaced by `new_row[row]`."""
        return Hypotheses(self.groups, Lists(self.rows.runs, new_row[self.rows.items]), self.log_weight)

    def condensed(
        self, row_count: int, kinds: Ints = NO_INTS, most: int = 2**31, window: float = math.inf, threads: int = 1
    ) -> tuple[Hypotheses, Ints, Floats]:
        """Sum equal hypotheses, keep each group's `most` heaviest within `window` of its best, and normalise.

        Hypotheses are equal when their rows are of the same `kinds`, and the heaviest stands for all; without kinds,
        none are. A group left with only the empty hypothesis goes. Returns the new table, the old number of each row
        that it still uses, and the log of the weight that each old group kept.
        """
        groups, start, rows, log_weight, used, log_kept = _kernels.condense(
            *self._arrays(), row_count, kinds, most, window, threads
        )
        return Hypotheses(Runs(groups), Lists(Runs(start), rows), log_weight), used, log_kept

    def split(self, label_of_row: Ints, tolerance: float) -> tuple[Hypotheses, float]:
        """Split labels off their groups wherever one split's L1 error is within `tolerance`.

        Labels are numbered from 0. Returns the new table and the sum of the errors, which bounds the L1 distance
        between the old density and the new.
        """
        groups, start, rows, log_weight, error = _kernels.split(*self._arrays(), label_of_row, tolerance)
        return Hypotheses(Runs(groups), Lists(Runs(start), rows), log_weight), error

    def _arrays(self) -> tuple[Ints, Ints, Ints, Floats]:
        return self.groups.start, self.rows.runs.start, self.rows.items, self.log_weight
