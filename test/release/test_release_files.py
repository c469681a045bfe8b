"""The files that each release wrote open whole. Nothing here depends on the filter's exact numbers."""

import csv
import json
from collections import defaultdict
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from click.testing import CliRunner
from rclpy.serialization import deserialize_message

from glmb_ros.messages.fields import read_stamp, ros_type
from glmb_ros.tools.cli import glmb
from glmb_ros.tools.tables import read_paths
from glmb_ros.tracker import Scan, Tracker

HERE = Path(__file__).resolve().parent
FIRST = HERE / "release-1"
DETECTIONS = FIRST / "detections.csv"
PARAMETER_FILES = sorted([*HERE.glob("*/*.yaml"), *HERE.glob("*/presets/*.yaml")])
TOPICS = ("/detections", "/markers", "/tracks", "/tracks_3d")


class Release(NamedTuple):
    tracks: Path
    bag: Path
    topics: tuple[str, ...]
    scans: int
    ids: int
    track_rows: int
    detection_rows: int


RELEASES = {
    "release-1": (TOPICS, 60, 3, 176, 289),
    "release-2": ((*TOPICS, "/tf"), 30, 2, 60, 60),
}


@pytest.fixture(scope="module", params=RELEASES)
def release(request):
    folder = HERE / request.param
    return Release(folder / "tracks.csv", folder / "tracks_bag", *RELEASES[request.param])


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


@pytest.mark.parametrize("file", PARAMETER_FILES, ids=lambda file: str(file.relative_to(HERE)))
def test_a_parameter_file_loads_and_tracks_a_plain_object(file):
    tracker = Tracker.from_config(file)
    values = tracker.settings.values()
    place = values["birth.positions"][:2] or [10.0, 5.0]
    period = 10**9 if "paper" in file.name or "radar" in file.name else 10**8
    frame, sensor = values["tracking_frame"], next(iter(values["sensors"]), "")
    box = {"scores": np.array([0.999]), "sizes": np.array([[2.0, 2.0, 1.5]])}
    for k in range(1, 16):
        tracks = tracker.process(Scan(k * period, np.array([place]), frame, sensor, **box))
    assert len(tracks) == 1
    assert tracks[0].position[:2] == pytest.approx(place, abs=0.5)


def test_the_reader_gives_every_row_of_the_tracks(release):
    paths = read_paths(release.tracks, 3)
    assert len(paths.ids) == release.track_rows
    assert [[stamp] for stamp in paths.stamps.tolist()] == columns(release.tracks, "t")
    read = np.column_stack([paths.ids, paths.positions, paths.sizes, paths.yaws])
    assert read.tolist() == columns(release.tracks, "id x y z size_x size_y size_z yaw")
    assert paths.classes == [row["class"] for row in rows_of(release.tracks)]


def test_score_counts_every_row_of_the_tracks(release):
    """Against a truth that is 0.25 m to the side, each row adds just that to GOSPA."""
    rows = rows_of(release.tracks)
    lines = [f"{row['t']},{row['id']},{float(row['x']) + 0.25},{row['y']}" for row in rows]
    Path("truth.csv").write_text("\n".join(["t,id,x,y", *lines]))
    result = dict(leaves(json.loads(run("score", release.tracks, "--truth", "truth.csv", "--cutoff", 1, "--json"))))
    assert result["times.scored"] == len({row["t"] for row in rows})
    assert result["gospa.total"] * result["times.scored"] == pytest.approx(0.25 * release.track_rows)
    assert (result["tracks"], result["id_switches"], result["ospa2.total"]) == (release.ids, 0, pytest.approx(0.25))
    assert set(dict(leaves(json.loads((FIRST / "score.json").read_text())))) <= set(result)


def test_plot_draws_every_row_of_the_tracks(release, monkeypatch):
    from matplotlib.figure import Figure

    saved, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda figure, *a, **k: (saved.append(figure), save(figure, *a, **k))[1])
    assert run("plot", release.tracks, "--output", "tracks.png").startswith(f"{release.ids} tracks")
    assert Path("tracks.png").read_bytes().startswith(b"\x89PNG")
    lines = [line.get_xydata() for axes in saved[-1].axes for line in axes.lines]
    lines += [path.vertices for axes in saved[-1].axes for each in axes.collections for path in each.get_paths()]
    drawn = {tuple(point) for line in lines for point in line.tolist()}
    assert [point for point in columns(release.tracks, "x y") if tuple(point) not in drawn] == []


