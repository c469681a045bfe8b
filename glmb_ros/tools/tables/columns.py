"""What tables of detections, of tracks and of truth have in common: any form of them becomes the same columns."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from glmb_ros.settings.declaration import quoted
from glmb_ros.tools.tables.cells import NOT_A_NUMBER
from glmb_ros.tools.tables.header import name_and_unit
from glmb_ros.tools.tables.numbers import with_plain_numbers
from glmb_ros.tools.tables.options import TableOptions
from glmb_ros.tools.tables.positions import with_positions
from glmb_ros.tools.tables.rows import Table
from glmb_ros.tools.tables.table import read_table
from glmb_ros.tools.tables.times import WHOLE

_TEXTS = ("id", "class", "sensor", "frame", "counter")
_ESSENTIAL = ("t", "x", "y", "latitude", "longitude", "left", "top", "right", "bottom")
_NUMERIC = re.compile(r"[+\u2212-]?([\d.,' \u2019\u00a0\u202f]+(e[+-]?\d+)?|nan|inf)", re.IGNORECASE)
_MAX_LISTED = 20


def read_columns(
    path: Path, wanted: Collection[str], required: Sequence[str], options: TableOptions, in_image: bool = False
) -> Table:
    """The wanted columns, with numbers in plain form whatever their locale, and positions as x, y and z.

    With `in_image`, a KITTI file gives its boxes in the image, DontCare included, even if it has some in space.
    """
    table = read_table(path, wanted, required, options)
    for name, column in list(table.origins.items()):
        if column.aliased and name not in _TEXTS + _ESSENTIAL and _is_text(table.columns[name]):
            table.drop(name)  # such as a confidence of "high"
    _find_counter(table)
    return with_positions(with_plain_numbers(table, [name for name in table.columns if name not in _TEXTS]), in_image)


def account_of(table: Table) -> dict[str, str]:
    """The table's notes, with the columns that are read under another name and those that are ignored."""
    notes, read = {}, {column.place for column in table.origins.values()}
    words = {"counter": "the frame counter", "subsecond": "the fraction of a second"}
    aliases = [
        f"{quoted(column.title)} as {words.get(name, name)}"
        for name, column in sorted(table.origins.items(), key=lambda item: item[1].place)
        if column.aliased and name not in _ESSENTIAL and name_and_unit(column.title)[0] != name
    ]
    ignored = [quoted(cell) for place, cell in enumerate(table.header) if place not in read and cell not in ("", "_")]
    if aliases and not table.layout:
        notes["aliases"] = f"read {', '.join(aliases)}"
    if ignored and not table.layout:
        more = f" and {len(ignored) - _MAX_LISTED} more" * (len(ignored) > _MAX_LISTED)
        listed = f"column{'s' * (len(ignored) > 1)} {', '.join(ignored[:_MAX_LISTED])}{more}"
        notes["ignored_columns"] = f"ignored the {listed}; to read one, give for example --columns score=NAME"
    return notes | table.notes


def _is_text(cells: Sequence[str]) -> bool:
    words = [not _NUMERIC.fullmatch(cell) for cell in cells[:1000] if cell.casefold() not in NOT_A_NUMBER]
    return 2 * sum(words) > len(words)


def _find_counter(table: Table) -> None:
    """`frame` may name a coordinate frame, or count frames. Beside a time, it counts if it is a number that changes."""
    timed = "t" in table.columns
    if "frame" in table.columns and (_counts(table, "frame") or not (timed or "counter" in table.columns)):
        table.columns["counter"], table.origins["counter"] = table.columns.pop("frame"), table.origins.pop("frame")
    if timed and "counter" in table.columns and not (_counts(table, "counter") and all(table.columns["counter"])):
        table.drop("counter")


def _counts(table: Table, name: str) -> bool:
    sensors = table.columns.get("sensor", [""] * len(table.lines))
    pairs = {(sensor, cell) for sensor, cell in zip(sensors, table.columns[name], strict=True) if cell}
    return len(pairs) > len({sensor for sensor, _ in pairs}) and all(WHOLE.fullmatch(cell) for _, cell in pairs)
