"""No name that a release's manual shows goes or changes. Additions pass."""

import time
from pathlib import Path

import public_surface
import pytest
from running import executable

from glmb_ros.settings.files import presets

RELEASE = Path(__file__).resolve().parent / "release-2"
# The node's command line in the manual, with all that is optional turned on.
NODE = (
    "--config paper --ros-args -r detections:=/radar/detections -p j_max:=500 "
    "-p tracking_frame:=map -p publish_rate:=1.0 -p outputs:=[detection_3d,detection_2d,tracked_objects]"
)


def recorded(name):
    return set((RELEASE / name).read_text(encoding="utf-8").splitlines())


def test_no_python_name_option_or_message_field_has_gone():
    assert sorted(recorded("surface.txt") - set(public_surface.lines())) == []


def test_the_presets_keep_their_names():
    names = {path.stem for path in RELEASE.glob("presets/*.yaml")}
    assert "auto" in names
    assert names <= presets().keys()


def seen_by(probe):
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


def test_the_node_has_its_topics_services_and_diagnostics(start, connect):
    for package in ("vision_msgs", "autoware_perception_msgs"):
        pytest.importorskip(f"{package}.msg", reason=f"{package} is absent")
    probe = connect(start(executable("glmb_node"), *NODE.split()), topic="/radar/detections")
    expected, deadline = recorded("node.txt"), time.monotonic() + 20
    while (missing := expected - set(seen_by(probe))) and time.monotonic() < deadline:
        probe.idle(0.1)
    assert sorted(missing) == []
