"""A table's columns of cells as arrays of numbers and lists of names."""

import math

import numpy as np

from glmb_ros.arrays import Bools, Floats
from glmb_ros.settings.declaration import quoted
from glmb_ros.tools.tables.names import from_text
from glmb_ros.tools.tables.rows import Table
from glmb_ros.tools.tables.units import FACTORS

NOT_A_NUMBER = {"", "na", "n/a", "#n/a", "null", "none"}


def filled(table: Table, *names: str) -> Bools:
    """Which rows have something in any of these columns."""
    found = np.zeros(len(table.lines), bool)
    for name in table.columns.keys() & names:
        found |= np.fromiter(map(bool, table.columns[name]), bool, len(found))
    return found


def numbers_in(table: Table, *names: str) -> Floats:
    """Shape (rows, names), in the tracker's units, with NaN for an empty cell or an absent column."""
    values = np.full((len(table.lines), len(names)), np.nan)
    for place, name in enumerate(names):
        if name in table.columns:
            values[:, place] = [_number(table, name, row, cell) for row, cell in enumerate(table.columns[name])]
            with np.errstate(over="ignore"):
                values[:, place] *= FACTORS.get(name, {}).get(table.unit(name), 1)
    return values


def positions_in(table: Table) -> Floats:
    """Shape (rows, 3). A row has both x and y, or no coordinate."""
    placed = filled(table, "x", "y", "z")
    for axis in "xy":
        for row in np.flatnonzero(placed & ~filled(table, axis))[:1].tolist():
            raise table.error(row, f"{axis} is empty; give every coordinate, or none for a time with nothing in it")
    return numbers_in(table, "x", "y", "z")


def names_in(table: Table, name: str) -> list[str]:
    """A column of text, which is empty if the table lacks it."""
    cells = table.columns.get(name, [""] * len(table.lines))
    names = {cell: from_text(cell) for cell in set(cells)}
    return [names[cell] for cell in cells]


def _number(table: Table, name: str, row: int, cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        if cell.casefold() in NOT_A_NUMBER:
            return math.nan
        raise table.error(row, f"{name} is {quoted(cell)}, but must be a number") from None
