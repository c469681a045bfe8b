"""Runs the fastest peer on small scenes, the Rust Kalman and nearest-neighbour tracker `norfair-rs`, in its own Python.

It reads a pickle of scans from standard input, and writes for each scan its CPU seconds and its estimates.
"""

import pickle
import sys
import time

import norfair_rs as norfair
import numpy as np


def run(scans):
    filters = norfair.OptimizedKalmanFilterFactory(R=0.01, Q=0.001, pos_variance=0.01, vel_variance=0.0225)
    tracker = norfair.Tracker("euclidean", 0.6, hit_counter_max=6, initialization_delay=3, filter_factory=filters)
    for points in map(np.array, scans):
        start = time.process_time()
        found = [track.estimate[0] for track in tracker.update([norfair.Detection(point[None]) for point in points])]
        yield time.process_time() - start, [point.tolist() for point in found]


if __name__ == "__main__":
    given = pickle.load(sys.stdin.buffer)
    list(run(given))  # a process is slower at first, and ours is timed warm
    pickle.dump(list(run(given)), sys.stdout.buffer)
