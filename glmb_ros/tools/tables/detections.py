"""A table with a row per detection, as scans."""

import math
from collections import defaultdict
from functools import cache
from pathlib import Path

import numpy as np

from glmb_ros.tools.errors import FileError
from glmb_ros.tools.tables.numbers import with_plain_numbers
from glmb_ros.tools.tables.stamps import parse_stamp
from glmb_ros.tools.tables.table import Table, read_table
from glmb_ros.tracker import Scan
from glmb_ros.tracker.declaration import quoted

UNITS = {"t": "s", "x": "m", "y": "m", "z": "m"}
_NOT_A_NUMBER = {"na", "n/a", "#n/a", "null", "none"}


def read_scans(path: Path) -> list[Scan]:
    """The scans of a table with the columns t, x, y and perhaps z, in order of time. Raises FileError.

    Rows with the same time are one scan. A row with a time and no position is a scan without detections.
    """
    table = read_table(path, UNITS, required=("t", "x", "y"))
    if not table.lines:
        raise FileError(f"{path} has a header and no rows")
    table = with_plain_numbers(table, list(table.columns))
    axes = ["x", "y", "z"] if any(table.columns.get("z", ())) else ["x", "y"]
    points: dict[int, list[list[float]]] = defaultdict(list)
    for row, stamp in enumerate(_stamps(table)):
        scan = points[stamp]
        if any(table.columns[axis][row] for axis in axes):
            scan.append([_coordinate(table, axis, row) for axis in axes])
    return [Scan(stamp, np.array(points[stamp], dtype=np.float64).reshape(-1, len(axes))) for stamp in sorted(points)]


def _stamps(table: Table) -> list[int]:
    parse, stamps = cache(parse_stamp), []
    for row, cell in enumerate(table.columns["t"]):
        try:
            stamps.append(parse(cell))
        except ValueError as error:
            raise table.error(row, f"t is {quoted(cell) if cell else 'empty'}, {error}") from error
    return stamps


def _coordinate(table: Table, axis: str, row: int) -> float:
    cell = table.columns[axis][row]
    if not cell:
        raise table.error(row, f"{axis} is empty; give every coordinate, or none for a scan without detections")
    try:
        return math.nan if cell.casefold() in _NOT_A_NUMBER else float(cell)
    except ValueError:
        raise table.error(row, f"{axis} is {quoted(cell)}, but must be a number") from None
