"""What is copied from a bag of ROS 1, Foxy or Galactic is read back with rclpy's own classes."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from made_up import START, STEP
from made_up_bags import Messages, run, store_of, tracked, write_bag
from rclpy.serialization import deserialize_message
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from glmb_ros.messages.fields import ros_type
from glmb_ros.messages.layouts import class_layout
from glmb_ros.tools.bags import Bag
from glmb_ros.tools.bags.migration import migrated
from glmb_ros.tools.bags.types import channel_layout

BOXES = Path(__file__).with_name("ros1-boxes.bag")
IN_ODOM = ("--set", "tracking_frame=odom")


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def topics_of(path):
    topics = defaultdict(list)
    with Bag(Path(path)) as bag:
        for _, channel, data in bag.records(bag.counts):
            assert channel_layout(channel) == class_layout(ros_type(channel.type_name))
            topics[channel.topic].append(deserialize_message(data, ros_type(channel.type_name)))
    return topics


def test_all_that_is_written_from_a_ros1_bag_decodes_with_rclpy():
    result = run("track", BOXES, *IN_ODOM, "--set", "outputs=[detection_3d]", "-o", "out")
    assert (result.exit_code, "Warning" in result.output) == (0, False)
    topics = topics_of("out")
    assert set(topics) == {"/tf", "/detections", "/tracks", "/tracks_3d", "/markers"}
    assert {(t.header.frame_id, t.child_frame_id) for m in topics["/tf"] for t in m.transforms} == {("odom", "laser")}
    assert {message.header.frame_id for message in topics["/detections"]} == {"laser"}
    with AnyReader([BOXES]) as reader:
        old = [reader.deserialize(data, c.msgtype) for c, _, data in reader.messages() if c.topic == "/detections"]
    before = [(str(r.id), r.score, d.bbox.center.position.x) for m in old for d in m.detections for r in d.results]
    boxes = [box for message in topics["/detections"] for box in message.detections]
    after = [(r.hypothesis.class_id, r.hypothesis.score, d.bbox.center.position.x) for d in boxes for r in d.results]
    assert after == before != []
    assert tracked("out", *IN_ODOM, "--topic", "detections")[0] == tracked(BOXES, *IN_ODOM)[0]


def write_image_boxes(release, tracking_id="string tracking_id"):
    """Three scans of one box of class 17, in that release's layout."""
    ros1, galactic = release == "ROS1_NOETIC", release == "ROS2_GALACTIC"
    result = "ObjectHypothesis hypothesis" if galactic else f"{'int64' if ros1 else 'string'} id\nfloat64 score"
    rest = "string id" if galactic else f"sensor_msgs/Image source_img\n{tracking_id}"
    definitions = {
        "ObjectHypothesis": "string class_id\nfloat64 score",
        "ObjectHypothesisWithPose": result,
        "BoundingBox2D": "geometry_msgs/Pose2D center\nfloat64 size_x\nfloat64 size_y",
        "Detection2D": f"ObjectHypothesisWithPose[] results\nBoundingBox2D bbox\n{rest}",
        "Detection2DArray": "std_msgs/Header header\nDetection2D[] detections",
    }
    store = get_typestore(Stores[release])
    for name, text in definitions.items():
        store.register(get_types_from_msg(text, f"vision_msgs/msg/{name}"))
    hypothesis, scored, box, detection, array = (store.types[f"vision_msgs/msg/{name}"] for name in definitions)
    make = Messages(ros1)
    image = make.new("sensor_msgs/Image", make.header(0, ""), 1, 1, "mono8", 0, 1, np.ones(1, np.uint8))
    results = [scored(hypothesis("17", 0.5)) if galactic else scored(17 if ros1 else "17", 0.5)]
    rest = ["a"] if galactic else [image, "a" if tracking_id.startswith("string") else ["a"]]
    found = detection(results, box(make.new("geometry_msgs/Pose2D", 8.0, 9.0, 0.25), 2.0, 3.0), *rest)
    serialise = store.serialize_ros1 if ros1 else store.serialize_cdr
    with rosbag1.Writer("in") if ros1 else rosbag2.Writer("in", version=9) as writer:
        connection = writer.add_connection("/boxes", array.__msgtype__, typestore=store)
        for stamp in range(START, START + 3 * STEP, STEP):
            writer.write(connection, stamp, serialise(array(make.header(stamp, "eye"), [found]), array.__msgtype__))


@pytest.mark.parametrize("release", ["ROS1_NOETIC", "ROS2_FOXY", "ROS2_GALACTIC"])
def test_old_image_boxes_keep_their_values_and_a_lost_image_is_named(release):
    write_image_boxes(release)
    said = run("track", "in", "-o", "out").output
    (found,) = topics_of("out")["/boxes"][2].detections
    centre, hypothesis = found.bbox.center, found.results[0].hypothesis
    assert (centre.position.x, centre.position.y, centre.theta, found.bbox.size_y) == (8, 9, 0.25, 3)
    assert (found.id, hypothesis.class_id, hypothesis.score) == ("a", "17", 0.5)
    assert said.count("leaves out each source_img") == (release != "ROS2_GALACTIC")


def test_a_message_that_does_not_fit_todays_type_is_tracked_and_left_out_with_a_warning():
    write_image_boxes("ROS1_NOETIC", "string[] tracking_id")
    said = run("track", "in", "-o", "out").output
    assert "A message on /boxes was used, but is not in the output" in said
    assert {topic: len(messages) for topic, messages in topics_of("out").items()} == {"/tracks": 3, "/markers": 3}


def test_a_ros1_calibration_gets_the_field_names_of_ros2():
    make, K = Messages(ros1=True), np.arange(9.0)
    region = make.new("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False)
    fields = make.header(START, "/eye"), 480, 640, "plumb_bob", K[:5], K, K + 1, np.arange(12.0), 0, 0, region
    info = store_of(ros1=True).types["sensor_msgs/msg/CameraInfo"](*fields)
    with Bag(write_bag("in", [("/camera_info", START, info)], "ROS1")) as bag:
        (record,) = bag.records(bag.counts)
    new = deserialize_message(migrated(record, pytest.fail).data, ros_type("sensor_msgs/CameraInfo"))
    assert (new.header.frame_id, list(new.d), list(new.k), new.r[0], new.p[11]) == ("eye", [*K[:5]], [*K], 1, 11)
