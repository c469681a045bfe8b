"""nuScenes mini-val (scenes 0103 and 0916: 81 scans at 2 Hz, all around, seven classes) as bags, and its score.

Truth and poses come from an mmdet3d info file, which lacks instance ids. They are rebuilt: nuScenes gives an instance
one exact size, and speeds that are differences of its positions, against which the links are checked. The score is that
of ground.py, not AMOTA, within nuScenes' range for each class and without the labels that hold no points.
"""

import math
from dataclasses import dataclass

import kitti
import numpy as np
from common import new_bag, numbers_in, read_rows, write_rows
from ground import distance_scores, position, stamp
from scipy.optimize import linear_sum_assignment
from scipy.spatial.transform import Rotation

NAMES = dict(enumerate(["pedestrian", "car", "bicycle", "motorcycle", "bus", "trailer", "truck"], 1))
RANGE = dict.fromkeys(NAMES.values(), 50) | dict.fromkeys(("pedestrian", "bicycle", "motorcycle"), 40)  # m
SCENES = {"0103": slice(0, 40), "0916": slice(40, 81)}
UNLINKABLE = 1e6  # m


@dataclass(frozen=True)
class Label:
    """One object in one scan, in the world's frame. `points` counts the lidar and radar returns inside its box."""

    frame: int
    t: float
    name: str
    size: tuple[float, ...]
    xy: np.ndarray
    speed: float
    points: int


def _seconds(info):
    return info["timestamp"] / 1e6


def _pose(entry, name):
    return Rotation.from_quat(np.roll(entry[f"{name}_rotation"], -1)), np.array(entry[f"{name}_translation"])


def _in_world(info, turn, shift):
    """The pose of a sensor in the world, from its pose on the car."""
    ego_turn, ego_shift = _pose(info, "ego2global")
    return ego_turn * turn, ego_turn.apply(shift) + ego_shift


def _labels(frame, info):
    turn, shift = _in_world(info, *_pose(info, "lidar2ego"))
    columns = (info[key] for key in ("gt_boxes", "gt_names", "gt_velocity", "num_lidar_pts", "num_radar_pts"))
    for box, name, velocity, lidar, radar in zip(*columns, strict=True):
        if name in RANGE:
            size, xy = tuple(box[3:6].round(4)), (turn.apply(box[:3]) + shift)[:2]
            yield Label(frame, _seconds(info), str(name), size, xy, np.hypot(*velocity), lidar + radar)


def _distance(a, b):
    return math.dist(a.xy, b.xy) if (a.name, a.size) == (b.name, b.size) else UNLINKABLE


def _instances(infos):
    """A list of labels for each object."""
    instances = []
    for frame, info in enumerate(infos):
        labels, latest = list(_labels(frame, info)), [instance[-1] for instance in instances]
        distances = np.reshape([_distance(a, b) for a in labels for b in latest], (len(labels), len(latest)))
        links = dict(zip(*linear_sum_assignment(distances), strict=True))
        for i, label in enumerate(labels):
            j, reach = links.get(i), 3 if label.name == "pedestrian" else 15  # m a frame
            if j is not None and distances[i, j] < reach * (frame - latest[j].frame):
                instances[j].append(label)
            else:
                instances.append([label])
    return instances


def _speed_agrees(instance, i):
    """Whether a label's speed is that between its neighbours, or unknown if it has none."""
    before, label, after = instance[max(i - 1, 0)], instance[i], instance[min(i + 1, len(instance) - 1)]
    if before is after:
        return np.isnan(label.speed)
    return abs(_distance(before, after) / (after.t - before.t) - label.speed) < 0.02 + 0.01 * label.speed


def _truth(infos):
    """Rows of t, id, class, x, y, points."""
    instances = _instances(infos)
    agreeing = np.mean([_speed_agrees(instance, i) for instance in instances for i in range(len(instance))])
    if agreeing <= 0.99:
        raise ValueError(f"only {agreeing:.1%} of the speeds agree with the rebuilt ids")
    return [
        (f"{label.t:.6f}", number, label.name, *label.xy, label.points)
        for number, instance in enumerate(instances)
        for label in instance
    ]


def _write_bag(path, infos, rows):
    """The detections are in KITTI's format, relative to the front camera."""
    with new_bag(path) as bag:
        for frame, info in enumerate(infos):
            t, (turn, shift) = _seconds(info), _in_world(info, *_pose(info["cams"]["CAM_FRONT"], "sensor2ego"))
            turn = turn * Rotation.from_matrix(kitti.ROS_FROM_CAMERA.T)
            boxes = [(NAMES[row[1]], row[6], row[7:14]) for row in rows[rows[:, 0] == frame] if row[1] in NAMES]
            bag.write_transform(t, t, "odom", "lidar", shift, turn.as_quat())
            bag.write("/detections", t + 0.05, kitti.box_array(bag, t, boxes))


def build(clones, data):
    """With the detections of CenterPoint."""
    everything = clones.plain_pickle("xiaoxiao0725/fastbev21", "data/nuscenes/nuscenes_infos_val.pkl")["infos"]
    for scene, part in SCENES.items():
        infos = sorted(everything, key=_seconds)[part]
        path = [(f"{_seconds(info):.6f}", *info["ego2global_translation"][:2]) for info in infos]
        write_rows(data / "truth" / f"{scene}.csv", "t id class x y points", _truth(infos))
        write_rows(data / "truth" / f"{scene}-ego.csv", "t x y", path)
        text = clones.text("xinshuoweng/AB3DMOT", f"data/nuScenes/detection/centerpoint_all_val/scene-{scene}.txt")
        _write_bag(data / "in" / scene, infos, numbers_in(text, 14))


def _in_range(rows, name, ego):
    return [row for row in rows if row["class"] == name and math.dist(position(row), ego[stamp(row)]) < RANGE[name]]


def score(data, tracks, without=""):
    sequences = {}
    for scene in sorted(set(SCENES) - {without}):
        ego = {stamp(row): position(row) for row in read_rows(data / "truth" / f"{scene}-ego.csv")}
        truth = [row for row in read_rows(data / "truth" / f"{scene}.csv") if int(row["points"])]
        estimates = read_rows(tracks / f"{scene}.csv")
        for name in RANGE:
            sequences[scene, name] = list(ego), _in_range(truth, name, ego), _in_range(estimates, name, ego)
    return distance_scores(sequences)
