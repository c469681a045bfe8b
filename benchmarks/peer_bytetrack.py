"""Runs ByteTrack, as the package `trackers` has it, in its own Python.

It reads a pickle of scans from standard input, each with corners, scores and classes, and writes their CPU seconds.
"""

import pickle
import sys
import time

import numpy as np
import supervision
import trackers


def run(scans):
    tracker = trackers.ByteTrackTracker(frame_rate=10)
    for corners, scores, classes in (map(np.array, scan) for scan in scans):
        found = supervision.Detections(corners, confidence=scores, class_id=classes)
        start = time.process_time()
        tracker.update(found)
        yield time.process_time() - start


if __name__ == "__main__":
    given = pickle.load(sys.stdin.buffer)
    pickle.dump(np.min([list(run(given)) for _ in range(3)], 0).tolist(), sys.stdout.buffer)
