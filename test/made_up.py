"""Small scans and tracks with known values."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from glmb_ros.tracker import Scan, Tracker

START = 1_700_000_000_123_456_789  # More digits than a float holds.
STEP = 100_000_000
FIXED = str(Path(__file__).with_name("fixed.yaml"))


def walkers(count, first=0, frame="map"):
    """Scans at 10 Hz of two objects that walk apart at 1 m/s."""
    return [
        Scan(START + i * STEP, np.array([[i / 10, 2.0], [-5.0, -i / 10]]), frame) for i in range(first, first + count)
    ]


def short_lived(count):
    """Scans at 10 Hz of ten objects, each replaced by another after two seconds, with misses and clutter."""
    rng = np.random.default_rng(0)
    positions, velocities = rng.uniform(0, 50, (10, 2)), np.zeros((10, 2))
    for i in range(count):
        if i % 2 == 0:
            positions[i // 2 % 10], velocities[i // 2 % 10] = rng.uniform(0, 50, 2), rng.normal(0, 1, 2)
        positions += velocities / 10
        seen = rng.normal(positions[rng.random(10) < 0.9], 0.1)
        yield Scan(START + i * STEP, np.vstack([seen, rng.uniform(0, 50, (rng.poisson(2), 2))]), "map")


def tracks_of(ids, stamp=START, **changes):
    """Tracks at (id, 2 id) with velocity (1, -1)."""
    n, ids = len(ids), np.array(ids, dtype=np.int64)
    values = {
        "stamp": stamp,
        "frame": "map",
        "ids": ids,
        "birth_stamps": np.full(n, START - STEP),
        "birth_indices": np.arange(n),
        "last_detected": np.full(n, stamp),
        "existences": np.full(n, 0.75),
        "positions": np.c_[ids, 2.0 * ids],
        "velocities": np.tile([1.0, -1.0], (n, 1)),
        "covariances": np.tile(np.diag([1.0, 2.0, 0.0, 4.0, 5.0, 0.0]), (n, 1, 1)),
        "sizes": np.zeros((n, 3)),
        "yaws": np.zeros(n),
        "yaw_variances": np.zeros(n),
        "has_yaw": np.zeros(n, bool),
        "yaw_rates": np.zeros(n),
        "accelerations": np.zeros((n, 3)),
        "class_ids": [""] * n,
        "class_probabilities": np.zeros(n),
    }
    return replace(Tracker.from_config().update(0.0, np.empty((0, 2))), **(values | changes))
