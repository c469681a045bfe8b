"""What is known of tracks beside their motion, in named blocks of columns."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from glmb_ros.arrays import Floats, Ints, widened
from glmb_ros.records import record


@record
class FeatureTable:
    """A row for each track. A block exists once a scan has given it, and may grow wider.

    Every block is in a form that can be averaged over a label's histories, and in which zeros mean unknown. So the
    filter mixes rows without knowing what they hold.
    """

    values: Floats
    columns: Mapping[str, slice]
    is_draft: bool = False
    """Whether nothing else holds the values yet, so that they may be changed in place."""

    @classmethod
    def empty(cls, rows: int) -> FeatureTable:
        """With no blocks."""
        return cls(np.zeros((rows, 0)), {})

    def __len__(self) -> int:
        return len(self.values)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def block(self, name: str, width: int) -> Floats:
        """At least `width` columns, not to be changed."""
        if (columns := self.columns.get(name)) is None:
            return np.zeros((len(self.values), width))
        block = self.values[:, columns]
        return block if block.shape[1] >= width else widened(block, width)

    def draft(self) -> FeatureTable:
        """A copy for several changes in a row. Each uses up the table that it is given."""
        return FeatureTable(self.values.copy(), self.columns, True)

    def finished(self) -> FeatureTable:
        """A draft that is changed no more."""
        return FeatureTable(self.values, self.columns)

    def opened(self, name: str, width: int) -> tuple[FeatureTable, Floats]:
        """A table like this one, and at least `width` columns of one of its blocks, to be written."""
        columns = self.columns.get(name)
        if columns and columns.stop - columns.start >= width:
            table = self if self.is_draft else FeatureTable(self.values.copy(), self.columns)
        else:
            table = self._laid_out(self._widths() | {name: width})
        return table, table.values[:, table.columns[name]]

    def with_block(self, name: str, block: Floats, rows: Ints | slice = slice(None)) -> FeatureTable:
        """With one block replaced in some rows."""
        table, written = self.opened(name, block.shape[1])
        written[rows, : block.shape[1]] = block
        return table

    def take(self, rows: Ints) -> FeatureTable:
        """The chosen rows."""
        return FeatureTable(self.values.take(rows, 0), self.columns)

    def followed_by(self, other: FeatureTable) -> FeatureTable:
        """These rows, then the other table's."""
        if self.columns == other.columns:
            return FeatureTable(np.concatenate([self.values, other.values]), self.columns)
        own, others = self._widths(), other._widths()
        widths = {name: max(own.get(name, 0), others.get(name, 0)) for name in own | others}
        return self._laid_out(widths).followed_by(other._laid_out(widths))

    def blank(self, rows: int) -> FeatureTable:
        """Rows with the same blocks, of which nothing is known."""
        return FeatureTable(np.zeros((rows, self.values.shape[1])), self.columns)

    def _widths(self) -> dict[str, int]:
        return {name: columns.stop - columns.start for name, columns in self.columns.items()}

    def _laid_out(self, widths: Mapping[str, int]) -> FeatureTable:
        ends = np.cumsum(list(widths.values())).tolist()
        columns = {name: slice(end - width, end) for (name, width), end in zip(widths.items(), ends, strict=True)}
        return FeatureTable(np.concatenate([self.block(name, width) for name, width in widths.items()], 1), columns)
