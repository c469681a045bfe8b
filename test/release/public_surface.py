"""What programs can rely on in the installed glmb_ros, one fact a line. A later release keeps every line.

The files in release-1/ were made by release 1 and are never rewritten. To record another release's surface, run this
file against it (`scripts/run python test/release/public_surface.py`), and delete the members that its manual does not
name. The lines of `node` need a running node, and are not printed.
"""

import ast
import importlib
import inspect
import json
import math
import re
import subprocess
import sys
from pathlib import Path

import click
import numpy as np
from ament_index_python import get_package_share_path

from glmb_ros.tools import metrics
from glmb_ros.tools.cli import glmb
from glmb_ros.tracker import Feed, Scan, Settings, Tracker, Transform

ROOT = Path(__file__).resolve().parents[2]
RELEASE = Path(__file__).resolve().parent / "release-1"
NAMES = {
    "glmb_ros.tracker": "Tracker Tracks Track Scan Settings Models Feed Transform SettingsError ScanError",
    "glmb_ros.search": "ranked_assignments k_shortest_paths",
    "glmb_ros.tools.metrics": "ospa gospa ospa2 id_switches",
    "glmb_ros.messages.inputs": "read_scan",
    "glmb_ros.messages.markers": "TrackMarkers",
    "glmb_ros.messages.transforms": "read_transforms",
}
NEVER_CONSTRUCTED = ("Tracks", "Track", "Settings")
METHODS = {
    "Tracker": "from_config update process predicted reconfigure reset",
    "Feed": "add_scan add_transforms",
    "Settings": "from_values changed values",
}


def recorded(*kinds):
    """Release 1's lines that start with one of these words."""
    files = ("surface.txt", "surface_details.txt", "surface_of_node.txt")
    lines = {line for file in files for line in (RELEASE / file).read_text(encoding="utf-8").splitlines()}
    found = {line for line in lines if line.split()[0] in kinds}
    assert {line.split()[0] for line in found} == set(kinds)
    return found


def python_names():
    for module, names in NAMES.items():
        for name in names.split():
            if (thing := getattr(importlib.import_module(module), name, None)) is None:
                continue
            yield f"name {module}.{name}"
            if inspect.isclass(thing) and issubclass(thing, Exception):
                yield from (f"base {name} {base.__name__}" for base in thing.__mro__[1:])
            elif name not in NEVER_CONSTRUCTED:
                yield from _arguments(name, thing)
            for method in METHODS.get(name, "").split():
                if hasattr(thing, method):
                    yield from _arguments(f"{name}.{method}", getattr(thing, method))


def _arguments(name, function):
    """Each argument by its place, and by `-` if it may be given by keyword, so a new last one takes no line away."""
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        if argument.kind in (argument.POSITIONAL_ONLY, argument.POSITIONAL_OR_KEYWORD):
            yield f"argument {name} {place} {argument.name}"
        if argument.kind in (argument.KEYWORD_ONLY, argument.POSITIONAL_OR_KEYWORD) and argument.name != "self":
            yield f"argument {name} - {argument.name}"
        if (default := argument.default) is not argument.empty:
            yield f"default {name} {argument.name} {'callable' if callable(default) else repr(default)}"
        elif argument.kind not in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            yield f"required {name} {argument.name}"


def members():
    tracker, points, table = Tracker.from_config("default"), np.zeros((1, 2)), [[0, 1, 0, 0]]
    tracks = [tracker.update(k / 10, points) for k in range(10)][-1]
    examples = {
        "Tracker": tracker,
        "Tracks": tracks,
        "Track": tracks[0],
        "Settings": tracker.settings,
        "Feed": Feed(tracker),
        "Scan": Scan(0, points),
        "Transform": Transform(0, "map", "car", (0, 0, 0), (0, 0, 0, 1)),
        "ospa()": metrics.ospa(points, points),
        "gospa()": metrics.gospa(points, points),
        "ospa2()": metrics.ospa2(table, table),
    }
    for name, example in examples.items():
        yield from (f"member {name}.{member}" for member in dir(example) if not member.startswith("_"))


def parameters():
    """The declared defaults. A preset may be retuned, so none is looked at."""
    yield from (f"parameter {name} {value!r}" for name, value in Settings.from_values({}).values().items())
    yield from (f"sensor-parameter {name}" for name in declared() if name.startswith("lidar."))
    yield from (f"changeable {name}" for name, declaration in declared().items() if not declaration.fixed)


def declared():
    return Settings.from_values({"sensors": ["lidar"]}).declared()


def allowed_values():
    """Each choice, and the two ends of each range."""
    for name, declaration in Settings.from_values({}).declared().items():
        kind = getattr(declaration.kind, "each", declaration.kind)
        values = list(getattr(kind, "words", ()))
        if hasattr(kind, "low"):
            ends = getattr(kind, "ends", "[]")
            values.append(kind.low if ends[0] == "[" else math.nextafter(kind.low, math.inf))
            values.append(kind.high if ends[1] == "]" else math.nextafter(kind.high, -math.inf))
        yield from (f"allows {name} {json.dumps(value)}" for value in values)


