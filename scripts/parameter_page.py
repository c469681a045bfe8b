"""Prints docs/parameters.md from the declarations. A test holds the page to it."""

import json
from itertools import groupby

from glmb_ros.settings.declaration import Choice, Declaration, Flag, Kind, Number, Several, Whole, declarations
from glmb_ros.settings.sensor import SensorSettings
from glmb_ros.tracker import Settings

INTRODUCTION = """\
# Parameters

The node, the command and the library read the same ROS 2 parameter files. Parameters marked † are fixed at start-up;
the rest can change while the node runs. In a range, a round bracket leaves that end out.
The [glossary](glossary.md) explains the terms.

## The ten that matter

With the preset [`auto`](auto.md), you set at most the first three. It learns the next six, and chooses `j_max`.
"""
FIRST = [
    *["topic", "tracking_frame", "sensors", "position_sigma", "p_d", "clutter_intensity"],
    *["acceleration_sigma", "birth.velocity_sigma", "birth.existence", "j_max"],
]
SENSOR_INTRODUCTION = """\
## Each sensor

A curve is a flat list of points that are joined by straight lines. For example, `p_d_by_range: [20, 1.0, 60, 0.5]`
halves `p_d` between 20 m and 60 m.
"""


def heading(name: str) -> str:
    if name in FIRST:
        return INTRODUCTION
    if name in declarations(SensorSettings):
        return SENSOR_INTRODUCTION
    return f"## `{name.split('.')[0]}`\n" if "." in name else "## The tracker\n"


def allowed(kind: Kind) -> str:
    """A short form of `str(kind)`."""
    if isinstance(kind, Several):
        return f"list of {allowed(kind.each)}"
    if isinstance(kind, Number):
        return f"{kind.ends[0]}{kind.low:g}, {kind.high:g}{kind.ends[1]}"
    if isinstance(kind, Whole):
        return f"{kind.low}…{kind.high}"
    if isinstance(kind, Choice):
        return ", ".join(kind.words)
    return "boolean" if isinstance(kind, Flag) else str(kind)


def row(name: str, declared: Declaration, default: object) -> str:
    value = f"`{json.dumps(default)}` {declared.unit}".strip()
    return f"| `{name}`{'†' * declared.fixed} | {value} | {declared.meaning} | {allowed(declared.kind)} |"


def page() -> str:
    declared, defaults, lines = declarations(Settings), Settings().values(), []
    others = sorted((name for name in declared if name not in FIRST), key=lambda name: heading(name).startswith("## `"))
    for text, names in groupby(FIRST + others, heading):
        lines += [text, "| Name | Default and unit | Meaning | Allowed |", "|---|---|---|---|"]
        lines += [*(row(name, declared[name], defaults[name]) for name in names), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    print(page(), end="")
