"""Finding the header and the separator of a table, and splitting its rows into named columns."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

from glmb_ros.settings.declaration import quoted
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.tables.text import read_lines

SEPARATORS = ",;\t| "
HEADER_SEARCH_LINES = 100
MAX_COLUMNS = 1000
MAX_CELL = 1000  # characters, in a column that is read
_MAX_NAME = 60
_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:[(\[]\s*(.*?)\s*[)\]])?")
_SPREADSHEET_ERROR = re.compile(r"#([^\W\d][\w/]*[!?]|N/[AV]|NV)")
_UNIT_WORDS = {
    "s": {"s", "sec", "secs", "seconds", "utc"},
    "m": {"m", "metres", "meters", "px", "pixels"},
    "rad": {"rad", "radians"},
    "m/s": {"m/s"},
}


@dataclass(frozen=True)
class Table:
    """The trimmed cells of the wanted columns, and the line in the file of each row."""

    path: Path
    separator: str
    with_unit: set[str]
    """The columns whose header states their unit."""
    lines: list[int]
    columns: dict[str, list[str]]

    def error(self, row: int, cause: str) -> FileError:
        """An error that names the row's line."""
        return _error(self.path, self.lines[row], cause)


def read_table(path: Path, units: Mapping[str, str], required: Sequence[str]) -> Table:
    """Read the columns that `units` names. Titles above the header, empty rows and `#` comments are passed over."""
    lines = read_lines(path)
    head = list(islice(lines, HEADER_SEARCH_LINES))
    start, separator, header = _find_header(path, head, required)
    places = _places(path, start, header, units)
    with_unit = {name for name, unit in map(_name_and_unit, header) if unit}
    table = Table(path, separator, with_unit, [], {name: [] for name in places})
    width = max(places.values()) + 1
    for line, cells in _rows(path, chain(head[start:], lines), start, separator):
        if not any(cells) or cells == header or _is_comment(cells, header, places):
            continue
        if len(required) <= len(cells) < width and not any(cells[1:]):  # "2.5,," under a longer header
            cells.extend([""] * (width - len(cells)))
        if any(cells[len(header) :]) or len(cells) < width:
            raise _error(path, line, _wrong_width(cells, header, separator))
        table.lines.append(line)
        for name, place in places.items():
            if len(cells[place]) > MAX_CELL:
                raise _error(path, line, f"{name} is longer than the limit of {MAX_CELL} characters")
            table.columns[name].append(cells[place])
    return table


def _find_header(path: Path, lines: list[str], required: Sequence[str]) -> tuple[int, str, list[str]]:
    """The line number, separator and cells of the first line that has every required name."""
    nearest, missing = 0, list(required)
    for number, line in enumerate(lines, start=1):
        # In a title, words such as "t, x and y" have spaces between them too.
        for separator in SEPARATORS if not set(line) & set(SEPARATORS[:-1]) else SEPARATORS[:-1]:
            cells = next(_rows(path, [line], 0, separator, strict=False), (0, []))[1]
            names = {_name_and_unit(cell)[0] for cell in set(cells[:MAX_COLUMNS])}
            absent = [name for name in required if name not in names]
            if len(cells) > MAX_COLUMNS and separator != " ":
                raise _error(path, number, f"{len(cells)} columns, and the limit is {MAX_COLUMNS}")
            if not absent:
                return number, separator, cells
            if len(absent) < len(missing) or (not nearest and line.strip()):
                nearest, missing = number, absent
    wanted = f"a table needs a header with the columns {', '.join(required)}"
    if not nearest:
        raise FileError(f"{path} is empty; {wanted}")
    raise _error(path, nearest, f"{quoted(lines[nearest - 1].strip())} has no column {', '.join(missing)}; {wanted}")


def _places(path: Path, line: int, header: list[str], units: Mapping[str, str]) -> dict[str, int]:
    places: dict[str, int] = {}
    for place, cell in enumerate(header):
        name, unit = _name_and_unit(cell)
        if name in places:
            raise _error(path, line, f"two columns are called {name}; rename one")
        if name in units:
            if unit and units[name] and unit not in _UNIT_WORDS[units[name]]:
                raise _error(path, line, f"the column {cell!r} must be in {units[name]}; convert it")
            places[name] = place
    return places


def _is_comment(cells: list[str], header: list[str], places: dict[str, int]) -> bool:
    """Whether a leading `#` starts a comment, and not a spreadsheet's `#REF!` or a cell of free text."""
    could_be_text = 0 not in places.values() and len(cells) == len(header)
    return cells[0].startswith("#") and not could_be_text and not _SPREADSHEET_ERROR.fullmatch(cells[0])


def _name_and_unit(cell: str) -> tuple[str, str]:
    name = cell.lstrip("#% ").strip("'").casefold()  # numpy.savetxt writes "# t,x,y".
    match = _NAME_AND_UNIT.fullmatch(name) if len(name) <= _MAX_NAME else None
    return (re.sub(r"^size[\s._-]*", "size_", match[1]), match[2] or "") if match else (cell, "")


def _rows(
    path: Path, lines: Iterable[str], start: int, separator: str, strict: bool = True
) -> Iterator[tuple[int, list[str]]]:
    """The first line number and the trimmed cells of each row of the lines, which follow line `start`."""
    kept = (line.strip(" \n").removeprefix("# ") if separator == " " and not strict else line for line in lines)
    reader = csv.reader(kept, delimiter=separator, skipinitialspace=True, strict=strict)
    line = start + 1
    try:
        for cells in reader:
            yield line, [cell.strip() for cell in cells]
            line = start + reader.line_num + 1
    except csv.Error as error:
        raise _error(path, line, f"a quotation mark is out of place or never closed ({error})") from error


def _wrong_width(cells: list[str], header: list[str], separator: str) -> str:
    cause = f"{len(cells)} cell{'s' * (len(cells) > 1)} under a header of {len(header)}"
    if len(cells) < len(header):
        return f"{cause}; the row is cut short, or has another separator than {separator!r}"
    return f"{cause}; numbers with a decimal comma need quotes, or ';' between the cells" if separator == "," else cause


def _error(path: Path, line: int, cause: str) -> FileError:
    return FileError(f"{path}, line {line}: {cause}")
