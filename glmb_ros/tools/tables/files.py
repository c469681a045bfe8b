"""A file of any supported kind as lines of text. Its first bytes tell the kind, whatever its name."""

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from glmb_ros.settings.declaration import quoted
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.tables.packed import MAX_UNPACKED, allowance, check_unpacked, gunzip
from glmb_ros.tools.tables.parquet import read_parquet
from glmb_ros.tools.tables.text import HEAD, MAX_CELL, MAX_COLUMNS, read_lines
from glmb_ros.tools.tables.workbook import read_sheets

_GZIP, _ZIP, _PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"PAR1"


@contextmanager
def open_sheets(path: Path, sheet: str | None) -> Iterator[dict[str, Iterator[str]]]:
    """The lines of a workbook's sheets by name, or those of any other file under an empty name. Raises FileError."""
    try:
        with path.open("rb", buffering=HEAD) as file:
            sheets = _sheets(path, file)
            if sheet is not None and sheet not in sheets:
                known = f"its sheets are {', '.join(map(quoted, sheets))}" if any(sheets) else "it is no workbook"
                raise FileError(f"{path} has no sheet {quoted(sheet)}: {known}")
            yield sheets if sheet is None else {sheet: sheets[sheet]}
    except OSError as error:
        raise FileError(f"cannot read {path}: {error.strerror}") from error


def _sheets(path: Path, file: Any) -> dict[str, Iterator[str]]:
    if not file.peek(HEAD).startswith((_GZIP, _ZIP, _PARQUET)):
        return {"": read_lines(path, file)}
    packed = io.BytesIO()
    while piece := file.read(1 << 20):
        packed.write(piece)
        check_unpacked(path, packed.tell(), MAX_UNPACKED)
    data, limit = packed.getvalue(), allowance(packed.tell())
    if data.startswith(_GZIP):
        data = gunzip(path, data, limit)
    if data.startswith(_ZIP):
        return {name: _as_csv(path, _padded(rows)) for name, rows in read_sheets(path, data, limit).items()}
    if data.startswith(_PARQUET):
        return {"": _as_csv(path, read_parquet(path, data, limit))}
    return {"": read_lines(path, io.BufferedReader(io.BytesIO(data), HEAD))}


def _padded(rows: list[list[str]]) -> Iterator[list[str]]:
    width = min(max(map(len, rows), default=0), MAX_COLUMNS)
    return (row + [""] * (width - len(row)) if row else row for row in rows)


def _as_csv(path: Path, rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """A line for each row, so that a message's line is the sheet's row. A cell is cut just past its limit."""
    for number, row in enumerate(rows, start=1):
        if len(row) > MAX_COLUMNS:
            raise FileError(f"{path}, line {number}: {len(row)} columns, and the limit is {MAX_COLUMNS}")
        line = ",".join(['"' + cell[: MAX_CELL + 1].replace('"', '""') + '"' for cell in row])
        yield line.replace("\n", " ").replace("\r", " ").replace("\0", " ") + "\n"
