"""The text files of MOTChallenge and of KITTI's tracking benchmark, which have no header."""

import configparser
import math
import os
import re
from pathlib import Path

from glmb_ros.arrays import Floats
from glmb_ros.models.angles import wrapped
from glmb_ros.tools.tables.options import LAYOUTS
from glmb_ros.tools.tables.rows import line_error

KITTI_RATE = 10.0
_HEADERS = {
    "mot": "frame id left top width height score",
    "kitti": "frame id class truncated occluded _ left top right bottom size_z size_y size_x x y z yaw score",
}
_MOT_LABEL = re.compile(r"\d+ [01] (1[0-3]|[1-9]) (0(\.\d*)?|1(\.0*)?)")  # id, whether it counts, class, visibility
_WIDTHS = {"mot": range(6, 1001), "kitti": (17, 18)}


def benchmark_layout(cells: list[str]) -> str:
    """The layout that a first row shows beyond doubt, if any. MOTChallenge writes -1 for what a row lacks."""
    if not re.fullmatch(r"\d+(\.0*)?(e\+\d+)?", cells[0]):
        return ""
    cells = cells if cells[-1] else cells[:-1]
    if len(cells) in _WIDTHS["kitti"] and cells[2][:1].isalpha():
        return "kitti"
    if len(cells) == 9 and _MOT_LABEL.fullmatch(" ".join(cells[1:2] + cells[6:])):
        return "mot"
    unset = [bool(re.fullmatch(r"[\u2212-]1(\.0*)?(e\+00)?", cell)) for cell in cells]
    return "mot" if (len(cells) in (7, 9, 10) and unset[1]) or (len(cells) == 10 and all(unset[7:])) else ""


def benchmark_header(path: Path, line: int, layout: str, width: int) -> list[str]:
    """The header for rows of this many cells."""
    if width not in _WIDTHS[layout]:
        wanted = "17 or 18" if layout == "kitti" else "6 or more"
        raise line_error(path, line, f"{width} cells, but a row of {LAYOUTS[layout]} has {wanted}")
    return (_HEADERS[layout].split() + ["mot_class"] * (layout == "mot" and width == 9) + ["_"] * width)[:width]


def benchmark_rate(path: Path, layout: str) -> float | None:
    """Frames a second: KITTI's own, or what the seqinfo.ini of a MOTChallenge sequence says."""
    if layout != "mot":
        return KITTI_RATE if layout == "kitti" else None
    sequence, info = Path(os.path.abspath(path)).parent, configparser.ConfigParser()
    file = (sequence.parent if sequence.name in ("det", "gt") else sequence) / "seqinfo.ini"
    try:
        info.read([file] if file.is_file() and file.stat().st_size < 1 << 16 else [], encoding="utf-8-sig")
        rate = info.getfloat("Sequence", "frameRate")
    except (configparser.Error, ValueError, OSError):
        return None
    return rate if 1e-6 <= rate <= 1e6 else None


def from_camera(x: Floats, y: Floats, z: Floats, height: Floats, rotation: Floats) -> tuple[Floats, ...]:
    """A box's centre (x forward, y left, z up) and yaw, from KITTI's middle of its base (x right, y down) and angle."""
    return z, -x, height / 2 - y, wrapped(-rotation - math.pi / 2)


def to_camera(x: Floats, y: Floats, z: Floats, height: Floats, yaw: Floats) -> tuple[Floats, ...]:
    """The inverse of `from_camera`."""
    return -y, height / 2 - z, x, wrapped(-yaw - math.pi / 2)
