#!/usr/bin/env python3
"""The errors of cars' velocities and headings against KITTI's labels.

    kinematics.py DATA TRACKS

DATA is a KITTI set of corpus.py, such as data/corpus/pointrcnn, and TRACKS has a table NNNN.csv for each of its bags.
A label's velocity is the slope of its places over seven frames, so it has the errors of the poses too. Each label
is paired with the nearest track within 1.5 m. A car stands if its label moves at under 0.3 m/s.
"""

import sys
from collections import defaultdict
from pathlib import Path

import kitti
import numpy as np
from common import START, read_rows

FRAMES = np.arange(-3, 4)


def labelled_cars(data, sequence):
    """Yields the frame, the label's number, and its x, y, vx, vy and yaw in odom."""
    (rotations, translations), cars = kitti.poses(data, sequence), defaultdict(dict)
    for cells in map(str.split, (data / "labels" / f"{sequence}.txt").read_text().splitlines()):
        if cells[2] == "Car":
            frame, (centre, _, yaw) = int(cells[0]), kitti.ros_box(*map(float, cells[10:17]))
            place, (x, y, _) = rotations[frame].apply([centre, (np.cos(yaw), np.sin(yaw), 0)])
            cars[cells[1]][frame] = *(place + translations[frame])[:2], np.arctan2(y, x)
    for number, path in cars.items():
        for frame, (x, y, yaw) in path.items():
            if all(frame + k in path for k in FRAMES):
                velocity = 10 * FRAMES @ [path[frame + k][:2] for k in FRAMES] / (FRAMES @ FRAMES)
                yield frame, number, np.array([x, y, *velocity, yaw])


def errors(data, tracks):
    pairs, steps = [], []
    for path in sorted(tracks.glob("*.csv")):
        found, last = defaultdict(list), {}
        for row in read_rows(path):
            if row["class"] == "car":
                found[round(10 * (float(row["t"]) - START))].append(
                    [float(row[k]) for k in ("x", "y", "vx", "vy", "yaw")]
                )
        for frame, number, truth in labelled_cars(data, path.stem):
            near = [track for track in found[frame] if np.hypot(*(track[:2] - truth[:2])) < 1.5]
            if near:
                last[number, frame] = track = min(np.array(near), key=lambda one: np.hypot(*(one[:2] - truth[:2])))
                pairs.append([truth, track])
                if np.hypot(*truth[2:4]) < 0.3 and (number, frame - 1) in last:
                    steps.append(track - last[number, frame - 1])
    truth, track = np.swapaxes(pairs, 0, 1)
    speed, turn = np.hypot(*truth[:, 2:4].T), track[:, 4] - truth[:, 4]
    return {
        "speed m/s": np.abs(np.hypot(*track[:, 2:4].T) - speed).mean(),
        "velocity m/s": np.hypot(*(track - truth)[:, 2:4].T).mean(),
        "axis °": _degrees(turn).mean(),
        "reversed %": 100 * (np.cos(turn) < 0).mean(),
        "standing: m/s": np.hypot(*track[speed < 0.3, 2:4].T).mean(),
        "cm a scan": 100 * np.hypot(*np.array(steps)[:, :2].T).mean(),
        "° a scan": _degrees(np.array(steps)[:, 4]).mean(),
    }


def _degrees(turn):
    """Between two axes, whichever end is the front."""
    return np.degrees(np.abs((turn + np.pi / 2) % np.pi - np.pi / 2))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    print(", ".join(f"{name} {value:.3f}" for name, value in errors(*map(Path, sys.argv[1:])).items()))
