"""Writing a few made-up scans as a detector would, and tracking them with the `glmb` command."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from glmb_ros.messages.fields import NO_ROTATION, write_header, write_pose, write_quaternion, write_xyz
from glmb_ros.tools.cli import glmb

pytest.importorskip("rosbags", reason="rosbags comes from pip")

from glmb_ros.tools.bags import bag_type, new_bag

START = 1_700_000_000  # s


@dataclass(frozen=True)
class Tracked:
    """The columns of a table of tracks, with t counted from the first scan, and all that the command said."""

    t: np.ndarray
    id: np.ndarray
    x: np.ndarray
    y: np.ndarray
    vx: np.ndarray
    vy: np.ndarray
    said: str

    def __len__(self):
        return len(self.t)

    def id_count(self, since=0.0):
        return len(np.unique(self.id[self.t >= since]))


def run(*words):
    """What `glmb` says. It must succeed."""
    result = CliRunner().invoke(glmb, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def tracked(source, *options, config="auto"):
    said = run("track", source, "--config", config, *options, "--output", "tracks.csv")
    with open("tracks.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    t, *others = (np.array([float(row[name]) for row in rows]) for name in ("t", "id", "x", "y", "vx", "vy"))
    return Tracked((t - START).round(4), *others, said)


def table_of(scans, rate=10):
    """A table of detections. A scan is a list of {column: value}."""
    path = Path("detections.csv")
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, ["t", *scans[0][0]])
        writer.writeheader()
        writer.writerows({"t": f"{START + k / rate:.6f}", **row} for k, scan in enumerate(scans) for row in scan)
    return path


def image_bag_of(frames, rate=30):
    """A bag of Detection2DArray. A frame is a list of people, each as x, y, width and height in pixels."""
    with new_bag(path := Path("images")) as bag:
        for k, boxes in enumerate(frames):
            stamp = _nanoseconds(k / rate)
            message = _people("Detection2D", len(boxes), stamp, "camera")
            for detection, (x, y, width, height) in zip(message.detections, boxes, strict=True):
                box = detection.bbox
                box.center.position.x, box.center.position.y, box.size_x, box.size_y = x, y, width, height
            bag.write("/detections", stamp, message)
    return path


def person_bag_of(positions, frame, rate=15, variance=0.0, mounting=None):
    """A bag of Detection3DArray, with one person of no size in each scan.

    `variance` is what the detector states on each axis, and `mounting` the (xyz, xyzw) of `frame` on base_link.
    """
    with new_bag(path := Path("person")) as bag:
        if mounting:
            bag.write("/tf_static", _nanoseconds(0), _mounted(frame, *mounting))
        for k, position in enumerate(positions):
            message = _people("Detection3D", 1, _nanoseconds(k / rate), frame)
            (detection,) = message.detections
            write_pose(detection.bbox.center, position, NO_ROTATION)
            write_pose(detection.results[0].pose.pose, position, NO_ROTATION)
            detection.results[0].pose.covariance[[0, 7, 14]] = variance
            bag.write("/detections", _nanoseconds(k / rate + 0.01), message)
    return path


def _nanoseconds(elapsed):
    return round((START + elapsed) * 1e6) * 1000


def _people(kind, count, stamp, frame):
    """An array of detections of the class `person` with the score 0.9, which are yet to be given a place."""
    message = bag_type(f"vision_msgs/{kind}Array")()
    write_header(message.header, stamp, frame)
    for _ in range(count):
        detection, result = bag_type(f"vision_msgs/{kind}")(), bag_type("vision_msgs/ObjectHypothesisWithPose")()
        result.hypothesis.class_id, result.hypothesis.score = "person", 0.9
        write_quaternion(result.pose.pose.orientation, NO_ROTATION)
        detection.header, detection.results = message.header, [result]
        message.detections.append(detection)
    return message


def _mounted(frame, xyz, xyzw):
    message, stamped = bag_type("tf2_msgs/TFMessage")(), bag_type("geometry_msgs/TransformStamped")()
    write_header(stamped.header, _nanoseconds(0), "base_link")
    stamped.child_frame_id = frame
    write_xyz(stamped.transform.translation, xyz)
    write_quaternion(stamped.transform.rotation, xyzw)
    message.transforms.append(stamped)
    return message
