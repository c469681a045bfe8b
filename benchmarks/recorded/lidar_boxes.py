"""KITTI `train` with a lidar detector's three classes on one topic. Bags and scores are as in kitti.py."""

import kitti
import numpy as np

LABELS, POSES = "xinshuoweng/AB3DMOT", "bpwl0121/kitti-tracking-DyObjs"
CLASSES = ("car", "pedestrian", "cyclist")


def pointrcnn(clones, sequence):
    """{class: rows of frame, h, w, l, x, y, z, ry, logit}."""
    return {name: kitti.pointrcnn(clones.git_dir(LABELS), sequence, name) for name in CLASSES}


def second_iou(clones, sequence):
    """The same for SECOND-IoU, which has a file for each frame, in KITTI's object format."""
    files = clones.folder("HCMUS-SC203/3D-Multi-Object-Tracker", f"data/second_iou/training/{sequence}")
    found = {name: [] for name in CLASSES}
    for file, text in files.items():
        for name, *cells in filter(None, map(str.split, text.splitlines())):
            if name.lower() in found:
                found[name.lower()].append([file.removesuffix(".txt"), *cells[7:15]])
    return {name: np.array(rows, float).reshape(-1, 9) for name, rows in found.items()}


def build(clones, data, detector):
    for sequence in kitti.SPLITS["train"]:
        kitti.write_truth(clones.git_dir(LABELS), clones.git_dir(POSES), data, sequence)
        kitti.write_bag(data / "in" / sequence, *kitti.poses(data, sequence), detector(clones, sequence))


def score(data, tracks, name, without=""):
    return kitti.score(data, tracks, name, "train", without)
