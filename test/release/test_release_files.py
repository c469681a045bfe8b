"""The files that release 1 wrote open whole. Nothing here depends on the filter's exact numbers."""

import csv
import json
from collections import defaultdict
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
import yaml
from click.testing import CliRunner
from public_surface import RELEASE
from rclpy.serialization import deserialize_message

from glmb_ros.messages.fields import read_stamp, ros_type
from glmb_ros.tools.cli import glmb
from glmb_ros.tools.tables import read_paths
from glmb_ros.tracker import Scan, Tracker

TRACKS, DETECTIONS, BAG = RELEASE / "tracks.csv", RELEASE / "detections.csv", RELEASE / "tracks_bag"
PRESETS = "camera_boxes default lidar_cars lidar_pedestrians paper paper_cphd paper_fast radar_lidar"
PARAMETER_FILES = ["fitted.yaml", *(f"presets/{name}.yaml" for name in PRESETS.split())]
TOPICS, SCANS, TRACK_ROWS, DETECTION_ROWS = ("/detections", "/markers", "/tracks", "/tracks_3d"), 60, 176, 289


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    result = CliRunner().invoke(glmb, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8").splitlines()))


def columns(path, names):
    """The cells as numbers, read without the package. `t` is in nanoseconds."""
    return [
        [int(Decimal(row["t"]) * 10**9) if name == "t" else float(row[name]) for name in names.split()]
        for row in rows_of(path)
    ]


def leaves(tree, prefix=""):
    for key, value in tree.items():
        yield from leaves(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


def xyz(vector):
    return vector.x, vector.y, vector.z


def yaw(quaternion):
    return 2 * np.arctan2(quaternion.z, quaternion.w)


@pytest.mark.parametrize("file", PARAMETER_FILES)
def test_a_parameter_file_loads_with_every_value(file):
    written = dict(leaves(yaml.safe_load((RELEASE / file).read_text(encoding="utf-8"))["/**"]["ros__parameters"]))
    loaded = Tracker.from_config(RELEASE / file).settings.values()
    assert written
    for name, value in written.items():
        assert loaded[name] in (value, [value]), name  # A lone value is a list of one.


@pytest.mark.parametrize("file", PARAMETER_FILES)
def test_a_parameter_file_tracks_a_plain_object(file):
    tracker = Tracker.from_config(RELEASE / file)
    values = tracker.settings.values()
    place = values["birth.positions"][:2] or [10.0, 5.0]
    period = 10**9 if "paper" in file or "radar" in file else 10**8
    frame, sensor = values["tracking_frame"], next(iter(values["sensors"]), "")
    box = {"scores": np.array([0.999]), "sizes": np.array([[2.0, 2.0, 1.5]])}
    for k in range(1, 16):
        tracks = tracker.process(Scan(k * period, np.array([place]), frame, sensor, **box))
    assert len(tracks) == 1
    assert tracks[0].position[:2] == pytest.approx(place, abs=0.5)


def test_the_reader_gives_every_row_of_the_tracks():
    paths = read_paths(TRACKS, 3)
    assert len(paths.ids) == TRACK_ROWS
    assert [[stamp] for stamp in paths.stamps.tolist()] == columns(TRACKS, "t")
    read = np.column_stack([paths.ids, paths.positions, paths.sizes, paths.yaws])
    assert read.tolist() == columns(TRACKS, "id x y z size_x size_y size_z yaw")
    assert paths.classes == [row["class"] for row in rows_of(TRACKS)]


def test_score_counts_every_row_of_the_tracks():
    """Against a truth that is 0.25 m to the side, each row adds just that to GOSPA."""
    rows = rows_of(TRACKS)
    lines = [f"{row['t']},{row['id']},{float(row['x']) + 0.25},{row['y']}" for row in rows]
    Path("truth.csv").write_text("\n".join(["t,id,x,y", *lines]))
    result = dict(leaves(json.loads(run("score", TRACKS, "--truth", "truth.csv", "--cutoff", 1, "--json"))))
    assert result["times.scored"] == len({row["t"] for row in rows})
    assert result["gospa.total"] * result["times.scored"] == pytest.approx(0.25 * TRACK_ROWS)
    assert (result["tracks"], result["id_switches"], result["ospa2.total"]) == (3, 0, pytest.approx(0.25))
    assert set(dict(leaves(json.loads((RELEASE / "score.json").read_text())))) <= set(result)


def test_plot_draws_every_row_of_the_tracks(monkeypatch):
    from matplotlib.figure import Figure

    saved, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda figure, *a, **k: (saved.append(figure), save(figure, *a, **k))[1])
    assert run("plot", TRACKS, "--detections", DETECTIONS, "--output", "tracks.png").startswith("3 tracks")
    assert Path("tracks.png").read_bytes().startswith(b"\x89PNG")
    lines = [line.get_xydata() for axes in saved[-1].axes for line in axes.lines]
    lines += [path.vertices for axes in saved[-1].axes for each in axes.collections for path in each.get_paths()]
    drawn = {tuple(point) for line in lines for point in line.tolist()}
    assert [point for point in columns(TRACKS, "x y") if tuple(point) not in drawn] == []


def test_a_table_written_today_starts_with_the_same_columns():
    summary = run("track", DETECTIONS, "--config", RELEASE / "fitted.yaml", "--output", "today.csv")
    assert f"{SCANS} scans" in summary
    assert "dropped" not in summary
    old, new = rows_of(TRACKS), rows_of("today.csv")
    assert list(new[0])[: len(old[0])] == list(old[0])
    assert new[-1]["t"] == old[-1]["t"]


def messages_in(path):
    """By topic, each message as today's rclpy classes decode it. The bag must open without a warning."""
    for package in ("rosbags", "vision_msgs.msg"):
        pytest.importorskip(package, reason=f"{package} is absent")
    from glmb_ros.tools.bags import Bag

    topics = defaultdict(list)
    with Bag(Path(path), lambda kind, message: pytest.fail(message)) as bag:
        for record in bag.records(list(bag.counts)):
            topics[record.channel.topic].append(deserialize_message(record.data, ros_type(record.channel.type_name)))
    return topics


@pytest.fixture(scope="module")
def stored():
    return messages_in(BAG)


def test_every_message_of_the_bag_decodes(stored):
    assert {topic: len(messages) for topic, messages in stored.items()} == dict.fromkeys(TOPICS, SCANS)


def test_the_tracks_in_the_bag_are_those_of_the_table(stored):
    found = [(read_stamp(array.header.stamp), track) for array in stored["/tracks"] for track in array.tracks]
    assert [
        [stamp, track.id, *xyz(track.pose.pose.position), *xyz(track.twist.twist.linear), track.existence]
        for stamp, track in found
    ] == columns(TRACKS, "t id x y z vx vy vz existence")
    shapes = [[*xyz(track.size), yaw(track.pose.pose.orientation)] for _, track in found]
    np.testing.assert_allclose(shapes, columns(TRACKS, "size_x size_y size_z yaw"), atol=1e-12)
    assert [track.class_id for _, track in found] == [row["class"] for row in rows_of(TRACKS)]
    assert all(read_stamp(track.birth_stamp) <= read_stamp(track.last_detected) <= stamp for stamp, track in found)
    assert [sum(array.cardinality) for array in stored["/tracks"]] == pytest.approx([1] * SCANS, abs=1e-3)


def test_the_other_topics_of_the_bag_match_the_tables(stored):
    assert [
        [read_stamp(array.header.stamp), int(box.id), *xyz(box.bbox.center.position), box.results[0].hypothesis.score]
        for array in stored["/tracks_3d"]
        for box in array.detections
    ] == columns(TRACKS, "t id x y z existence")
    assert [
        [read_stamp(marker.header.stamp), *xyz(point)]
        for array in stored["/markers"]
        for marker in array.markers
        if marker.ns == "bodies"
        for point in marker.points
    ] == columns(TRACKS, "t x y z")
    assert [
        [read_stamp(array.header.stamp), pose.position.x, pose.position.y]
        for array in stored["/detections"]
        for pose in array.poses
    ] == columns(DETECTIONS, "t x y")


def test_the_commands_read_the_bag_and_write_the_same_topics(stored):
    described = run("info", BAG)
    assert f"{len(TOPICS) * SCANS} messages" in described
    assert f"/detections: {DETECTION_ROWS}," in described
    assert f"/tracks_3d: {TRACK_ROWS}," in described

    run("track", BAG, "--topic", "/detections", "--set", "outputs=[detection_3d]", "--output", "today")
    today = messages_in("today")
    for topic in TOPICS:
        assert list(map(type, today[topic])) == list(map(type, stored[topic])), topic
    old, new = ({marker.ns for array in bag["/markers"] for marker in array.markers} for bag in (stored, today))
    assert old <= new
