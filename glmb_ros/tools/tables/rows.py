"""Lines of text as rows of cells, and rows as named columns."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from glmb_ros.tools.errors import FileError
from glmb_ros.tools.tables.header import Column
from glmb_ros.tools.tables.packed_cells import PackedCells
from glmb_ros.tools.tables.text import MAX_CELL

Rows = Iterable[tuple[int, list[str]]]
_SPREADSHEET_ERROR = re.compile(r"#([^\W\d][\w/]*[!?]|N/[AV]|NV)")


@dataclass(frozen=True)
class Table:
    """The trimmed cells of the wanted columns, and the line in the file of each row."""

    path: Path
    separator: str
    header: list[str]
    origins: dict[str, Column]
    """Where each column came from. What the header has beyond these is ignored."""
    lines: list[int]
    columns: dict[str, Sequence[str]]
    layout: str = ""
    """`mot` or `kitti`, if it is one of those."""
    in_pixels: bool = False
    crs: str = ""
    """The map projection of x and y, if they were made from latitude and longitude."""
    notes: dict[str, str] = field(default_factory=dict)
    """By kind, what the user should know of how it was read."""

    def error(self, row: int, cause: str) -> FileError:
        """An error that names the row's line."""
        return line_error(self.path, self.lines[row], cause)

    def unit(self, name: str) -> str:
        """The unit that the header states for a column, if any."""
        return self.origins[name].unit if name in self.origins else ""

    def drop(self, name: str) -> None:
        """Ignore a column after all."""
        del self.columns[name], self.origins[name]


def line_error(path: Path, line: int, cause: str) -> FileError:
    """An error that names a line."""
    return FileError(f"{path}, line {line}: {cause}")


def split_rows(path: Path, lines: Iterable[str], start: int, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The first line number and the trimmed cells of each row of the lines, which follow line `start`."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = start + 1
    try:
        for cells in reader:
            yield line, [cell.strip() for cell in cells]
            line = start + reader.line_num + 1
    except csv.Error as error:
        raise line_error(path, line, f"a quotation mark is out of place or never closed ({error})") from error


def split_line(line: str, separator: str) -> list[str]:
    """The cells of one line, which may be a title with stray quotation marks."""
    line = line.strip(" \n").removeprefix("# ") if separator == " " else line
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:
        return []


def fill(table: Table, rows: Rows, fewest: int) -> Table:
    """Add the rows but empty ones, comments and repeats of the header. One with only a time needs `fewest` cells."""
    header, places = table.header, {name: column.place for name, column in table.origins.items()}
    full = max(places.values()) + 1
    width = max((column.place + 1 for name, column in table.origins.items() if _needed(name, column)), default=full)
    columns = {name: PackedCells() for name in places}
    table.columns.update(columns)
    for line, cells in rows:
        if not any(cells) or cells == header or _is_comment(cells, header, places):
            continue
        only_time = fewest <= len(cells) and not any(cells[1:])  # "2.5,," under a longer header
        if any(cells[len(header) :]) or (len(cells) < width and not only_time):
            raise line_error(table.path, line, _wrong_width(cells, header, table.separator))
        if len(cells) < full:
            cells.extend([""] * (full - len(cells)))
        table.lines.append(line)
        for name, place in places.items():
            if len(cells[place]) > MAX_CELL:
                raise line_error(table.path, line, f"{name} is longer than the limit of {MAX_CELL} characters")
            columns[name].append(cells[place])
    return table


def _needed(name: str, column: Column) -> bool:
    optional = "score", "class", "counter", "yaw", "doppler", "vx", "vy", "size_x", "size_y", "size_z"
    return not column.aliased or name not in optional


def _is_comment(cells: list[str], header: list[str], places: Mapping[str, int]) -> bool:
    """Whether a leading `#` starts a comment, and not a spreadsheet's `#REF!` or a cell of free text."""
    if not cells[0].startswith("#"):
        return False
    first_is_text = 0 not in places.values() or (places.get("class") == 0 and header[0].casefold() != "class")
    return not (first_is_text and len(cells) == len(header)) and not _SPREADSHEET_ERROR.fullmatch(cells[0])


def _wrong_width(cells: list[str], header: list[str], separator: str) -> str:
    cause = f"{len(cells)} cell{'s' * (len(cells) > 1)} under a header of {len(header)}"
    if len(cells) < len(header):
        return f"{cause}; the row is cut short, or has another separator than {separator!r}"
    return f"{cause}; numbers with a decimal comma need quotes, or ';' between the cells" if separator == "," else cause
