"""Bags are read back with the `mcap` package and with rclpy, which share no code with the writer."""

import os
import subprocess
import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from made_up import START, STEP
from made_up_bags import IN_MAP, Messages, drive, run, tracked, write_bag
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from glmb_ros.messages.fields import read_stamp, ros_type
from glmb_ros.tools.bags import new_bag
from glmb_ros.tracker import Scan

mcap_reader = pytest.importorskip("mcap.reader", reason="mcap comes from pip, not from rosdep")


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def records_of(path):
    with open(path, "rb") as file:
        return list(mcap_reader.make_reader(file, validate_crcs=True).iter_messages())


def topics_of(path):
    topics = defaultdict(list)
    for schema, channel, message in records_of(path):
        topics[channel.topic].append(deserialize_message(message.data, ros_type(schema.name)))
    return topics


def values_of(answers):
    tracks = [(answer, track) for answer in answers for track in answer.tracks]
    return [
        (read_stamp(a.header.stamp), t.id, t.pose.pose.position.x, t.twist.twist.linear.y, t.existence)
        for a, t in tracks
    ]


def table_values(rows):
    return [
        (int(r["t"].replace(".", "")), int(r["id"]), *(float(r[k]) for k in ("x", "vy", "existence"))) for r in rows
    ]


@pytest.mark.parametrize("storage", ["SQLITE3", "ROS1"])
def test_the_bag_holds_the_tables_tracks_and_what_they_came_from(storage):
    rows, _ = tracked(write_bag("in", drive(ros1=storage == "ROS1"), storage), *IN_MAP)
    assert run("track", "in", *IN_MAP, "--set", "outputs=[detection_3d]", "-o", "out").exit_code == 0
    topics = topics_of("out/out.mcap")
    counts = {"/tf_static": 1} | dict.fromkeys(["/tf", "/points", "/tracks", "/tracks_3d", "/markers"], 20)
    assert {topic: len(messages) for topic, messages in topics.items()} == counts
    assert values_of(topics["/tracks"]) == table_values(rows)
    assert [marker.text for marker in topics["/markers"][-1].markers if marker.text] == [row["id"] for row in rows[-2:]]
    assert tracked("out", *IN_MAP, "--topic", "points")[0] == rows


def test_each_message_can_be_decoded_from_its_embedded_definition_alone():
    run("track", write_bag("in", drive(5)), *IN_MAP, "-o", "out.mcap")
    latest = {schema.name: (schema, message) for schema, _, message in records_of("out.mcap")}
    assert len(latest) == 4
    for schema, message in latest.values():
        assert schema.encoding == "ros2msg"
        store = get_typestore(Stores.EMPTY)
        store.register(get_types_from_msg(schema.data.decode(), schema.name))
        assert store.serialize_cdr(store.deserialize_cdr(message.data, schema.name), schema.name) == message.data


def test_the_metadata_has_what_the_players_of_humble_and_jazzy_ask_for():
    run("track", write_bag("in", drive(5)), *IN_MAP, "-o", "out")
    metadata = yaml.safe_load(Path("out/metadata.yaml").read_text())["rosbag2_bagfile_information"]
    assert (metadata["version"], metadata["relative_file_paths"]) == (8, ["out.mcap"])
    assert isinstance(metadata["custom_data"], dict)
    assert metadata["message_count"] == len(records_of("out/out.mcap"))
    for topic in (entry["topic_metadata"] for entry in metadata["topics_with_message_count"]):
        (qos,) = yaml.safe_load(topic["offered_qos_profiles"])
        static = topic["name"] == "/tf_static"
        assert qos["durability"] == (DurabilityPolicy.TRANSIENT_LOCAL if static else DurabilityPolicy.VOLATILE)
        assert qos["reliability"] == ReliabilityPolicy.RELIABLE


def test_a_table_becomes_a_bag_in_a_frame_that_viewers_can_show():
    Path("in.csv").write_text("t,x,y\n" + "".join(f"{i / 10},1,2\n" for i in range(8)))
    run("track", "in.csv", "-o", "out.mcap")
    topics = topics_of("out.mcap")
    assert values_of(topics["/tracks"]) == table_values(tracked("in.csv")[0])
    assert {message.header.frame_id for message in topics["/tracks"] + topics["/detections"]} == {"map"}


