"""What becomes of each value in the parameter files of earlier releases, and of the names that have been removed."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import yaml
from random_scenes import Scene
from running import executable

from glmb_ros.settings.files import flattened
from glmb_ros.settings.learnable import LEARNABLE
from glmb_ros.settings.migration import REMOVED
from glmb_ros.tools.evaluation.scenes import scene
from glmb_ros.tracker import Scan, Settings, Tracker

HERE = Path(__file__).resolve().parent
SECOND = HERE / "release-2"
FILES = sorted([*HERE.glob("*/*.yaml"), *HERE.glob("*/presets/*.yaml")])


def name_of(file):
    return str(file.relative_to(HERE))


def written_in(file):
    return flattened(yaml.safe_load(file.read_text(encoding="utf-8"))["/**"]["ros__parameters"])


def following_the_advice(values, warning):
    deleted, learn = re.search("delete (.*?)(, and |$)", warning), re.search("set learn to (.*)", warning)
    kept = {name: value for name, value in values.items() if not deleted or name not in deleted[1].split(", ")}
    return kept | ({"learn": yaml.safe_load(learn[1])} if learn else {})


@pytest.mark.parametrize("file", FILES, ids=name_of)
def test_each_value_that_a_file_held_is_still_held(file):
    values, settings = written_in(file), Tracker.from_config(file).settings
    held = values.keys() - {"learn", *REMOVED, *values.get("learn", [])}
    if "p_d" not in held:  # that release used the curve only with a p_d that was held
        held.discard("p_d_by_absence")
    expected = {name: settings.declared()[name].convert(name, values[name]) for name in held}
    assert {name: settings.given[name] for name in held} == expected
    assert not held & set(settings.learn)


@pytest.mark.parametrize("file", FILES, ids=name_of)
def test_only_a_removed_name_warns_and_the_advice_ends_the_warning_with_the_same_settings(file, caplog):
    values, settings = written_in(file), Tracker.from_config(file).settings
    assert len(caplog.messages) == any(name in values for name in REMOVED)
    for warning in list(caplog.messages):
        assert Settings.from_values(following_the_advice(values, warning)) == settings
        assert caplog.messages == [warning]


@pytest.mark.parametrize("file", sorted(HERE.glob("*/presets/paper*.yaml")), ids=name_of)
def test_a_copy_of_a_paper_preset_gives_the_presets_tracks(file):
    copy, preset = Tracker.from_config(file), Tracker.from_config(file.stem)
    differing = {name for name, value in copy.settings.values().items() if value != preset.settings.values()[name]}
    assert differing <= ({"estimator"} if preset.settings.filter == "cphd" else set()), "the CPHD has its own"
    for t, points in scene("paper", 0).scans[:6]:
        found, expected = copy.update(t, points), preset.update(t, points)
        for field in ("ids", "existences", "positions", "covariances"):
            np.testing.assert_array_equal(getattr(found, field), getattr(expected, field))
    assert len(found) > 0


@pytest.mark.parametrize("name", ["presets/auto", "every_parameter", "fitted_camera", "fitted_lidar"])
def test_a_file_that_learnt_everything_still_does(name):
    assert set(Tracker.from_config(SECOND / f"{name}.yaml").settings.learn) == set(LEARNABLE)


def test_a_fitted_value_is_a_start_unless_the_file_started_cold():
    lidar, camera = (Tracker.from_config(SECOND / f"fitted_{name}.yaml").settings for name in ("lidar", "camera"))
    assert lidar.given["position_sigma"] == 0.08293
    assert camera.given.keys() & set(LEARNABLE) == {"relative_to_size"}


def test_a_dump_of_every_parameter_learns_a_scene_as_no_configuration_does():
    truth = Scene(1.5, 10, 15, side=600)
    dumped = truth.late_ospa(Tracker.from_config(SECOND / "every_parameter.yaml"), 100)
    assert dumped < 1.15 * truth.late_ospa(Tracker(), 100)


def test_a_birth_score_that_moved_with_the_scores_does_not_shut_out_a_detector_with_low_ones():
    tracker, rng = Tracker.from_config(SECOND / "presets/camera_boxes.yaml"), np.random.default_rng(0)
    for k in range(1, 61):
        points, sizes = np.array([[100.0 + k, 300], rng.uniform(500, 900, 2)]), np.tile([50.0, 100, 0], (2, 1))
        tracks = tracker.process(Scan(k * 10**8, points, scores=np.array([0.6, 0.1]), sizes=sizes, in_pixels=True))
    assert len(tracks) == 1


@pytest.mark.parametrize(
    ("values", "advice"),
    [
        ({"warm_start": False}, "warm_start is no longer a parameter. .* delete warm_start$"),
        ({"bodies": [], "learn": []}, "bodies is no longer a parameter. .* delete bodies$"),
        ({"learn": ["p_s", "birth_score"]}, r"birth_score is not learnt. .* set learn to \[p_s\]$"),
    ],
)
def test_an_override_with_a_removed_name_says_what_to_do(values, advice, caplog):
    Tracker.from_config("default", values)
    (warning,) = caplog.messages
    assert re.search(advice, warning)


def test_the_command_prints_that_advice_and_goes_on():
    command = [executable("glmb"), "parameters", "p_d", "--set", "frames=[jumps]"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert re.fullmatch("Warning: frames is no longer a parameter. .* delete frames\n", done.stderr)
    assert done.stdout.startswith("p_d: ")
