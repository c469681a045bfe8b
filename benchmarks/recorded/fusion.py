#!/usr/bin/env python3
"""KITTI with PointRCNN's lidar boxes and RRC's image boxes in one bag. Tracks are scored by kitti.py.

    fusion.py CLONES DATA train|val

CLONES is as for corpus.py. It writes DATA/in/NNNN, whose /camera/detections and /camera/camera_info are in the frame
`camera`, and the labels beside them.
"""

import sys
from pathlib import Path

import kitti
import lidar_boxes
import mot
import numpy as np
from clones import Clones
from common import START
from image_boxes import rrc
from scipy.spatial.transform import Rotation


def camera_of(clones, data, sequence):
    """What adds the camera's messages of one frame to a bag."""
    line = next(x for x in (data / "calib" / f"{sequence}.txt").read_text().splitlines() if x.startswith("P2"))
    projection, (width, height) = np.array(line.split()[1:], float).reshape(3, 4), kitti.IMAGE[sequence]
    K, found = projection[:, :3], {name: rrc(clones, sequence, name) for name in ("car", "pedestrian")}

    def write(bag, frame, t):
        if not frame:
            place, turn = -kitti.ROS_FROM_CAMERA @ np.linalg.solve(K, projection[:, 3]), kitti.ROS_FROM_CAMERA
            bag.write_transform(
                START, START, "lidar", "camera", place, Rotation.from_matrix(turn).as_quat(), "/tf_static"
            )
        matrices = np.zeros(5), K.ravel(), np.eye(3).ravel(), np.c_[K, np.zeros(3)].ravel()
        whole = bag.new("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False)
        info = bag.new(
            "sensor_msgs/CameraInfo", bag.header(t, "camera"), height, width, "plumb_bob", *matrices, 0, 0, whole
        )
        bag.write("/camera/camera_info", t + 0.01, info)
        bag.write("/camera/detections", t + 0.03, mot.box_array(bag, t, found, frame))

    return write


def build(clones, data, split):
    for s in kitti.SPLITS[split]:
        kitti.write_truth(clones.git_dir(lidar_boxes.LABELS), clones.git_dir(lidar_boxes.POSES), data, s)
        kitti.write_bag(
            data / "in" / s, *kitti.poses(data, s), lidar_boxes.pointrcnn(clones, s), camera_of(clones, data, s)
        )


if __name__ == "__main__":
    if len(sys.argv) != 4 or sys.argv[3] not in kitti.SPLITS:
        sys.exit(__doc__)
    build(Clones(Path(sys.argv[1])), Path(sys.argv[2]), sys.argv[3])