def test_a_table_written_today_starts_with_the_same_columns(release):
    summary = run("track", DETECTIONS, "--config", FIRST / "fitted.yaml", "--output", "today.csv")
    assert "60 scans" in summary
    assert "dropped" not in summary
    old, new = rows_of(release.tracks), rows_of("today.csv")
    assert list(new[0])[: len(old[0])] == list(old[0])
    assert new[-1]["t"] == rows_of(FIRST / "tracks.csv")[-1]["t"]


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
def stored(release):
    return messages_in(release.bag)


def test_every_message_of_the_bag_decodes(release, stored):
    assert {topic: len(messages) for topic, messages in stored.items()} == dict.fromkeys(release.topics, release.scans)


def test_the_bag_has_each_track_of_the_table_near_its_place(release, stored):
    """Release 2's table is of another run than its bag, so the digits differ."""
    found = [(read_stamp(array.header.stamp), track) for array in stored["/tracks"] for track in array.tracks]
    assert [[stamp, track.id] for stamp, track in found] == columns(release.tracks, "t id")
    places = [xyz(track.pose.pose.position) for _, track in found]
    np.testing.assert_allclose(places, columns(release.tracks, "x y z"), atol=0.5)
    assert [xyz(box.bbox.center.position) for array in stored["/tracks_3d"] for box in array.detections] == places
    assert [track.class_id for _, track in found] == [row["class"] for row in rows_of(release.tracks)]


def test_the_tracks_in_the_first_releases_bag_are_those_of_its_table():
    stored = messages_in(FIRST / "tracks_bag")
    found = [(read_stamp(array.header.stamp), track) for array in stored["/tracks"] for track in array.tracks]
    assert [
        [stamp, track.id, *xyz(track.pose.pose.position), *xyz(track.twist.twist.linear), track.existence]
        for stamp, track in found
    ] == columns(FIRST / "tracks.csv", "t id x y z vx vy vz existence")
    shapes = [[*xyz(track.size), yaw(track.pose.pose.orientation)] for _, track in found]
    np.testing.assert_allclose(shapes, columns(FIRST / "tracks.csv", "size_x size_y size_z yaw"), atol=1e-12)
    assert [track.class_id for _, track in found] == [row["class"] for row in rows_of(FIRST / "tracks.csv")]
    assert all(read_stamp(track.birth_stamp) <= read_stamp(track.last_detected) <= stamp for stamp, track in found)
    assert [sum(array.cardinality) for array in stored["/tracks"]] == pytest.approx([1] * 60, abs=1e-3)


def test_the_other_topics_of_the_first_releases_bag_match_its_tables():
    stored = messages_in(FIRST / "tracks_bag")
    assert [
        [read_stamp(array.header.stamp), int(box.id), *xyz(box.bbox.center.position), box.results[0].hypothesis.score]
        for array in stored["/tracks_3d"]
        for box in array.detections
    ] == columns(FIRST / "tracks.csv", "t id x y z existence")
    assert [
        [read_stamp(marker.header.stamp), *xyz(point)]
        for array in stored["/markers"]
        for marker in array.markers
        if marker.ns == "bodies"
        for point in marker.points
    ] == columns(FIRST / "tracks.csv", "t x y z")
    assert [
        [read_stamp(array.header.stamp), pose.position.x, pose.position.y]
        for array in stored["/detections"]
        for pose in array.poses
    ] == columns(DETECTIONS, "t x y")


def test_the_commands_read_the_bag_and_write_the_same_topics(release, stored):
    described = run("info", release.bag)
    assert f"{len(release.topics) * release.scans} messages" in described
    assert f"/detections: {release.detection_rows}," in described
    assert f"/tracks_3d: {release.track_rows}," in described

    run("track", release.bag, "--topic", "/detections", "--set", "outputs=[detection_3d]", "--output", "today")
    today = messages_in("today")
    for topic in release.topics:
        assert list(map(type, today[topic])) == list(map(type, stored[topic])), topic
    old, new = ({marker.ns for array in bag["/markers"] for marker in array.markers} for bag in (stored, today))
    assert old <= new
