"""A camera beside a lidar, over DDS and from a bag of the same messages."""

import csv

import numpy as np
import pytest
from as_objects import write_pose_array
from filming import Film, at, boxes_message
from probe import LATCHED, tf_message
from rclpy.qos import qos_profile_sensor_data
from running import executable

from glmb_ros.messages.fields import ros_type, write_header, write_quaternion, write_xyz
from glmb_ros.tracker import Scan

FILM = Film(k1=-0.2)
VALUES = {"sensors": ["lidar", "camera"], "outputs": ["detection_2d"]}
VALUES |= {"lidar.topic": "/detections", "camera.topic": "/front/boxes"}


def messages(types):
    rng = np.random.default_rng(0)
    for t in np.arange(30) / 10:
        yield "/detections", t, write_pose_array(Scan(at(t), rng.normal([[10, t]], 0.05), "odom"), types)
        outlines = [FILM.outline((10, t + 0.05)), FILM.outline((14, -4 - t))]
        yield "/front/boxes", t + 0.05, boxes_message(FILM.scan(t + 0.05, outlines, rng), types)


def replayed(folder, start):
    bags = pytest.importorskip("glmb_ros.tools.bags", reason="rosbags comes from pip")
    mounting, stamped = bags.bag_type("tf2_msgs/TFMessage")(), bags.bag_type("geometry_msgs/TransformStamped")()
    write_header(stamped.header, 0, "odom")
    write_xyz(stamped.transform.translation, FILM.place)
    write_quaternion(stamped.transform.rotation, FILM.mounting.rotation)
    stamped.child_frame_id, mounting.transforms = FILM.frame, [stamped]
    with bags.new_bag(folder / "bag") as bag:
        bag.write("/tf_static", at(-1), mounting)
        bag.write("/front/camera_info", at(-1), FILM.info(bags.bag_type))
        for topic, t, message in messages(bags.bag_type):
            bag.write(topic, at(t), message)
    options = [f"--set={name}={value}" for name, value in VALUES.items()]
    assert start(executable("glmb"), "track", folder / "bag", *options, "-o", folder / "tracks.csv").status() == 0
    with (folder / "tracks.csv").open() as file:
        return [(int(row["id"]), float(row["x"]), float(row["y"]), row["class"]) for row in csv.DictReader(file)]


@pytest.mark.parametrize("qos", [qos_profile_sensor_data, LATCHED], ids=["best effort", "latched"])
def test_the_node_finds_the_calibration_and_equals_the_replay(start, start_node, connect, tmp_path, qos):
    expected, probe = replayed(tmp_path, start), connect(start_node(VALUES))
    boxes = probe.listen(ros_type("vision_msgs/Detection2DArray"), "tracks_2d")
    publishers = {
        "/detections": probe.advertise(ros_type("geometry_msgs/PoseArray"), "/detections"),
        "/front/boxes": probe.advertise(ros_type("vision_msgs/Detection2DArray"), "/front/boxes"),
    }
    mounting = tf_message(0, "odom", FILM.frame, FILM.place, FILM.mounting.rotation)
    probe.advertise(ros_type("tf2_msgs/TFMessage"), "/tf_static", LATCHED).publish(mounting)
    probe.advertise(ros_type("sensor_msgs/CameraInfo"), "/front/camera_info", qos).publish(FILM.info())
    probe.idle(0.3)
    for count, (topic, _, message) in enumerate(messages(ros_type), 1):
        publishers[topic].publish(message)
        probe.wait_for_tracks(count)
    tracks = [track for answer in probe.tracks for track in answer.tracks]
    assert [(t.id, t.pose.pose.position.x, t.pose.pose.position.y, t.class_id) for t in tracks] == expected
    assert [name for *_, name in expected[-2:]] == ["person", "person"]
    probe.wait(lambda: boxes and len(boxes[-1].detections) == 2, "both tracks in the image")
    assert boxes[-1].header.frame_id == FILM.frame
