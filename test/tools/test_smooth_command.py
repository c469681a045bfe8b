"""`glmb track --smooth` writes what the library's smoother gives, to a table and to a bag."""

import csv

import numpy as np
import pytest
from click.testing import CliRunner
from made_up import short_lived

from glmb_ros.tools.cli import glmb
from glmb_ros.tools.tables.stamps import format_stamp
from glmb_ros.tracker import Smoother, Tracker

SCANS = list(short_lived(30))


def tracked(tmp_path, name):
    rows = "".join(f"{format_stamp(scan.stamp)},{x},{y}\n" for scan in SCANS for x, y in scan.points)
    (tmp_path / "in.csv").write_text("t,x,y\n" + rows)
    result = CliRunner().invoke(glmb, ["track", str(tmp_path / "in.csv"), "--smooth", "-o", str(tmp_path / name)])
    assert result.exit_code == 0, result.output
    return tmp_path / name


@pytest.fixture(scope="module")
def expected():
    smoother = Smoother(tracker := Tracker.from_config())
    for scan in SCANS:
        tracker.process(scan)
    return [[track.id, *track.position] for tracks in smoother.tracks() for track in tracks]


def test_a_table(tmp_path, expected):
    with tracked(tmp_path, "out.csv").open() as file:
        assert [[float(row[name]) for name in ("id", "x", "y")] for row in csv.DictReader(file)] == expected


def test_a_bag_has_each_scans_tracks_and_markers_at_that_scans_time(tmp_path, expected):
    highlevel = pytest.importorskip("rosbags.highlevel", reason="rosbags comes only from pip")
    with highlevel.AnyReader([tracked(tmp_path, "out")]) as bag:
        records = list(bag.messages())
        arrays = [bag.deserialize(data, topic.msgtype) for topic, _, data in records if topic.topic == "/tracks"]
    for name in ("/detections", "/tracks", "/markers"):
        assert [time for topic, time, _ in records if topic.topic == name] == [scan.stamp for scan in SCANS]
    found = [[t.id, t.pose.pose.position.x, t.pose.pose.position.y] for array in arrays for t in array.tracks]
    np.testing.assert_array_equal(found, expected)
