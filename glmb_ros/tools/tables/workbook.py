"""The sheets of an xlsx workbook as rows of text."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import Any

from glmb_ros.tools.errors import FileError, needing_extra, one_line
from glmb_ros.tools.tables.packed import check_unpacked

MAX_ROWS = 1 << 20  # as in Excel


def read_sheets(path: Path, data: bytes, limit: int) -> dict[str, list[list[str]]]:
    """The rows of each sheet, without the empty cells at their ends. A formula gives its stored result."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "[Content_Types].xml" not in archive.namelist():
                raise FileError(f"{path} is a zip archive, and no xlsx workbook; unpack it, or save the sheet as CSV")
            check_unpacked(path, sum(member.file_size for member in archive.infolist()), limit)
        sheets = _sheets(path, data, limit, results=False)
        if any(cell.startswith("=") for rows in sheets.values() for row in rows for cell in row):
            _fill_in(sheets, _sheets(path, data, limit, results=True))
    except FileError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise.
        raise FileError(f"{path} is a damaged workbook ({one_line(error)}); save the sheet as CSV") from error
    return {name: [["" if cell == _BLANK else cell for cell in row] for row in rows] for name, rows in sheets.items()}


_BLANK = "\0"  # The result of a formula that gives empty text, as against one that was never calculated.


def _fill_in(sheets: dict[str, list[list[str]]], results: dict[str, list[list[str]]]) -> None:
    """A formula without a stored result stays, so that it is refused and not taken for an empty cell."""
    for name, rows in sheets.items():
        for row, found in zip(rows, results[name], strict=True):
            row[: len(found)] = [result or cell for cell, result in zip(row, found, strict=False)]


def _sheets(path: Path, data: bytes, limit: int, results: bool) -> dict[str, list[list[str]]]:
    with needing_extra():
        import openpyxl
    sheets: dict[str, list[list[str]]] = {}
    size = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results)) as book:
            for sheet in book.worksheets:
                rows = sheets[sheet.title] = []
                for row in _rows(path, sheet):
                    size += len(row) + sum(map(len, row)) + 1  # Empty cells and shared text take no room in the file.
                    check_unpacked(path, size, limit)
                    while row and not row[-1]:
                        row.pop()
                    rows.append(row)
    return sheets


def _rows(path: Path, sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some writers state them wrongly, and the rows beyond would be lost.
    for number, row in enumerate(sheet.iter_rows(), start=1):
        if number > MAX_ROWS:
            raise FileError(f"{path} has more rows than the limit of {MAX_ROWS} for a sheet")
        yield [_text(cell) for cell in row]


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return _BLANK if cell.data_type in ("s", "str") else ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if cell.data_type == "f" and not isinstance(value, str):
        return "=an array formula"
    return value.isoformat() if isinstance(value, datetime) else str(value)