def commands():
    for command in glmb.list_commands(None):
        options = glmb.get_command(None, command).params
        positional = [option for option in options if isinstance(option, click.Argument)]
        yield from (f"option-place {command} {option.name} {place}" for place, option in enumerate(positional))
        for option in options:
            for flag in option.opts:
                yield from _option(f"{command} {flag}", option)


def _option(name, option):
    is_flag = getattr(option, "is_flag", False)
    yield f"option {name}"
    yield f"option-values {name} {0 if is_flag else option.nargs}"
    # click's mark for no default depends on its version.
    default = option.default if isinstance(option.default, (bool, int, float, str)) else None
    yield f"option-default {name} {bool(default) if is_flag else default!r}"
    yield from (f"option-choice {name} {choice}" for choice in getattr(option.type, "choices", ()))
    if option.multiple:
        yield f"option-repeats {name}"
    if option.required:
        yield f"option-required {name}"


def executables():
    """Each one that starts, with the flags and defaults that its help gives."""
    from running import executable

    for name in ("glmb_node", "glmb_simulator"):
        yield from _help(name, [executable(name)])
    yield from _help("glmb", [executable("glmb")])
    for module in ("glmb_ros.tools.cli", "glmb_ros.node.demo"):
        yield from _help(module, [sys.executable, "-m", module])


def _help(name, command):
    done = subprocess.run([*command, "--help"], cwd=RELEASE, capture_output=True, text=True, check=False, timeout=60)
    assert done.returncode == 0, done.stderr
    yield f"executable {name}"
    for entry in re.split(r"\n  (?=-)", done.stdout)[1:]:
        flag = re.search(r"--[\w-]+", entry)[0]
        yield f"executable {name} {flag}"
        yield from (f"executable {name} {flag} {value}" for value in re.findall(r"\(default:\s+(\S+)\)", entry))


def installed_files():
    share = get_package_share_path("glmb_ros")
    yield from (f"file {path.parent.name}/{path.name}" for path in share.glob("config/*") if path.is_file())
    for path in share.glob("launch/*.launch.py"):
        yield f"file launch/{path.name}"
        # Read as text, since `launch` comes only with a full ROS 2 install.
        for name, default, _ in (row.elts for row in _assigned(path, "ARGUMENTS").elts):
            yield f"launch-argument {path.name} {name.value}"
            if isinstance(default, ast.Constant):
                yield f"launch-argument {path.name} {name.value} {default.value!r}"


def packaging():
    setup = ROOT / "setup.py"
    for name, module in ast.literal_eval(_assigned(setup, "EXECUTABLES")).items():
        if callable(importlib.import_module(module).main):
            yield f"pip-script {name}"
    keywords = {node.arg: node.value for node in _nodes(setup, ast.keyword)}
    yield f"pip-name {keywords['name'].value}"
    yield from (f"pip-extra {key.value}" for key in keywords["extras_require"].keys)
    makefile = (ROOT / "Makefile").read_text(encoding="utf-8")
    yield from (f"make {target}" for target in re.findall(r"^([a-z-]+):", makefile, re.MULTILINE))


def _nodes(path, kind):
    return [node for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(node, kind)]


def _assigned(path, name):
    (value,) = (node.value for node in _nodes(path, ast.Assign) if ast.unparse(node.targets[0]) == name)
    return value


def messages():
    """All fields on one line: a new field is a new wire format, which old bags and subscribers cannot read."""
    for name in ("Track", "TrackArray"):
        fields = getattr(importlib.import_module("glmb_ros.msg"), name).get_fields_and_field_types()
        yield f"message {name} " + " ".join(f"{field}:{kind}" for field, kind in fields.items())


def node(probe):
    """What the probe has seen of a running node so far."""
    queries = {
        "publishes": probe.get_publisher_names_and_types_by_node,
        "subscribes": probe.get_subscriber_names_and_types_by_node,
        "serves": probe.get_service_names_and_types_by_node,
    }
    if ("glmb_tracker", "/") in probe.get_node_names_and_namespaces():
        for verb, query in queries.items():
            yield from (f"{verb} {name} {kind}" for name, kinds in query("glmb_tracker", "/") for kind in kinds)
    for status in (status for report in probe.reports for status in report.status):
        yield from (f"diagnostic {status.hardware_id} '{status.name}' {pair.key}" for pair in status.values)


if __name__ == "__main__":
    sys.path.append(str(ROOT / "test"))
    parts = python_names, members, parameters, allowed_values, commands, executables, installed_files, packaging
    print("\n".join(sorted({line for part in (*parts, messages) for line in part()})))
