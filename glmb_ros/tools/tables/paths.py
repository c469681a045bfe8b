"""A table with a row per object and time: tracks, or the truth."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.transformed import MAX_COORDINATE
from glmb_ros.settings.declaration import quoted
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.tables.benchmarks import benchmark_rate
from glmb_ros.tools.tables.cells import filled, names_in, numbers_in, positions_in
from glmb_ros.tools.tables.columns import account_of, read_columns
from glmb_ros.tools.tables.header import SIZES
from glmb_ros.tools.tables.options import NO_OPTIONS, TableOptions
from glmb_ros.tools.tables.rows import Table
from glmb_ros.tools.tables.times import stamps_in

_DETAILS = ("vx", "vy", "vz", "existence", "detected", "score", "mot_class", "truncated", "occluded")
_WANTED = ("t", "id", "x", "y", "z", *SIZES, "yaw", "class", "sensor", *_DETAILS)
# 7, 7.0 and 7.00e+00 are one id. 7.000 is left as text, since it may be seven thousand.
_NUMBER = re.compile(r"[0-9]{1,15}([.,](?![0-9]{3}$)[0-9]+)?([eE]\+?[0-9]{1,2})?")
_NO_ID = re.compile(r"-1(\.0*)?(e\+00)?|")


class NoTracksError(FileError):
    """A table or a bag has no objects with ids, so what it holds may be detections."""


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
    details: Mapping[str, Floats] = field(default_factory=dict)
    """(n,) further values by name, such as the velocity and a benchmark's marks."""
    frame: str = ""
    """The frame of the positions, if the file names it."""
    in_pixels: bool = False
    """Whether the file says that these are boxes in an image."""
    has_yaws: bool = True
    has_every_scan: bool = False
    """Whether `times` is known to include the scans without objects."""
    layout: str = ""
    """`mot` or `kitti`, if the file is one of those."""
    rate: float | None = None
    """Frames a second, if the file counts frames."""
    crs: str = ""
    """The map projection, if the file has latitudes and longitudes."""
    notes: Mapping[str, str] = field(default_factory=dict)
    """By kind, what the user should know of how the table was read."""
    dont_care: "Paths | None" = None
    """KITTI's regions of the image in which objects are not labelled."""
    sensors: list[str] = field(default_factory=list)
    """The one that detected each row, if the file names any."""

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

    def boxes(self, origin: int) -> Floats:
        """Rows of t, id, x, y, z, the three sizes and the yaw."""
        return np.column_stack([self.rows(origin, 3), self.sizes, self.yaws])

    def by_id(self) -> list[Ints]:
        """The rows of each object, in order of time."""
        order = self.ids.argsort(kind="stable")
        return np.split(order, np.flatnonzero(np.diff(self.ids[order])) + 1) if len(order) else []

    def between(self, first: int, last: int) -> "Paths":
        """The part from one stamp to another, both included."""
        rows = slice(self.stamps.searchsorted(first), self.stamps.searchsorted(last, "right"))
        times = self.times[(self.times >= first) & (self.times <= last)]
        return replace(self.only(rows), times=times)

    def retimed(self, times: Ints) -> "Paths":
        """With each of its times replaced by the one in the same place."""
        regions = self.dont_care and self.dont_care.retimed(times)
        return replace(self, times=times, stamps=times[self.times.searchsorted(self.stamps)], dont_care=regions)

    def only(self, rows: slice | Ints) -> "Paths":
        """Some of the rows, with all the times."""
        return replace(
            self,
            stamps=self.stamps[rows],
            ids=self.ids[rows],
            positions=self.positions[rows],
            sizes=self.sizes[rows],
            yaws=self.yaws[rows],
            classes=_chosen(self.classes, rows),
            sensors=self.sensors and _chosen(self.sensors, rows),
            details={name: values[rows] for name, values in self.details.items()},
        )


def _chosen(names: list[str], rows: slice | Ints) -> list[str]:
    return names[rows] if isinstance(rows, slice) else [names[row] for row in rows.tolist()]


def read_paths(path: Path, dimensions: int = 2, options: TableOptions = NO_OPTIONS, in_image: bool = False) -> Paths:
    """Read a table with the columns t, id, x and y, and z if there are 3 dimensions. Raises FileError.

    An id is any text. A row with only a time says that there was no object then. `in_image` asks for the boxes
    in the image of a file that also has them in space.
    """
    table = read_columns(path, _WANTED, ("t", *"xyz"[:dimensions]), options, in_image)
    cells = table.columns.get("id")
    if cells is None:
        raise NoTracksError(f"{path} has no column id, which tracks and the truth need")
    if table.layout and cells and all(_NO_ID.fullmatch(cell) for cell in cells):
        raise NoTracksError(f"{path} has -1 for every id, so it holds detections and no tracks")
    stamps, positions, present = stamps_in(table, options), positions_in(table), filled(table, "id", "x")
    _check_complete(table, present, positions[:, :dimensions])
    classes = names_in(table, "class")
    is_region = np.array([table.layout == "kitti" and name.casefold() == "dontcare" for name in classes], bool)
    ids, names = _numbered(
        ["" if region else name for name, region in zip(names_in(table, "id"), is_region, strict=True)]
    )
    order = np.lexsort((ids, stamps))
    objects, regions = order[(present & ~is_region)[order]], order[is_region[order]]
    _check_unique(table, objects, stamps, ids)
    boxes = numbers_in(table, *SIZES, "yaw")
    boxes[~(np.abs(boxes) <= MAX_COORDINATE)] = 0
    boxes[:, :3] = boxes[:, :3].clip(min=0)
    rows = Paths(
        np.unique(stamps),
        stamps,
        ids,
        names,
        positions,
        boxes[:, :3],
        boxes[:, 3],
        classes,
        {name: _shown(table.columns[name]) for name in _DETAILS if name in table.columns},
        in_pixels=table.in_pixels,
        has_yaws=bool(filled(table, "yaw").any()),
        layout=table.layout,
        rate=None if "t" in table.columns else options.rate or benchmark_rate(path, table.layout),
        crs=table.crs,
        notes=account_of(table),
        sensors=names_in(table, "sensor") if filled(table, "sensor").any() else [],
    )
    return replace(rows.only(objects), dont_care=rows.only(regions) if len(regions) else None)


def _shown(cells: Sequence[str]) -> Floats:
    """NaN for a cell that is no plain number. These columns are optional, so the table is not refused."""
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        with suppress(ValueError):
            values[row] = float(cell)
    return values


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
