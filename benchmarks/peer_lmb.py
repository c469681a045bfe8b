"""Runs the best peer that we measured, the Rust LMB filter `multisensor-lmb-filters-rs`, in its own Python (3.12+).

It reads a pickle of runs (sites, existence, scans) from standard input, and writes for each run its CPU seconds and
its estimates. It is given the true model, belief propagation and 20 Gaussians a track.
"""

import pickle
import sys
import time

import multisensor_lmb_filters_rs as lmb
import numpy as np


def run(sites, existence, scans, seed):
    transition, noise = np.kron(np.eye(2), [[1.0, 1], [0, 1]]), 25 * np.kron(np.eye(2), [[0.25, 0.5], [0.5, 1]])
    births = [lmb.BirthLocation(i, np.array([x, 0.0, y, 0]), 100 * np.eye(4)) for i, (x, y) in enumerate(sites)]
    tracker = lmb.FilterLmb(
        lmb.MotionModel(transition, noise, np.zeros(4), 0.99),
        lmb.SensorModel(np.kron(np.eye(2), [[1.0, 0]]), 100 * np.eye(2), 0.88, 66.0, 4e6),
        lmb.BirthModel(births, existence, existence),
        lmb.AssociatorConfig.lbp(100),
        lmb.FilterThresholds(existence=1e-3, max_components=20),
        seed=seed,
    )
    scans = [(int(t), np.array(points)) for t, points in scans]
    start = time.process_time()
    found = [[track.mean[::2] for track in tracker.step(list(points), t).tracks] for t, points in scans]
    return time.process_time() - start, [[list(map(float, point)) for point in points] for points in found]


if __name__ == "__main__":
    pickle.dump([run(*arguments) for arguments in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)
