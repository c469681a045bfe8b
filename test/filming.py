"""A simulated camera that boxes upright bodies, written apart from the package's own projection."""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from glmb_ros.messages.fields import ros_type, write_header
from glmb_ros.tracker import Calibration, Scan, Transform

PERSON = (0.5, 0.5, 1.7)
STANDING = [
    (radius * np.cos(turn), radius * np.sin(turn), level)
    for radius, level in ((0.33, 0), (0.45, 0.5), (0.5, 0.82), (0.2, 1))
    for turn in np.arange(12) * np.pi / 6
]
OPTICAL = Rotation.from_quat((-0.5, 0.5, -0.5, 0.5))


def at(t):
    return round((100 + t) * 1e9)


class Film(NamedTuple):
    """1280 by 720 pixels. `pitch` is downwards."""

    place: tuple = (0.0, 0.0, 1.4)
    yaw: float = 0.0
    pitch: float = 0.05
    k1: float = 0.0
    sensor: str = ""
    roughness: float = 1.0

    @property
    def frame(self):
        return f"{self.sensor}camera"

    @property
    def rotation(self):
        return Rotation.from_euler("ZY", [self.yaw, self.pitch]) * OPTICAL

    @property
    def mounting(self):
        return Transform(0, "odom", self.frame, self.place, tuple(self.rotation.as_quat().tolist()))

    @property
    def calibration(self):
        return Calibration(1280, 720, 700, 700, 640, 360, "plumb_bob", (self.k1, self.k1**2 / 3, 0, 0, 0))

    def outline(self, xy, size=PERSON, foot=0.0):
        shape = STANDING if size[2] > 1.5 * size[0] else list(product((-0.5, 0.5), (-0.5, 0.5), (0, 1)))
        corners = np.array(shape) * size + [*xy, foot]
        x, y, z = self.rotation.inv().apply(corners - self.place).T
        squared = (x * x + y * y) / (z * z)
        pixels = np.c_[x / z, y / z] * (1 + self.k1 * squared + self.k1**2 / 3 * squared**2)[:, None] * 700 + [640, 360]
        return np.r_[pixels.min(0), pixels.max(0)] if z.min() > 0 else np.zeros(4)

    def scan(self, t, outlines, rng, name="person"):
        edges = np.reshape(outlines, (-1, 4))
        edges = rng.normal(edges, self.roughness * (0.7 + 0.01 * (edges[:, 3:] - edges[:, 1:2]))).clip(
            0, [1280, 720] * 2
        )
        edges = edges[(edges[:, 2:] - edges[:, :2] > 5).all(1)]
        low, high, n = np.insert(edges[:, :2], 2, 0, 1), np.insert(edges[:, 2:], 2, 0, 1), len(edges)
        carried = {
            "scores": np.full(n, 0.9),
            "class_names": [name],
            "class_scores": np.ones((n, 1)),
            "sizes": high - low,
        }
        return Scan(at(t), (low + high) / 2, self.frame, self.sensor, in_pixels=True, **carried)

    def info(self, types=ros_type):
        message = types("sensor_msgs/CameraInfo")()
        write_header(message.header, at(0), self.frame)
        message.width, message.height, message.distortion_model = 1280, 720, "plumb_bob"
        message.k[:] = [700, 0, 640, 0, 700, 360, 0, 0, 1]
        distortion = [float(k) for k in self.calibration.distortion]
        message.d = np.array(distortion) if isinstance(message.d, np.ndarray) else distortion
        return message


def boxes_message(scan, types=ros_type):
    message = types("vision_msgs/Detection2DArray")()
    write_header(message.header, scan.stamp, scan.frame)
    for (x, y, _), (width, height, _) in zip(scan.points.tolist(), scan.sizes.tolist(), strict=True):
        detection, result = types("vision_msgs/Detection2D")(), types("vision_msgs/ObjectHypothesisWithPose")()
        result.hypothesis.class_id, result.hypothesis.score = scan.class_names[0], 0.9
        box, detection.results = detection.bbox, [result]
        box.center.position.x, box.center.position.y, box.size_x, box.size_y = x, y, width, height
        message.detections.append(detection)
    return message
