"""A table with a row per object and time: tracks, or the truth."""

import re
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.transformed import MAX_COORDINATE
from glmb_ros.settings.declaration import quoted
from glmb_ros.tools.tables.cells import filled, names_in, numbers_in, positions_in
from glmb_ros.tools.tables.columns import read_columns
from glmb_ros.tools.tables.header import SIZES
from glmb_ros.tools.tables.options import NO_OPTIONS, TableOptions
from glmb_ros.tools.tables.rows import Table
from glmb_ros.tools.tables.times import stamps_in

_WANTED = ("t", "id", "x", "y", "z", *SIZES, "yaw", "class")
# 7, 7.0 and 7.00e+00 are one id. 7.000 is left as text, since it may be seven thousand.
_NUMBER = re.compile(r"[0-9]{1,15}([.,](?![0-9]{3}$)[0-9]+)?([eE]\+?[0-9]{1,2})?")


@dataclass(frozen=True, eq=False)
class Paths:
    """The n rows of a table that hold an object, in order of time and id."""

    times: Ints
    """Every stamp in the table, once. Some may have no object."""
    stamps: Ints
    """(n,) nanoseconds."""
    ids: Ints
    """(n,) the table's own if all are whole numbers, and otherwise counted from 1."""
    names: dict[int, str]
    """What the table calls each id."""
    positions: Floats
    """(n, 3), where z may be NaN."""
    sizes: Floats
    """(n, 3). Zero is unknown."""
    yaws: Floats
    classes: list[str]

    @classmethod
    def from_rows(cls, rows: Floats) -> "Paths":
        """From rows of t in seconds, id, x and y."""
        rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
        stamps, ids, n = (rows[:, 0] * NANOSECONDS).round().astype(np.int64), rows[:, 1].astype(np.int64), len(rows)
        names, positions = {number: str(number) for number in ids.tolist()}, np.c_[rows[:, 2:4], np.full(n, np.nan)]
        return cls(np.unique(stamps), stamps, ids, names, positions, np.zeros((n, 3)), np.zeros(n), [""] * n)

    def rows(self, origin: int, dimensions: int = 2) -> Floats:
        """Rows of t, id and position, with t in seconds after the stamp `origin`."""
        return np.column_stack([(self.stamps - origin) / NANOSECONDS, self.ids, self.positions[:, :dimensions]])

    def by_id(self) -> list[Ints]:
        """The rows of each object, in order of time."""
        order = self.ids.argsort(kind="stable")
        return np.split(order, np.flatnonzero(np.diff(self.ids[order])) + 1) if len(order) else []

    def between(self, first: int, last: int) -> "Paths":
        """The part from one stamp to another, both included."""
        rows = slice(self.stamps.searchsorted(first), self.stamps.searchsorted(last, "right"))
        times = self.times[(self.times >= first) & (self.times <= last)]
        shapes = self.positions[rows], self.sizes[rows], self.yaws[rows]
        return Paths(times, self.stamps[rows], self.ids[rows], self.names, *shapes, self.classes[rows])


def read_paths(path: Path, dimensions: int = 2, options: TableOptions = NO_OPTIONS) -> Paths:
    """Read a table with the columns t, id, x and y, and z if there are 3 dimensions. Raises FileError.

    An id is any text. A row with only a time says that there was no object then.
    """
    table = read_columns(path, _WANTED, ("t", "id", *"xyz"[:dimensions]), options)
    stamps, positions, present = stamps_in(table, options), positions_in(table), filled(table, "id", "x")
    _check_complete(table, present, positions[:, :dimensions])
    ids, names = _numbered(names_in(table, "id"))
    order = np.lexsort((ids, stamps))
    order = order[present[order]]
    _check_unique(table, order, stamps, ids)
    boxes = numbers_in(table, *SIZES, "yaw")[order]
    boxes[~(np.abs(boxes) <= MAX_COORDINATE)] = 0
    classes = names_in(table, "class")
    shapes = positions[order], boxes[:, :3], boxes[:, 3]
    return Paths(np.unique(stamps), stamps[order], ids[order], names, *shapes, [classes[row] for row in order])


def _check_complete(table: Table, present: Bools, positions: Floats) -> None:
    for row in np.flatnonzero(present & ~filled(table, "id"))[:1].tolist():
        raise table.error(row, "id is empty; a row with a position needs one")
    for row, axis in np.argwhere(present[:, None] & ~(np.abs(positions) <= MAX_COORDINATE))[:1].tolist():
        cell = table.columns["xyz"[axis]][row]
        cause = f"{'xyz'[axis]} is {quoted(cell) if cell else 'empty'}, but must be a number within ±{MAX_COORDINATE:g}"
        raise table.error(row, f"{cause}; leave the row out where the object is absent")


def _check_unique(table: Table, order: Ints, stamps: Ints, ids: Ints) -> None:
    for place in np.flatnonzero((np.diff(stamps[order]) == 0) & (np.diff(ids[order]) == 0))[:1].tolist():
        first, second = order[place : place + 2].tolist()
        name = quoted(table.columns["id"][second])
        raise table.error(second, f"the id {name} has a row for this time already, on line {table.lines[first]}")


def _numbered(cells: list[str]) -> tuple[Ints, dict[int, str]]:
    spelled = {cell: _plain_id(cell) for cell in set(cells) if cell}
    names = sorted(set(spelled.values()))
    whole = all(name.isascii() and name.isdigit() and len(name) <= 15 for name in names)
    numbers = {name: int(name) if whole else place for place, name in enumerate(names, start=1)}
    ids = np.array([numbers[spelled[cell]] if cell else -1 for cell in cells], np.int64)
    return ids, {number: name for name, number in numbers.items()}


def _plain_id(cell: str) -> str:
    if not _NUMBER.fullmatch(cell):
        return cell
    number = Decimal(cell.replace(",", "."))
    return str(int(number)) if number == int(number) else cell
