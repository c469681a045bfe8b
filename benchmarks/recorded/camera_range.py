#!/usr/bin/env python3
"""The error of a lone camera's ranges against KITTI's labels, by class and distance.

    camera_range.py DATA TRACKS

DATA is from fusion.py, and TRACKS has a table NNNN.csv for each bag, tracked with
`--topic /camera/detections`. Labels and tracks are paired one to one by their
bearings, within half the label's width, so a wrong range does not hide a track.
"""

import sys
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import kitti
import numpy as np
from common import START, read_rows
from scipy.optimize import linear_sum_assignment

DISTANCES = (0, 10, 20, 30, 50, 100)


def ranges(data, tracks, name):
    """Yields each paired label's range, and its track's."""
    for path in sorted(tracks.glob("*.csv")):
        (rotations, translations), found, labels = kitti.poses(data, path.stem), defaultdict(list), defaultdict(list)
        for row in read_rows(path):
            if row["class"] == name:
                frame = round(10 * (float(row["t"]) - START))
                x, y, _ = rotations[frame].inv().apply([float(row[axis]) for axis in "xyz"] - translations[frame])
                found[frame].append(complex(x, y))
        for cells in map(str.split, (data / "labels" / f"{path.stem}.txt").read_text().splitlines()):
            if cells[2].lower() == name:
                (x, y, _), size, _ = kitti.ros_box(*map(float, cells[10:17]))
                labels[int(cells[0])].append((complex(x, y), size[1] / 2))
        for frame in labels.keys() & found.keys():
            (truth, reach), track = map(np.array, zip(*labels[frame], strict=True)), np.array(found[frame])
            aside = np.abs(np.angle(track / truth[:, None])) * np.abs(truth[:, None]) / reach[:, None]
            for i, j in zip(*linear_sum_assignment(np.minimum(aside, 1)), strict=True):
                if aside[i, j] < 1:
                    yield abs(truth[i]), abs(track[j])


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    for name in ("car", "pedestrian"):
        true, found = np.transpose(list(ranges(*map(Path, sys.argv[1:]), name)))
        for near, far in [*pairwise(DISTANCES), (0, 30)]:
            if len(error := np.abs(found / true - 1)[(near <= true) & (true < far)]):
                print(f"{name} {near}-{far} m: median {np.median(error):.1%}, of {len(error)}")
