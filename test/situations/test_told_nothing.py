"""What the recording itself tells, and a user should not have to: the fixed frame, and whether height matters."""

import numpy as np
import pytest
from common import START, new_bag
from trial import Camera, after, ids, near, turning_robot

pytestmark = pytest.mark.needs("rosbags")


def test_robot_turns(trial):
    """Three people stand while the robot looks left and right. The bag has odom, and nobody names it."""
    rows = after(turning_robot(trial, lambda t: 0.3 * np.sin(2 * t), [4 - 1j, 5, 4 + 1j], 12), 2)
    speed = np.median([r["speed"] for r in rows] or [9])
    assert ids(rows) == 3
    assert speed < 0.15


def test_calibrated_camera(trial):
    """A camera on a wall, with a calibration and a transform. The tracks must be in metres."""
    camera = Camera("camera", (0, 0, 3), tilt=0.35)
    with new_bag(path := trial.path()) as bag:
        camera.mount(bag, "map")
        for k in range(80):
            camera.write(bag, START + k / 10, camera.sees(trial, [(8, k / 10 - 4)]))
    good = len(near(after(trial.track(path), 1), 8, lambda t: t - 4, 0.6))
    assert good > 65


def test_conveyor_from_above(trial):
    """A depth camera looks straight down on parts that pass at 0.3 m/s, along its y. The bag has no transforms."""
    n, across = trial.noise, trial.rng.uniform(-0.12, 0.12, 30)
    with new_bag(path := trial.path()) as bag:
        for k in range(360):
            parts = [
                (x + n(0.001), y + n(0.001), 0.8 + n(0.003))
                for i, x in enumerate(across)
                if abs(y := (k / 100 - 0.3 - 0.09 * i)) < 0.3
            ]
            bag.write(
                "/parts",
                START + k / 30,
                bag.new(
                    "geometry_msgs/PoseArray",
                    bag.header(START + k / 30, "camera_color_optical_frame"),
                    [bag.pose(p) for p in parts],
                ),
            )
    rows = after(trial.track(path), 2)
    speed = np.median([r["vy"] for r in rows] or [0])
    assert 29 <= ids(rows) <= 31
    assert abs(speed - 0.3) < 0.03


def test_drones_above_each_other(trial):
    """One marker on each drone. Two meet 0.6 m above each other, hover for 2 s, and fly back."""
    n, x = trial.noise, lambda t: np.interp(t, [0, 2, 4, 6], [1, 0, 0, 1])
    rows = trial.track(
        trial.table(
            [
                [
                    {"x": s * x(k / 50) + n(0.003), "y": n(0.003), "z": 1 + 0.3 * s + n(0.003)}
                    for s in trial.rng.permutation([-1, 1])
                ]
                for k in range(300)
            ],
            50,
        )
    )
    good = sum(abs(abs(r["z"] - 1) - 0.3) < 0.1 for r in rows)
    assert ids(rows) == 2
    assert good > 570


def test_thrown_ball(trial):
    """A depth camera at 60 fps, and flights of 1 s. The catch needs the vertical speed."""
    n, z = trial.noise, lambda t: 1 + 4.9 * (t % 3) * (1 - t % 3)
    rows = trial.track(
        trial.table(
            [
                [{"x": 3.5 - 3 * (k % 180) / 60 + n(0.015), "y": n(0.005), "z": z(k / 60) + n(0.005)}] * (k % 180 < 60)
                for k in range(540)
            ],
            60,
        )
    )
    good = sum(abs(r["vz"] - 4.9 * (1 - 2 * (r["t"] % 3))) < 1 for r in rows if 0.25 <= r["t"] % 3 < 1)
    assert ids(rows) == 3
    assert good > 120


def test_walkers_with_rough_heights(trial):
    """A clusterer's z jumps with what it sees of a person. That splits no track, and is no climb."""
    n, rng = trial.noise, trial.rng
    rows = after(
        trial.track(
            trial.table(
                [
                    [
                        {
                            "x": 0.1 * k + n(0.05),
                            "y": 2 * i + n(0.05),
                            "z": rng.choice([0.4, 0.9, 1.5], p=[0.1, 0.8, 0.1]) + n(0.05),
                        }
                        for i in range(4)
                    ]
                    for k in range(150)
                ]
            )
        ),
        1,
    )
    climb = np.percentile([abs(r["vz"]) for r in rows] or [9], 95)
    assert ids(rows) == 4
    assert len(rows) > 540
    assert climb < 0.5
