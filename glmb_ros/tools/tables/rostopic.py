"""What `rostopic echo -p` prints: a row for each message, with a run of cells for each element of its array.

The header is that of the first message, so later rows may be longer or shorter than it.
"""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from glmb_ros.settings.declaration import quoted
from glmb_ros.tools.tables.header import HeaderError, columns_of, lacking
from glmb_ros.tools.tables.options import TableOptions
from glmb_ros.tools.tables.rows import Rows, Table, fill, line_error

_ELEMENT = re.compile(r"field((?:\.[a-z_]+)*?)(\d+)\.(.+)")
_ZERO = re.compile(r"0([.,]0*)?")  # Such a stamp was left blank, and the time of receipt stands in.
_POSES = ("bbox.center.", "pose.pose.", "pose.", "", "centroid.")
# The fields of an element that give each column, the likeliest first.
_FIELDS = {
    **{a: [*(f"{pose}position.{a}" for pose in _POSES), f"bbox.center.{a}", f"point.{a}", a] for a in "xyz"},
    **{f"size_{a}": [f"bbox.size.{a}", f"bbox.size_{a}", f"dimensions.{a}", f"size.{a}", f"scale.{a}"] for a in "xyz"},
    "score": ["results0.score", "results0.hypothesis.score"],
    "class": ["results0.id", "results0.hypothesis.class_id"],
}


class _Runs(NamedTuple):
    """The number of cells before the array, the fields of one element, and the number of cells after the array."""

    before: int
    fields: list[str]
    after: int
    fixed: bool = False
    """Whether rows must be as long as the header: with no array, or with a second one whose length may vary too."""


def is_rostopic(header: Sequence[str]) -> bool:
    """Whether this is the header that it prints."""
    return len(header) > 1 and header[0].casefold() == "%time" and header[1].casefold().startswith("field")


def read_rostopic(
    path: Path,
    separator: str,
    header: list[str],
    rows: Rows,
    wanted: Collection[str],
    required: Sequence[str],
    options: TableOptions,
) -> Table:
    """A table with a row for each element, and one for each message without any. Raises HeaderError and FileError."""
    header = [cell.casefold().replace(" ", "_") for cell in header]
    runs = _runs(header, options.header)
    fields = list(runs.fields)
    for name, sources in _FIELDS.items():
        source = next((field for field in sources if field in fields), None)
        if source and name not in fields and name not in options.renamed:
            fields[fields.index(source)] = name
    poses = ([f"{pose}orientation.{axis}" for axis in "xyzw"] for pose in _POSES)
    turn = next(([runs.fields.index(name) for name in names] for names in poses if set(names) <= set(fields)), [])
    names = [
        "t (ns)",
        "frame",
        "yaw" if turn else "_",
        *("_" if at in turn else name for at, name in enumerate(fields)),
    ]
    if absent := lacking(names, required, options.renamed):
        advice = "name the cells of one element, as in --columns x,y,z,_,_,_,_ for a PoseArray"
        raise HeaderError(
            f"the header shows no field for {', '.join(absent)}, as when the first message is empty; {advice}"
        )
    origins = columns_of(names, wanted, options.renamed)
    in_pixels = "bbox.size_x" in runs.fields
    outside = header[1 : runs.before] + header[len(header) - runs.after :]
    names += [cell for cell in outside if not cell.startswith("field.header.")]  # to be listed as ignored
    table = Table(path, separator, names, origins, [], {name: [] for name in origins}, in_pixels=in_pixels)
    return fill(table, _elements(path, header, rows, runs, turn, "size_x" in origins), len(required))


def _runs(header: list[str], given: list[str]) -> _Runs:
    matches = {place: match for place, cell in enumerate(header) if (match := _ELEMENT.fullmatch(cell))}
    array = next((match[1] for match in matches.values() if match[3].endswith("x")), None)
    places = [place for place, match in matches.items() if match[1] == array]
    if places:
        fields = [matches[place][3] for place in places if matches[place][2] == "0"]
        second_array = any(re.search(r"\d(\.|$)", cell) for cell in header[places[-1] + 1 :])
        return _Runs(places[0], given or fields, len(header) - places[-1] - 1, second_array)
    before = 1 + sum(cell.startswith("field.header.") for cell in header)
    fields = [cell.removeprefix("field.") for cell in header[before:]]
    return _Runs(before, given or fields, 0, fixed=not given)


def _elements(
    path: Path, header: list[str], rows: Rows, runs: _Runs, turn: list[int], sized: bool
) -> Iterator[tuple[int, list[str]]]:
    stamp, frame = (
        header.index(name) if name in header else 0 for name in ("field.header.stamp", "field.header.frame_id")
    )
    width = len(runs.fields)
    for line, cells in rows:
        if not any(cells) or is_rostopic(cells) or cells[0].startswith("#"):
            continue
        count = len(cells) - runs.before - runs.after
        if count > 0 and not runs.after and not any(cells[len(cells) - count % width :]):
            count -= count % width  # A spreadsheet pads short rows, and an empty array may leave a comma.
        if count < 0 or count % width or (runs.fixed and len(cells) != len(header)) or max(stamp, frame) >= len(cells):
            cause = f"{len(cells)} cells are not {runs.before + runs.after} and {width} for each detection"
            raise line_error(
                path, line, f"{cause}; the row is cut short, or it has other arrays that vary: track the bag itself"
            )
        if not cells[0][:1].isdigit():
            raise line_error(path, line, f"%time is {quoted(cells[0])}, but must be a number")
        start = [cells[0] if _ZERO.fullmatch(cells[stamp]) else cells[stamp], cells[frame] if frame else ""]
        elements = [cells[at : at + width] for at in range(runs.before, runs.before + count, width)]
        for element in [each for each in elements if any(each)] or [[""] * width]:
            yield line, [*start, _yaw(path, line, [element[place] for place in turn], sized), *element]


def _yaw(path: Path, line: int, quaternion: list[str], sized: bool) -> str:
    """Without a box, the identity is only the default that nobody filled in."""
    if not any(quaternion):
        return ""
    try:
        x, y, z, w = (float(cell.replace(",", ".").replace("\u2212", "-")) for cell in quaternion)
    except ValueError:
        raise line_error(
            path, line, f"the orientation is {quoted(','.join(quaternion))}, but must be numbers"
        ) from None
    yaw = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    known = (x or y or z or (sized and w)) and not math.isnan(yaw)
    return f"{yaw * 1e17:.0f}e-17" if known else ""  # without a decimal mark, since the table may have either
