import re
import sqlite3
from collections import Counter
from contextlib import closing

import pytest
from made_up import START, STEP
from made_up_bags import POSTS, Messages, drive, run, write_bag

from glmb_ros.tools.bags.unindexed import zstd


def counts_in(output):
    return {topic: int(count) for topic, count in re.findall(r"^(/\S+) +\S+ +(\d+) ", output, re.MULTILINE)}


def counted_directly(file, scratch):
    if file.suffix == ".mcap":
        reader = pytest.importorskip("mcap.reader", reason="mcap comes from pip, not from rosdep")
        with file.open("rb") as stream:
            return Counter(channel.topic for _, channel, _ in reader.make_reader(stream).iter_messages())
    scratch.write_bytes(zstd.decompress(file.read_bytes()) if file.suffix == ".zstd" else file.read_bytes())
    with closing(sqlite3.connect(scratch)) as database:
        return Counter(
            name for (name,) in database.execute("SELECT name FROM messages JOIN topics t ON t.id = topic_id")
        )


def test_the_counts_are_right_for_rosbag2s_own_test_bags(shared_data, tmp_path):
    folders = sorted(path for path in (shared_data / "bag-formats").iterdir() if path.is_dir())
    assert len(folders) >= 12
    for folder in folders:
        total = Counter()
        for file in (file for file in folder.iterdir() if file.suffix != ".yaml"):
            own = Counter({"/" + t.lstrip("/"): n for t, n in counted_directly(file, tmp_path / "copy").items()})
            assert +Counter(counts_in(run("info", file).output)) == own, file
            total += own if file.name != "test.db3" else Counter()  # Its folder's metadata does not list that one.
        output = run("info", folder).output
        assert +Counter(counts_in(output)) == total, folder
        assert f" {total.total()} messages" in output
        assert "damaged" not in output


@pytest.mark.parametrize("storage", ["MCAP", "ROS1"])
def test_rates_frames_and_transforms_are_listed(tmp_path, storage):
    output = run("info", write_bag(tmp_path / "bag", drive(ros1=storage == "ROS1"), storage)).output
    assert re.search(r"^/points +geometry_msgs/msg/PoseArray +20 +10.00 +sensor$", output, re.MULTILINE)
    for line in ("/points: 40, 2.0 a scan", "/tf: map -> robot", "/tf_static: robot -> sensor", "Faults: none"):
        assert line in output


def test_each_fault_is_counted_once(tmp_path):
    stamps = [0, 0, *(START + round(step * STEP) for step in (20, 21, 21, 23, 22.2, 4e8, 24, 0, 1))]
    scans = [Messages().scan(stamp, POSTS) for stamp in stamps]
    scans += [Messages().scan(START + 2 * STEP, [(float("nan"), 0.0)]), ("geometry_msgs/msg/PoseArray", b"\0\1\0\0")]
    output = run("info", write_bag(tmp_path / "bag", [("/p", START + i, s) for i, s in enumerate(scans)])).output
    assert output.partition("Faults\n")[2].splitlines() == [
        "  /p stamps: 2 zero, 1 repeated, 1 out of order by up to 0.08 s, 1 far back, 1 far ahead",
        "  /p: 1 detections without a usable position or box",
        "  /p: 1 messages cannot be read; the first: it is not a valid geometry_msgs/msg/PoseArray",
    ]


def test_a_table_is_described_by_sensor(tmp_path):
    (tmp_path / "in.csv").write_text("t,x,y,sensor\n1,1,2,radar\n1,3,-4,radar\n1.5,,,radar\n3,0,0,lidar\n")
    output = run("info", tmp_path / "in.csv").output
    assert "table, 3 scans over 2.000 s" in output
    assert re.search(r"^radar +table +2 +2.00$", output, re.MULTILINE)
    assert "radar: 2, 1.0 a scan, 1 scans empty; x 1.0 to 3.0, y -4.0 to 2.0" in output
