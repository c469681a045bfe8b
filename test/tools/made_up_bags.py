"""Bags of a known drive, written with the bag library alone, and ways to run `glmb` on them."""

import csv
import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from made_up import START, STEP

from glmb_ros.tools.cli import glmb

pytest.importorskip("rosbags", reason="rosbags comes from pip")

from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

POSTS = np.array([[20.0, 3.0], [12.0, -4.0]])
IN_MAP = ("--set", "tracking_frame=map")


def run(*words):
    return CliRunner().invoke(glmb, list(map(str, words)), catch_exceptions=False)


def rows_of(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def tracked(source, *options):
    """The rows that `glmb track` gives, and what it says beside what it has learnt and held back."""
    result = run("track", source, *options, "-o", "tracked.csv")
    assert result.exit_code == 0, result.output
    return rows_of("tracked.csv"), re.sub(r"(?m)^(Learnt of|Held back).*\n", "", result.output)


@cache
def store_of(ros1=False):
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    if ros1:
        store.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage"))
    return store


class Messages:
    def __init__(self, ros1=False):
        self.ros1 = ros1

    def new(self, name, *fields):
        return store_of(self.ros1).types[name.replace("/", "/msg/")](*fields)

    def header(self, stamp, frame):
        time = self.new("builtin_interfaces/Time", *divmod(stamp, 10**9))
        return self.new("std_msgs/Header", *[7] * self.ros1, time, frame)

    def scan(self, stamp, points, frame="sensor"):
        turn = self.new("geometry_msgs/Quaternion", 0.0, 0.0, 0.0, 1.0)
        poses = [self.new("geometry_msgs/Pose", self.new("geometry_msgs/Point", x, y, 0.0), turn) for x, y in points]
        return self.new("geometry_msgs/PoseArray", self.header(stamp, frame), poses)

    def tf(self, stamp, parent, child, x):
        shift, turn = self.new("geometry_msgs/Vector3", x, 0.0, 0.0), self.new("geometry_msgs/Quaternion", 0, 0, 0, 1)
        transform = self.new("geometry_msgs/Transform", shift, turn)
        stamped = self.new("geometry_msgs/TransformStamped", self.header(stamp, parent), child, transform)
        return self.new("tf2_msgs/TFMessage", [stamped])


def drive(count=20, ros1=False, topics=("/points",), space=""):
    """(topic, time, message) of a robot that drives at 1 m/s past two posts, with its sensor mounted 1 m ahead.

    Each scan is recorded before the transform that it needs.
    """
    make, random = Messages(ros1), np.random.default_rng(0)
    messages = [(f"{space}/tf_static", START, make.tf(0, "robot", "sensor", 1.0))]
    for i in range(count):
        stamp = START + i * STEP
        points = POSTS - (1 + i / 10, 0) + random.normal(0, 0.02, (2, 2))
        messages.append((space + topics[i % len(topics)], stamp + 1000, make.scan(stamp, points)))
        messages.append((f"{space}/tf", stamp + 2000, make.tf(stamp, "map", "robot", i / 10)))
    return messages


def write_bag(path, messages, storage="MCAP", compression="NONE"):
    """Gives the path. The storage is MCAP, SQLITE3 or ROS1. A message may be (type, bytes) already."""
    store = store_of(storage == "ROS1")
    if storage == "ROS1":
        writer, serialise = rosbag1.Writer(path), store.serialize_ros1
        writer.chunk_threshold = 2000
        if compression != "NONE":
            writer.set_compression(rosbag1.Writer.CompressionFormat[compression])
    else:
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
        serialise = store.serialize_cdr
    connections = {}
    with writer:
        for topic, time, message in messages:
            name = message[0] if isinstance(message, tuple) else message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, name, typestore=store)
            writer.write(
                connections[topic], time, message[1] if isinstance(message, tuple) else serialise(message, name)
            )
    return Path(path)
