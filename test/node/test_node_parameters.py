import pytest
from rcl_interfaces.srv import DescribeParameters

from glmb_ros.node.arguments import without_ros_arguments
from glmb_ros.settings.files import config_path
from glmb_ros.tracker import Settings, Tracker

DECLARED = Settings().declared()
FILE = ("--ros-args", "--params-file")


def parameter_file(folder, *lines):
    path = folder / "parameters.yaml"
    path.write_text("/**:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in lines))
    return path


def only_line_of_failure(node):
    assert node.status() == 1
    (line,) = node.output.splitlines()
    return line


@pytest.mark.parametrize("source", ["command line", "file"])
def test_loosely_typed_numbers_are_accepted_and_win_over_the_preset(start_node, connect, tmp_path, source):
    loose = {"p_s": 1, "birth.positions": [0, 100], "birth.existence": 0.1, "clutter_intensity": "1e-5", "j_max": 50.0}
    path = parameter_file(tmp_path, *(f"{name}: {value}" for name, value in loose.items()))
    given = (loose, "--config", "paper") if source != "file" else ({}, "--config", "paper", *FILE, path)
    probe = connect(start_node(*given), find=False)
    assert probe.get(*DECLARED) == Tracker.from_config("paper", loose).settings.values()


def test_a_preset_is_an_ordinary_parameter_file_and_parameters_are_described(start_node, connect):
    probe = connect(start_node({}, *FILE, config_path("paper")), find=False)
    assert probe.get(*DECLARED) == Tracker.from_config("paper").settings.values()
    described = probe.call(DescribeParameters, "describe_parameters", DescribeParameters.Request(names=list(DECLARED)))
    for descriptor, declaration in zip(described.descriptors, DECLARED.values(), strict=True):
        assert declaration.meaning in descriptor.description
        assert declaration.unit in descriptor.description
        assert (descriptor.additional_constraints, descriptor.read_only) == (declaration.allowed, declaration.fixed)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"p_d": 1.5, "wheel_radius": 0.39}, ["p_d", "1.5", "below 1"]),
        ({"use_sim_time": 3}, ["use_sim_time", "3", "BOOL"]),
        ({"qos_overrides./tracks.publisher.reliability": "fast"}, ["/tracks", "'fast'", "best_effort"]),
        ({"topic": "two words"}, ["two words"]),
        ({"p d": 1}, ["p d:=1", "as in -p p_d:=0.8"]),
    ],
)
def test_a_wrong_parameter_ends_start_up_with_one_line(start_node, given, words):
    line = only_line_of_failure(start_node(given))
    assert all(word in line for word in words)


def test_an_unknown_override_is_a_warning_with_any_likely_spelling(start_node, connect):
    vehicle = {"wheel_radius": 0.39, "max_steer_angle": 0.7}
    node = start_node(vehicle | {"sensors": ["lidar"], "lidar.p_d": 0.7, "lidar.pd": 0.6, "jmax": 10})
    assert connect(node, find=False).get("lidar.p_d", "j_max") == {"lidar.p_d": 0.7, "j_max": Settings().j_max}
    assert "not a parameter of the tracker: max_steer_angle, wheel_radius\n" in node.output
    assert "jmax (set to 10) is not a parameter, and is ignored; did you mean j_max?" in node.output
    assert "did you mean lidar.p_d?" in node.output


def test_an_unknown_name_in_the_config_ends_start_up_with_one_line(start_node, tmp_path):
    line = only_line_of_failure(start_node({}, "--config", parameter_file(tmp_path, "jmax: 10")))
    assert line.endswith("jmax (set to 10) is not a parameter; did you mean j_max?")


def test_a_file_that_ros_cannot_parse_ends_start_up_with_one_line(start_node, tmp_path):
    path = parameter_file(tmp_path, "birth.positions: [0, 100.5]")
    line = only_line_of_failure(start_node({}, "--ros-args", "--params-file", path))
    assert str(path) in line
    assert "--config" in line


def test_ros_arguments_are_set_apart():
    assert without_ros_arguments(["--ros-args", "-p", "a:=1", "--", "--config", "x", "--ros-args"]) == ["--config", "x"]
