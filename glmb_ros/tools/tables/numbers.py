"""Numbers as locales write them.

`1,234` is a thousand in London and a little over one in Oslo. The other numbers of the table usually tell which mark is
the decimal one; where they do not, or disagree, the table is refused.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from glmb_ros.tools.tables.rows import Table

_OTHER = {".": ",", ",": "."}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"[+-]?\d*([.,])\d*(?:[eE][+-]?\d+)?")
_NOT_PLAIN = re.compile(r"[^0-9.eE+\n-]|\.[0-9]*\.")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' \u2019\u00a0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")


def with_plain_numbers(table: Table, names: Sequence[str]) -> Table:
    """The table with a decimal point and no thousands marks in these columns. Other text is left as it is."""
    if table.separator != ";" and not any(_NOT_PLAIN.search("\n".join(table.columns[name])) for name in names):
        return table
    columns = {name: [cell.replace("\u2212", "-") for cell in table.columns[name]] for name in names}
    table = replace(table, columns=table.columns | columns)
    mark, grouped = _decimal_mark(table, names)
    plain = {name: [_plain(table, name, row, mark, grouped) for row in range(len(table.lines))] for name in names}
    return replace(table, columns=table.columns | plain)


def _decimal_mark(table: Table, names: Sequence[str]) -> tuple[str | None, bool]:
    """The decimal mark, if the table shows it, and whether it sets off thousands with the other one."""
    first: dict[str, tuple[int, str]] = {}
    grouped = False
    for name in names:
        for row, cell in enumerate(table.columns[name]):
            if mark := _mark_shown_by(cell):
                first.setdefault(mark, (row, cell))
                grouped = grouped or _OTHER[mark] in cell
    if len(first) > 1:
        (row, cell), (later_row, later) = sorted(first.values())
        cause = f"{later!r} has another decimal mark than {cell!r} on line {table.lines[row]}; use one throughout"
        raise table.error(later_row, cause)
    return next(iter(first), None), grouped


def _mark_shown_by(cell: str) -> str | None:
    if _EITHER.fullmatch(cell):
        return None
    if match := _DECIMAL.fullmatch(cell):
        return match[1]
    if match := _GROUPED.fullmatch(cell):
        return match[2] or _OTHER.get(match[1])
    return None


def _plain(table: Table, name: str, row: int, mark: str | None, grouped: bool) -> str:
    cell = table.columns[name][row]
    if _EITHER.fullmatch(cell):
        # Semicolons stand between cells where the comma is taken as the decimal mark.
        if cell[-4] == (mark or ("," if table.separator == ";" else ".")):
            return cell.replace(",", ".")
        if not grouped:
            whole, decimal = cell[:-4] + cell[-3:], cell.replace(",", ".")
            cause = f"{name} is {cell!r}, which may mean {whole} or {decimal}; write it with 0 or 4 decimals"
            raise table.error(row, cause)
    elif _DECIMAL.fullmatch(cell):
        return cell.replace(",", ".")
    match = _GROUPED.fullmatch(cell)
    return cell.replace(match[1], "").replace(",", ".") if match else cell
