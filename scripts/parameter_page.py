"""Prints docs/parameters.md from the declarations. A test holds the page to it."""

import json
from itertools import groupby

from glmb_ros.settings.declaration import declarations
from glmb_ros.settings.sensor import SensorSettings
from glmb_ros.tracker import Settings

INTRODUCTION = """\
# Parameters

The node, `glmb track` and `Tracker.from_config` read the same ROS 2 parameter files, and refuse a wrong value or an
unknown name with what would be right. Those marked † are set at start-up; the rest can change while it runs.
`make docs` writes this page from the declarations in `glmb_ros/settings/`.
"""


def section(name):
    if name in declarations(SensorSettings):
        return "Each sensor"
    return f"`{name.split('.')[0]}`" if "." in name else "The tracker"


def page():
    lines, defaults = [INTRODUCTION], Settings().values()
    declared = sorted(declarations(Settings).items(), key=lambda item: section(item[0]).startswith("`"))
    for title, items in groupby(declared, lambda item: section(item[0])):
        lines += [f"## {title}\n", "| Name | Default | Unit | Meaning | Allowed |", "|---|---|---|---|---|"]
        for name, d in items:
            lines.append(
                f"| `{name}`{' †' * d.fixed} | `{json.dumps(defaults[name])}` | {d.unit} | {d.meaning} | {d.allowed} |"
            )
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    print(page(), end="")
