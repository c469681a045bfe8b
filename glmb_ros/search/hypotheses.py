"""The hypothesis table, and the compiled operations on it."""

from __future__ import annotations

import math

import numpy as np

from glmb_ros.arrays import NO_INTS, Floats, Ints
from glmb_ros.kernels import _kernels
from glmb_ros.records import cached, record
from glmb_ros.search.ragged import Lists, Runs


@record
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
        groups, cost, start, rows = _kernels.listed_or_not(existence)
        return cls.of((groups, start, rows, -cost))

    @classmethod
    def of(cls, arrays: tuple[Ints, Ints, Ints, Floats]) -> Hypotheses:
        """From the arrays that `arrays` gives, as kernels take and return them."""
        groups, start, rows, log_weight = arrays
        return cls(Runs(groups), Lists(Runs(start), rows), log_weight)

    def __len__(self) -> int:
        return len(self.log_weight)

    @cached
    def weight(self) -> Floats:
        """Each hypothesis's probability within its group."""
        return np.exp(self.log_weight)

    def beside(self, other: Hypotheses, first_row: int) -> Hypotheses:
        """These groups and another table's, whose rows are numbered from `first_row` on."""
        return Hypotheses.of(_kernels.tables_beside(*self.arrays(), *other.arrays(), first_row))

    def row_weights(self, row_count: int) -> Floats:
        """For each row, the weight of the hypotheses that list it."""
        return _kernels.row_weights(self.rows.runs.start, self.rows.items, self.log_weight, row_count)

    def cardinalities(self) -> tuple[Runs, Floats]:
        """Each group's distribution of its number of rows, laid end to end."""
        start, rho = _kernels.cardinalities(*self.arrays())
        return Runs(start), rho

    def rows_of_the_likeliest_number(self) -> Ints:
        """Those of each group's heaviest hypothesis among the ones with its most probable number of rows."""
        return _kernels.rows_of_the_likeliest_number(*self.arrays())

    def folded(self, survival: Floats, row_count: int) -> tuple[Hypotheses, Floats]:
        """Turn each group that is just {nothing, one row} into that row alone. Also returns each row's presence:
        its weight if it was such a row, times its `survival`, which is 1 for the rows beyond that array."""
        table, presence = _kernels.folded(*self.arrays(), survival, row_count)
        return Hypotheses.of(table), presence

    def lone_labels(self, labels: Runs) -> tuple[Ints, Ints]:
        """For each row, its label's first row if the label has a group to itself, and else the row itself.
        Also returns the rows of the other labels."""
        return _kernels.lone_labels(*self.arrays(), labels.start, labels.start[-1])

    def mixed(self, labels: Runs, kind: Ints, most: int, window: float, threads: int) -> tuple[Hypotheses, Lists]:
        """Make one row of those of one label and kind, and then condense. Also returns each new row's old ones."""
        table, start, rows = _kernels.mixed_table(*self.arrays(), labels.start, kind, most, window, threads)
        return Hypotheses.of(table), Lists(Runs(start), rows)

    def condensed(
        self, row_count: int, kinds: Ints = NO_INTS, most: int = 2**31, window: float = math.inf, threads: int = 1
    ) -> tuple[Hypotheses, Ints, Floats]:
        """Sum equal hypotheses, keep each group's `most` heaviest within `window` of its best, and normalise.

        Hypotheses are equal when their rows are of the same `kinds`, and the heaviest stands for all; without kinds,
        none are. A group left with only the empty hypothesis goes. Returns the new table, the old number of each row
        that it still uses, and the log of the weight that each old group kept.
        """
        table, used, log_kept = _kernels.condense(*self.arrays(), row_count, kinds, most, window, threads)
        return Hypotheses.of(table), used, log_kept

    def split(self, label_of_row: Ints, tolerance: float) -> tuple[Hypotheses, float]:
        """Split labels off their groups wherever one split's L1 error is within `tolerance`.

        Labels are numbered from 0. Returns the new table and the sum of the errors, which bounds the L1 distance
        between the old density and the new.
        """
        table, error = _kernels.split(*self.arrays(), label_of_row, tolerance)
        return Hypotheses.of(table), error

    def arrays(self) -> tuple[Ints, Ints, Ints, Floats]:
        """Where each group and each hypothesis starts, the rows, and the log weights."""
        return self.groups.start, self.rows.runs.start, self.rows.items, self.log_weight
