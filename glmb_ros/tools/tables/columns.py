"""A table's columns as arrays: what tables of detections, of tracks and of truth have in common."""

import logging
import math
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.settings.declaration import quoted
from glmb_ros.tools.tables.names import from_text
from glmb_ros.tools.tables.numbers import with_plain_numbers
from glmb_ros.tools.tables.stamps import parse_stamp
from glmb_ros.tools.tables.table import Table, read_table
from glmb_ros.tools.tables.text import from_code_page

SIZES = ("size_x", "size_y", "size_z")
BOX_UNITS = {"t": "s", "x": "m", "y": "m", "z": "m", **dict.fromkeys(SIZES, "m"), "yaw": "rad"}
_NOT_A_NUMBER = {"", "na", "n/a", "#n/a", "null", "none"}


def read_columns(path: Path, units: Mapping[str, str], texts: Sequence[str], required: Sequence[str]) -> Table:
    """The columns of numbers that `units` names, whatever their locale, and the columns of text."""
    table = read_table(path, {**units, **dict.fromkeys(texts, "")}, required)
    return with_plain_numbers(table, [name for name in table.columns if name in units])


def stamps_in(table: Table) -> Ints:
    """The column t in nanoseconds."""
    parse, stamps = cache(parse_stamp), []
    for row, cell in enumerate(table.columns["t"]):
        try:
            stamps.append(parse(cell))
        except ValueError as error:
            raise table.error(row, f"t is {quoted(cell) if cell else 'empty'}, {error}") from error
    if "t" not in table.with_unit and _are_days(np.unique(stamps) / NANOSECONDS):
        cause = f"t is {quoted(table.columns['t'][0])}, which looks like a spreadsheet's count of days"
        raise table.error(0, f"{cause}; save the times as ISO text, or call the column 't (s)' if they are seconds")
    return np.array(stamps, np.int64)


def _are_days(times: Floats) -> bool:
    """Whether the times would be dates of this century, and would be scans at more than 2 kHz if taken as seconds."""
    return bool(len(times) > 1 and times[0] > 36_526 and times[-1] < 73_051 and (np.diff(times) < 5e-4).mean() > 0.75)


def filled(table: Table, *names: str) -> Bools:
    """Which rows have something in any of these columns."""
    found = np.zeros(len(table.lines), bool)
    for name in table.columns.keys() & names:
        found |= np.fromiter(map(bool, table.columns[name]), bool, len(found))
    return found


def numbers_in(table: Table, *names: str) -> Floats:
    """Shape (rows, names), with NaN for an empty cell or an absent column."""
    values = np.full((len(table.lines), len(names)), np.nan)
    for place, name in enumerate(names):
        if name in table.columns:
            values[:, place] = [_number(table, name, row, cell) for row, cell in enumerate(table.columns[name])]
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
    decoded = {cell: from_code_page(cell) for cell in dict.fromkeys(cells)}
    if guessed := next((cell for cell, text in decoded.items() if text != cell), None):
        cause = f"{name} is not UTF-8, and is read as Windows-1252: {quoted(decoded[guessed])}"
        logging.getLogger(__name__).warning(
            "Warning: %s. If that is wrong, save the table as UTF-8", table.error(cells.index(guessed), cause)
        )
    names = {cell: from_text(text) for cell, text in decoded.items()}
    return [names[cell] for cell in cells]


def _number(table: Table, name: str, row: int, cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        if cell.casefold() in _NOT_A_NUMBER:
            return math.nan
        raise table.error(row, f"{name} is {quoted(cell)}, but must be a number") from None
