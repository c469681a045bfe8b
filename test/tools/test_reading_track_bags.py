"""`plot` and `score` on the bags that `track` writes."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from made_up import START, STEP
from made_up_bags import IN_MAP, POSTS, Messages, drive, run, write_bag

from glmb_ros.tools.commands.objects import Inputs
from glmb_ros.tools.commands.plot_inputs import read_layers
from glmb_ros.tracker import Settings

RELEASE = Path(__file__).parents[1] / "release" / "release-1"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def layers_of(path):
    return read_layers(Inputs(Path(path)), Settings.from_values({}), ())


def assert_same_rows(bag, table):
    from_bag, from_table = (Inputs(Path(path)).read_tracks(None, pytest.fail) for path in (bag, table))
    assert len(from_bag.ids) > 10
    assert (from_bag.stamps.tolist(), from_bag.classes) == (from_table.stamps.tolist(), from_table.classes)
    assert from_bag.boxes(START)[:, :-1].tolist() == from_table.boxes(START)[:, :-1].tolist()
    assert np.exp(1j * from_bag.yaws) == pytest.approx(np.exp(1j * from_table.yaws))
    assert from_bag.details["vx"].tolist() == from_table.details["vx"].tolist()


def test_the_first_releases_bag_holds_the_rows_of_its_table():
    assert_same_rows(RELEASE / "tracks_bag", RELEASE / "tracks.csv")
    result = json.loads(run("score", RELEASE / "tracks_bag", "--truth", RELEASE / "tracks.csv", "--json").output)
    assert (result["ospa"]["total"], result["hota"]["total"], result["tracks"]) == (0, 100, 3)
    assert run("plot", RELEASE / "tracks_bag", "-o", "a.png").output == "3 tracks, written to a.png\n"
    assert list(layers_of(RELEASE / "tracks_bag").detections) == [""]  # /tracks_3d is no sensor


@pytest.mark.parametrize("name", ["tracks", "tracks.mcap"])
def test_a_bag_equals_the_table_though_scans_are_late_or_share_a_stamp(name):
    messages, make = drive(topics=("/left", "/right")), Messages()
    for topic, scan, after in (("/left", 7.5, 8), ("/left", 11, 11)):
        points = POSTS - (1.1 + scan / 10, 0.1)
        messages.append((topic, START + after * STEP + 3000, make.scan(START + int(scan * STEP), points)))
    write_bag("drive", sorted(messages, key=lambda message: message[1]))
    for output in (name, "tracks.csv"):
        assert (
            "1 of them late"
            in run("track", "drive", "--topic", "/left", "--topic", "/right", *IN_MAP, "-o", output).output
        )
    assert_same_rows(name, "tracks.csv")


@pytest.mark.parametrize("name", ["drive", "tracks"])
def test_a_bag_alone_gives_every_sensors_detections_and_path_in_the_fixed_frame(name):
    write_bag("drive", drive(topics=("/left", "/right")))
    run("track", "drive", "--topic", "/left", "--topic", "/right", *IN_MAP, "-o", "tracks")
    layers = layers_of(name)
    assert (list(layers.detections), layers.has_tracks) == (["left", "right"], name == "tracks")
    assert layers.detections["left"].positions[:, :2] == pytest.approx(np.tile(POSTS, (10, 1)), abs=0.1)
    assert layers.sensor_path.positions[:, 0] == pytest.approx(1 + np.arange(20) / 10)
    assert run("plot", name, "--fps", 1, "-o", "a.gif").exit_code == 0


def test_a_bag_knows_its_scans_so_a_faster_truth_counts_only_at_those():
    write_bag("drive", drive())
    run("track", "drive", *IN_MAP, "-o", "tracks")
    rows = [f"{(START + k * STEP // 4) / 1e9:.4f},{i},{x},{y}\n" for k in range(77) for i, (x, y) in enumerate(POSTS)]
    Path("truth.csv").write_text("t,id,x,y\n" + "".join(rows))
    result = json.loads(run("score", "tracks", "--truth", "truth.csv", "--cutoff", 1, "--json").output)
    assert (result["times"]["rule"], result["times"]["scored"], result["times"]["guessed"]) == ("scans", 20, 0)
    assert result["mota"]["missed"] == 2 * result["times"]["without_tracks"] < 10


def test_a_table_of_tracks_is_drawn_over_detections_in_the_frame_that_the_tracker_chose():
    write_bag("drive", drive())
    run("track", "drive", "-o", "tracks.csv")
    pictures = {}
    for frame in ("", "map", "sensor"):
        result = run("plot", "tracks.csv", "--detections", "drive", "--frame", frame, "--fps", 1, "-o", "a.gif")
        assert "Warning" not in result.output
        pictures[frame] = Path("a.gif").read_bytes()
    assert pictures[""] == pictures["map"] != pictures["sensor"]


def test_what_does_not_fit_a_bag_gives_one_line():
    write_bag("drive", drive())
    run("track", "drive", *IN_MAP, "-o", "in_map")
    run("track", "drive", "--set", "tracking_frame=sensor", "-o", "in_sensor")
    for words, cause in (
        (("score", "drive", "--truth", "in_map"), "drive has no tracks"),
        (("score", "in_sensor", "--truth", "in_map"), "in the frame 'sensor', but the truth is in 'map'"),
        (("plot", "in_map", "--frame", "odom", "-o", "a.png"), "are in 'map', not in 'odom'"),
    ):
        result = run(*words)
        assert (result.exit_code, len(result.output.splitlines())) == (1, 1)
        assert cause in result.output


@settings(max_examples=15, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(st.integers(0, 2**32))
def test_a_damaged_bag_is_scored_or_refused_with_a_cause(seed):
    data, random = np.fromfile(RELEASE / "tracks_bag" / "tracks_bag.mcap", np.uint8), np.random.default_rng(seed)
    data[random.integers(len(data), size=100)] = random.integers(256, size=100)
    data[: random.choice([len(data), len(data) // 2])].tofile("damaged.mcap")
    result = run("score", "damaged.mcap", "--truth", RELEASE / "tracks.csv")
    assert ("MOTA" if result.exit_code == 0 else "Error: ") in result.output
