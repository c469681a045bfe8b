"""Finding a table's sheet, header and separator, or its layout if it has no header."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from glmb_ros.settings.declaration import quoted
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.tables.benchmarks import benchmark_header, benchmark_layout
from glmb_ros.tools.tables.files import open_sheets
from glmb_ros.tools.tables.header import CORNERS, HeaderError, columns_of, lacking, name_and_unit
from glmb_ros.tools.tables.options import LAYOUTS, TableOptions
from glmb_ros.tools.tables.rostopic import is_rostopic, read_rostopic
from glmb_ros.tools.tables.rows import Table, fill, line_error, split_line, split_rows
from glmb_ros.tools.tables.text import MAX_COLUMNS

SEPARATORS = ",;\t| "
HEADER_SEARCH_LINES = 100
_NUMBER = re.compile(r"[+\u2212-]?[.,]?\d[\d.,eE+-]*")


class _Start(NamedTuple):
    """The rows follow this line."""

    line: int
    separator: str
    header: list[str]
    layout: str = ""


def read_table(path: Path, wanted: Collection[str], required: Sequence[str], options: TableOptions) -> Table:
    """Read the wanted columns. Titles above the header, empty rows and `#` comments are passed over."""
    with open_sheets(path, options.sheet) as sheets:
        start, lines = _only_table(path, sheets, required, options)
        rows = split_rows(path, lines, start.line, start.separator)
        header = start.header
        try:
            if is_rostopic(header):
                return read_rostopic(path, start.separator, header, rows, wanted, required, options)
            if absent := lacking(header, required, options.renamed):
                raise FileError(f"{path}: --columns names no column {', '.join(absent)}")
            origins = columns_of(header, [*wanted, *CORNERS] if start.layout else wanted, options.renamed)
        except HeaderError as error:
            raise line_error(path, max(start.line, 1), str(error)) from error
        table = Table(path, start.separator, header, origins, [], {name: [] for name in origins}, start.layout)
        return fill(table, rows, len(required))


def _only_table(
    path: Path, sheets: dict[str, Iterator[str]], required: Sequence[str], options: TableOptions
) -> tuple[_Start, Iterator[str]]:
    found, errors = {}, []
    for name, lines in sheets.items():
        try:
            head = list(islice(lines, HEADER_SEARCH_LINES))
            start = _start(path, head, required, options)
            found[name] = start, chain(head[start.line :], lines)
        except FileError as error:
            errors.append(error)
    if len(found) > 1:
        raise FileError(f"{path} has tables in the sheets {', '.join(map(quoted, found))}; choose one with --sheet")
    if not found:
        raise errors[0] if errors else FileError(f"{path} has no sheets")
    return next(iter(found.values()))


def _start(path: Path, lines: list[str], required: Sequence[str], options: TableOptions) -> _Start:
    candidates = []
    for candidate in _splittings(path, lines):
        names = {name_and_unit(cell)[0] for cell in candidate.header}
        if is_rostopic(candidate.header) or (names.issuperset(required) and not options.columns):
            return candidate
        candidates.append(candidate)
    nearest, missing = 0, list(required)
    for candidate in candidates if options.renamed or not options.columns else []:
        if not (absent := lacking(candidate.header, required, options.renamed)):
            return candidate
        if len(absent) < len(missing) or not nearest:
            nearest, missing = candidate.line, absent
    if len(missing) == len(required) and (first := _first_row(candidates)):
        above = [each for each in candidates if each.line < first.line and _could_head(each, first)]
        if not above or (options.columns and not options.renamed):
            return _without_header(path, first, required, options)
        nearest = above[-1].line
    wanted = f"a table needs a header with the columns {', '.join(required)}"
    if not candidates:
        raise FileError(f"{path} is empty; {wanted}")
    if not nearest:
        raise FileError(f"{path} has no row of numbers in its first {HEADER_SEARCH_LINES} lines")
    cause = f"{quoted(lines[nearest - 1].strip())} has no column {', '.join(missing)}; {wanted}"
    raise line_error(path, nearest, f"{cause}. If it has another name, give --columns {missing[0]}=NAME")


def _splittings(path: Path, lines: list[str]) -> Iterator[_Start]:
    """Each line that is not empty, split in each way that it could be."""
    for number, line in enumerate(lines, start=1):
        # In a title, words such as "t, x and y" have spaces between them too.
        for separator in [mark for mark in SEPARATORS[:-1] if mark in line] or SEPARATORS[-1]:
            cells = split_line(line, separator)
            if len(cells) > MAX_COLUMNS and separator != " " and not is_rostopic(cells):
                raise line_error(path, number, f"{len(cells)} columns, and the limit is {MAX_COLUMNS}")
            if any(cells):
                yield _Start(number, separator, cells[:MAX_COLUMNS] if separator == " " else cells)


def _first_row(candidates: list[_Start]) -> _Start | None:
    """The first line that has several cells, with a number among them, and is no comment."""
    rows = [
        each
        for each in candidates
        if len(each.header) > 2 and not each.header[0].startswith("#") and any(map(_NUMBER.fullmatch, each.header))
        if each.separator != " " or 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in each.header) > len(each.header)
    ]
    # A comma beside another separator is a decimal mark.
    return min(rows, key=lambda each: (each.line, each.separator == ","), default=None)


def _could_head(line: _Start, row: _Start) -> bool:
    return (line.separator, len(line.header)) == (row.separator, len(row.header)) and line.header[0][:1] != "#"


def _without_header(path: Path, first: _Start, required: Sequence[str], options: TableOptions) -> _Start:
    layout = options.columns if options.columns in LAYOUTS else "" if options.header else benchmark_layout(first.header)
    header = (
        benchmark_header(path, first.line, layout, len(first.header) - (not first.header[-1]))
        if layout
        else options.header
    )
    if not header:
        cause = f"the table has no header, so it has no column {', '.join(required)}"
        advice = f"name its columns in order, as in --columns {','.join(required)}, or give --columns mot or kitti"
        raise line_error(path, first.line, f"{cause}; {advice}")
    if any(first.header[len(header) :]):
        cause = f"{len(first.header)} cells, but --columns names {len(header)}; write _ for each that is not to be read"
        raise line_error(path, first.line, cause)
    return _Start(first.line - 1, first.separator, header, layout or "")