def test_the_tracks_of_a_bag_are_the_live_nodes(start_node, connect):
    messages = drive(30, topics=("/left", "/right"))
    late = Messages().scan(START + 1_250_000_000, [(17.75, 3.0), (9.75, -4.0)])
    messages.insert(31, ("/left", messages[30][1] + 1, late))
    values = {"tracking_frame": "map", "sensors": "[left, right]", "right.p_d": 0.7, "type": "pose_array"}
    write_bag("in", messages)
    said = run("track", "in", *(f"--set={name}={value}" for name, value in values.items()), "-o", "out.mcap").output
    assert "31 used, 1 of them late" in said

    probe, records = connect(start_node(values), topic="left"), records_of("out.mcap")
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    inputs = {channel.topic: schema.name for schema, channel, _ in records_of("in/in.mcap")}
    publishers = {
        topic: probe.create_publisher(ros_type(name), topic, latched if topic == "/tf_static" else 100)
        for topic, name in inputs.items()
    }
    probe.meet(*publishers.values())
    answers = 0
    for _, channel, message in records:
        if channel.topic in inputs:
            publishers[channel.topic].publish(message.data)
        answers += channel.topic == "/tracks"
        probe.wait_for_tracks(answers)
    assert probe.tracks == topics_of("out.mcap")["/tracks"]
    assert len(probe.tracks[-1].tracks) == 2


def test_a_live_node_has_the_uuids_of_the_replay_whenever_one_subscribes_unless_it_has_another_name(
    start_node, connect
):
    scans = [Scan(START + i * STEP, np.array([[1.0, 2.0]]), frame="map") for i in range(12)]
    write_bag("in", [("/detections", scan.stamp, Messages().scan(scan.stamp, scan.points, "map")) for scan in scans])
    run("track", "in", "--set", "outputs=[tracked_objects]", "-o", "out.mcap")
    (replayed,) = topics_of("out.mcap")["/tracked_objects"][-1].objects

    def live_uuid(process, namespace):
        probe = connect(process, namespace=namespace)
        probe.play(scans[:-1])
        heard = probe.listen(ros_type("autoware_perception_msgs/TrackedObjects"), "tracked_objects")
        for number in range(600):
            probe.play([replace(scans[-1], stamp=scans[-1].stamp + number * STEP)])
            probe.idle(0.05)
            if heard:
                break
        return bytes(heard[0].objects[0].object_id.uuid)

    values = {"outputs": "[tracked_objects]"}
    plain, left = start_node(values), start_node(values, "--ros-args", "-r", "__ns:=/left")
    assert live_uuid(plain, "") == bytes(replayed.object_id.uuid) != live_uuid(left, "left")


def test_a_second_run_replaces_its_own_bag():
    write_bag("in", drive(5))
    for frame in ("robot", "map"):
        assert run("track", "in", "--set", f"tracking_frame={frame}", "-o", "out").exit_code == 0
    assert topics_of("out/out.mcap")["/tracks"][0].header.frame_id == "map"
    assert sorted(os.listdir()) == ["in", "out"]


@pytest.mark.parametrize(
    ("source", "output"),
    [
        ("in", "in"),
        ("in", "in/in.mcap"),
        ("in/metadata.yaml", "in/in.mcap"),
        ("in", "link"),
        ("in", "other"),
        ("in", "annotated"),
        ("in", "."),
        ("ours", "ours"),
        ("ours/ours.mcap", "ours"),
    ],
)
def test_no_input_and_nothing_of_the_users_is_replaced(source, output):
    for name in ("in", "other"):
        write_bag(name, drive(3))
    for name in ("ours", "annotated"):
        run("track", "in", "-o", name)
    Path("annotated/notes.txt").write_text("mine")
    Path("link").symlink_to("in")
    before = {file: file.read_bytes() for file in Path().rglob("*") if file.is_file()}
    result = run("track", source, "--set", "p_d=0.5", "-o", output)
    assert (result.exit_code, len(result.output.splitlines())) == (1, 1)
    assert {file: file.read_bytes() for file in Path().rglob("*") if file.is_file()} == before


def test_an_interrupted_bag_leaves_nothing():
    with pytest.raises(KeyboardInterrupt), new_bag(Path("out")):
        raise KeyboardInterrupt
    assert os.listdir() == []


def run_without(libraries, *words):
    code = f"import sys; sys.modules.update(dict.fromkeys({libraries})); from glmb_ros.tools.cli import main; main()"
    return subprocess.run([sys.executable, "-c", code, *words], capture_output=True, text=True, check=False, timeout=60)


def test_bags_need_no_ros():
    write_bag("in", drive(3))
    ros = ["rclpy", "glmb_ros.msg", "geometry_msgs", "std_msgs", "visualization_msgs", "tf2_msgs", "matplotlib"]
    assert run_without(ros, "track", "in", "-o", "out").returncode == 0


def test_a_missing_extra_is_one_line_with_the_command_that_installs_it():
    result = run_without(["rosbags"], "info", write_bag("in", drive(3)))
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1)
    assert "pip install 'rosbags'" in result.stderr
