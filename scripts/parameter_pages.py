"""Writes docs/parameters.md and docs/internals.md from the declarations. A test holds the pages to it."""

import json
from pathlib import Path

from glmb_ros.settings.declaration import Choice, Declaration, Flag, Kind, Number, Several, Whole, declarations
from glmb_ros.settings.sensor import SensorSettings
from glmb_ros.tracker import Settings

EVERYDAY = """\
# Parameters

Most robots set only `topic`. The node, the command and the library read the same ROS 2 parameter files. With several
`sensors`, a parameter marked ‡ can be set for one of them, as in `radar.topic`. Those marked † are fixed at start-up,
and the rest can change while the node runs. In a range, a round bracket leaves that end out.

[Internals](internals.md) has the parameters of the filter and its models. The [glossary](glossary.md) explains
the terms.
"""
INTERNALS = """\
# Internals

These parameters are for work on the filter itself, and for stating a model in full. They are set and marked like
[the everyday ones](parameters.md). [The filter](filter.md) explains the searches and their errors.

A curve is a flat list of points that are joined by straight lines. For example, `p_d_by_range: [20, 1.0, 60, 0.5]`
halves `p_d` between 20 m and 60 m.
"""
SECTIONS = {
    "## What comes in\n": """topic sensors tracking_frame type fields points_are qos camera_info rectified network_size
        network_fit class_names class_sizes doppler_field score_field
        min_score origin is_surveyed view.min_range view.max_range view.angle view.direction starts_tracks""",
    "## What goes out\n": """outputs forecast_horizon follow.id follow.class_name publish_rate existence_threshold
        report_within markers.scale markers.trail markers.lifetime""",
    "## Timing\n": "max_lateness transform_timeout silence max_wait queue_size time_budget autostart",
    "## What is learnt\n\nThese are [learnt while tracking](auto.md), unless you set them. The defaults hold under "
    "`learn: []`.\n": """learn position_sigma p_d clutter_intensity neutral_score merge_radius doppler_sign
        acceleration_sigma birth.velocity_sigma birth.existence p_s""",
}


def internal_heading(name: str) -> str:
    if name in declarations(SensorSettings):
        return "## Each sensor\n"
    return f"## `{name.split('.')[0]}`\n" if "." in name else "## The filter\n"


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
    marks = "†" * declared.fixed + "‡" * (name in declarations(SensorSettings))
    return f"| `{name}`{marks} | {value} | {declared.meaning} | {allowed(declared.kind)} |"


def page(introduction: str, sections: dict[str, list[str]]) -> str:
    declared, defaults, lines = declarations(Settings), Settings().values(), [introduction]
    for heading, names in sections.items():
        lines += [heading, "| Name | Default and unit | Meaning | Allowed |", "|---|---|---|---|"]
        lines += [*(row(name, declared[name], defaults[name]) for name in names), ""]
    return "\n".join(lines)


def pages() -> dict[str, str]:
    everyday, internal = {heading: names.split() for heading, names in SECTIONS.items()}, {"## The filter\n": []}
    for name in declarations(Settings):
        if not any(name in names for names in everyday.values()):
            internal.setdefault(internal_heading(name), []).append(name)
    return {"parameters.md": page(EVERYDAY, everyday), "internals.md": page(INTERNALS, internal)}


if __name__ == "__main__":
    for file, text in pages().items():
        (Path(__file__).resolve().parents[1] / "docs" / file).write_text(text, encoding="utf-8")
