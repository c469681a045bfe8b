"""Pieces shared by the data-set tools: reading git repositories and track tables, writing ROS 2 bags."""

import csv
import io
import subprocess
from collections import defaultdict
from contextlib import contextmanager

import numpy as np

VISION_MSGS = {
    "Point2D": "float64 x\nfloat64 y",
    "Pose2D": "vision_msgs/Point2D position\nfloat64 theta",
    "BoundingBox2D": "vision_msgs/Pose2D center\nfloat64 size_x\nfloat64 size_y",
    "BoundingBox3D": "geometry_msgs/Pose center\ngeometry_msgs/Vector3 size",
    "ObjectHypothesis": "string class_id\nfloat64 score",
    "ObjectHypothesisWithPose": "ObjectHypothesis hypothesis\ngeometry_msgs/PoseWithCovariance pose",
    "Detection2D": "std_msgs/Header header\nObjectHypothesisWithPose[] results\nBoundingBox2D bbox\nstring id",
    "Detection3D": "std_msgs/Header header\nObjectHypothesisWithPose[] results\nBoundingBox3D bbox\nstring id",
    "Detection2DArray": "std_msgs/Header header\nDetection2D[] detections",
    "Detection3DArray": "std_msgs/Header header\nDetection3D[] detections",
}
START = 1_700_000_000.0  # stamp of the first frame, for data sets that only count frames


def git_text(git_dir, path):
    """The text of one file at a repository's HEAD."""
    return subprocess.check_output(["git", f"--git-dir={git_dir}", "show", f"HEAD:{path}"], text=True)


def numbers_in(text, columns):
    """Lines of comma-separated numbers as an array of shape (n, columns), where n may be 0."""
    if not text.strip():
        return np.zeros((0, columns))
    return np.loadtxt(io.StringIO(text), delimiter=",", ndmin=2, usecols=range(columns))


def write_rows(path, header, rows):
    """Writes a table whose columns are the words of `header`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows([header.split(), *rows])


def read_rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def by_stamp(path):
    """{stamp: (ids, xy array)} from a table with the columns t, id, x, y."""
    groups = defaultdict(dict)
    for row in read_rows(path):
        groups[round(float(row["t"]), 4)][row["id"]] = float(row["x"]), float(row["y"])
    return {t: (list(points), np.array(list(points.values()))) for t, points in groups.items()}


class Bag:
    """Builds messages and writes them to one bag."""

    def __init__(self, writer, store):
        self.writer, self.store, self.connections = writer, store, {}

    def new(self, name, *fields):
        return self.store.types[name.replace("/", "/msg/")](*fields)

    def header(self, t, frame):
        return self.new(
            "std_msgs/Header", self.new("builtin_interfaces/Time", *divmod(round(t * 1e6) * 1000, 10**9)), frame
        )

    def pose(self, xyz=(0, 0, 0), xyzw=(0, 0, 0, 1)):
        return self.new(
            "geometry_msgs/Pose",
            self.new("geometry_msgs/Point", *map(float, xyz)),
            self.new("geometry_msgs/Quaternion", *map(float, xyzw)),
        )

    def result(self, name, score):
        """A class and score, with the pose and covariance left blank as most detectors leave them."""
        return self.new(
            "vision_msgs/ObjectHypothesisWithPose",
            self.new("vision_msgs/ObjectHypothesis", name, float(score)),
            self.new("geometry_msgs/PoseWithCovariance", self.pose(), np.zeros(36)),
        )

    def write(self, topic, t, message):
        if topic not in self.connections:
            self.connections[topic] = self.writer.add_connection(topic, message.__msgtype__, typestore=self.store)
        self.writer.write(
            self.connections[topic], round(t * 1e6) * 1000, self.store.serialize_cdr(message, message.__msgtype__)
        )

    def write_points(self, topic, received, t, frame, points):
        self.write(
            topic,
            received,
            self.new("geometry_msgs/PoseArray", self.header(t, frame), [self.pose((x, y, 0)) for x, y in points]),
        )

    def write_transform(self, received, t, parent, child, xyz, xyzw=(0, 0, 0, 1), topic="/tf"):
        transform = self.new(
            "geometry_msgs/Transform",
            self.new("geometry_msgs/Vector3", *map(float, xyz)),
            self.new("geometry_msgs/Quaternion", *map(float, xyzw)),
        )
        stamped = self.new("geometry_msgs/TransformStamped", self.header(t, parent), child, transform)
        self.write(topic, received, self.new("tf2_msgs/TFMessage", [stamped]))


@contextmanager
def new_bag(path):
    from rosbags.rosbag2 import StoragePlugin, Writer
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store = get_typestore(Stores.ROS2_JAZZY)
    for name, text in VISION_MSGS.items():
        store.register(get_types_from_msg(text, f"vision_msgs/msg/{name}"))
    path.parent.mkdir(parents=True, exist_ok=True)
    with Writer(path, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
        yield Bag(writer, store)


def trackeval_scores(dataset, sequences, class_name):
    """`pooled_scores` of the sequences of a TrackEval data set whose tracker is named 't'."""
    return pooled_scores(
        {s: dataset.get_preprocessed_seq_data(dataset.get_raw_seq_data("t", s), class_name) for s in sequences}
    )


def pooled_scores(data):
    """HOTA, CLEAR and identity figures over {sequence: its ids and similarities, in TrackEval's form}."""
    from trackeval.metrics import CLEAR, HOTA, Identity

    hota, clear, identity = (
        metric.combine_sequences({s: metric.eval_sequence(d) for s, d in data.items()})
        for metric in (HOTA(), CLEAR({"PRINT_CONFIG": False}), Identity({"PRINT_CONFIG": False}))
    )
    scores = {key: hota[key].mean() for key in ("HOTA", "DetA", "AssA")} | {
        "MOTA": clear["MOTA"],
        "IDF1": identity["IDF1"],
    }
    return {key: round(100 * float(value), 2) for key, value in scores.items()} | {"IDSW": int(clear["IDSW"])}
