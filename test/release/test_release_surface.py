"""Nothing that release 1 made public goes or changes. Additions pass."""

import csv
import json
import time
from pathlib import Path

import public_surface as surface
import pytest
from click.testing import CliRunner
from public_surface import RELEASE, recorded
from running import executable

from glmb_ros.tools.cli import glmb
from glmb_ros.tracker import Settings, Tracker

KINDS = {
    surface.python_names: "name base argument default",
    surface.members: "member",
    surface.parameters: "parameter sensor-parameter changeable",
    surface.commands: "option option-place option-values option-default option-choice option-repeats",
    surface.executables: "executable",
    surface.installed_files: "file launch-argument",
    surface.packaging: "pip-name pip-script pip-extra make",
    surface.messages: "message",
}
# The node's command line in the manual, with all that is optional turned on.
NODE = (
    "--config paper --ros-args -r detections:=/radar/detections -p j_max:=500 "
    "-p tracking_frame:=map -p publish_rate:=1.0 -p outputs:=[detection_3d,detection_2d,tracked_objects]"
)


@pytest.mark.parametrize("part", KINDS, ids=lambda part: part.__name__)
def test_no_line_of_the_surface_has_gone(part):
    assert sorted(recorded(*KINDS[part].split()) - set(part())) == []


@pytest.mark.parametrize(
    ("part", "known", "kind"),
    [(surface.python_names, "argument", "required"), (surface.commands, "option", "option-required")],
    ids=["python", "glmb"],
)
def test_no_call_needs_an_argument_that_it_did_not(part, known, kind):
    old = {line.split()[1] for line in recorded(known)}
    required = {line for line in part() if line.split()[0] == kind and line.split()[1] in old}
    assert sorted(required - recorded(kind)) == []


def test_every_choice_and_the_ends_of_every_range_are_still_allowed():
    declared = Settings.from_values({}).declared()
    for _, name, value in map(str.split, sorted(recorded("allows"))):
        declared[name].convert(name, json.loads(value))


@pytest.mark.parametrize("name", sorted(path.stem for path in RELEASE.glob("presets/*.yaml")))
def test_a_preset_is_found_by_its_name(name):
    Tracker.from_config(name)


def test_the_defaults_that_the_commands_fill_in_themselves(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("one.csv").write_text("t,x,y\n1,0,0\n")
    Path("two.csv").write_text("t,x,y\n1,0,0\n")
    for line in ("simulate crowd -o crowd.csv --truth truth.csv", "track one.csv two.csv -o results"):
        result = CliRunner().invoke(glmb, line.split(), catch_exceptions=False)
        assert result.exit_code == 0, result.output
    rows = list(csv.DictReader(Path("truth.csv").read_text().splitlines()))
    assert (len({row["id"] for row in rows}), len({row["t"] for row in rows})) == (100, 50)
    assert {"one.csv", "two.csv"} <= {path.name for path in Path("results").iterdir()}


def test_the_node_has_its_topics_services_diagnostics_and_parameters(start, connect):
    for package in ("vision_msgs", "autoware_perception_msgs"):
        pytest.importorskip(f"{package}.msg", reason=f"{package} is absent")
    probe = connect(start(executable("glmb_node"), *NODE.split()), topic="/radar/detections")
    expected, deadline = recorded("publishes", "subscribes", "serves", "diagnostic"), time.monotonic() + 20
    while (missing := expected - set(surface.node(probe))) and time.monotonic() < deadline:
        probe.idle(0.1)
    assert sorted(missing) == []

    # One name that is not declared empties the whole answer.
    values = probe.get(*(line.split()[1] for line in recorded("parameter")))
    assert (values["j_max"], values["tracking_frame"]) == (500, "map")
