"""Real objects that a tracker which learns might take for clutter, or for part of something else."""

from functools import partial

import numpy as np
import pytest
from common import START, new_bag
from trial import PERSON, Camera, after, box, during, ids, image_boxes, near, turning_robot

pytestmark = pytest.mark.needs("rosbags")


def clutter(trial, mean, low, high):
    places = trial.rng.uniform(-30, 30, (trial.rng.poisson(mean), 2))
    return [{"x": x, "y": y, "score": trial.rng.uniform(low, high)} for x, y in places]


def at(trial, x, y, sigma, **others):
    return {"x": x + trial.noise(sigma), "y": y + trial.noise(sigma), **others}


def lidar_boxes(trial, bag, t, found):
    header, boxes = bag.header(t, "base_link"), []
    for each in found:
        size = bag.new("geometry_msgs/Vector3", *(side + trial.noise(0.02) for side in PERSON.values()))
        box = bag.new("vision_msgs/BoundingBox3D", bag.pose((each["x"], each["y"], 0.85)), size)
        boxes.append(bag.new("vision_msgs/Detection3D", header, [bag.result("person", each["score"])], box, ""))
    return bag.new("vision_msgs/Detection3DArray", header, boxes)


def test_camera_goes_dark(trial):
    """A lidar sees five people in every scan. After 10 s the camera beside it sends only empty scans, as at night."""

    def x(i, t):
        return 14 + 3 * np.sin(t / 4 + i)

    camera = Camera("camera", (0, 0, 1.5))
    with new_bag(path := trial.path()) as bag:
        camera.mount(bag, "base_link")
        for t in np.arange(200) / 10:
            found = [at(trial, x(i, t), 3 * i - 6, 0.05, score=0.55 + 0.09 * i + trial.noise(0.02)) for i in range(5)]
            found += clutter(trial, 3, 0.05, 0.4)
            bag.write("/lidar/detections", START + t, lidar_boxes(trial, bag, START + t, found))
            boxes = camera.sees(trial, [(x(i, t + 0.03), 3 * i - 6) for i in range(5)])
            camera.write(bag, START + t + 0.03, boxes if t < 10 else [])
    topics = "lidar.topic=/lidar/detections", "camera.topic=/camera/detections"
    rows = after(trial.track(path, "sensors=[lidar, camera]", *topics), 10)
    assert min(len(near(rows, partial(x, i), 3 * i - 6, 0.7)) for i in range(5)) > 180


def test_rain(trial):
    """Six walkers score 0.6 to 0.95. For 30 s, 40 scattered false detections a scan score up to 0.8."""

    def x(t):
        return 15 * np.sin(t / 15)

    scans = []
    for k in range(600):
        people = [at(trial, x(k / 10), 6 * i - 15, 0.1, score=0.6 + 0.06 * i + trial.noise(0.03)) for i in range(6)]
        false = clutter(trial, 40, 0.2, 0.8) if 150 <= k < 450 else clutter(trial, 3, 0.05, 0.45)
        scans.append([person for person in people if trial.rng.random() < 0.9] + false)
    rows = after(trial.track(trial.table(scans)), 15)
    counts = [len(near(rows, x, 6 * i - 15, 0.7)) for i in range(6)]
    assert min(counts) > 405
    assert len(rows) - sum(counts) < 135


def test_modest_person_among_cars(trial):
    """Ten parked cars score 0.9, and scattered false boxes up to 0.7. A person comes who scores 0.6 in every scan."""
    scans = []
    for k in range(300):
        cars = [at(trial, 6 * i - 27, 8, 0.08, score=trial.rng.uniform(0.88, 0.98)) for i in range(10)]
        person = at(trial, k / 10 - 20, 0, 0.08, score=trial.rng.uniform(0.55, 0.65))
        scans.append(cars + clutter(trial, 5, 0.1, 0.7) + [person] * (k >= 100))
    assert len(near(trial.track(trial.table(scans)), lambda t: t - 20, 0, 0.7)) > 190


def test_under_a_tree(trial):
    """A clusterer boxes a tree as 8 × 8 m. A person appears inside that box, and is detected in every scan."""
    scans = []
    for k in range(200):
        tree = at(trial, 10, 0, 0.03, z=1, size_x=8, size_y=8, size_z=2)
        posts = [at(trial, -10, 4 * i, 0.03, z=1, size_x=0.4, size_y=0.4, size_z=2) for i in range(5)]
        scans.append([tree, *posts] + [at(trial, 8 + k / 100, -2, 0.03, z=0.85, **PERSON)] * (k >= 30))
    assert len(near(trial.track(trial.table(scans)), lambda t: 8 + t / 10, -2, 0.5)) > 160


def test_bushes_elsewhere(trial):
    """Three bushes each give a few scattered points. 15 m from them, two people walk 1.5 m apart."""
    scans = []
    for k in range(300):
        leaves = [at(trial, 15 * i - 20, 15, 0.8) for i in range(3) for _ in range(trial.rng.poisson(2.5))]
        scans.append(leaves + [at(trial, k / 10 - 25, y, 0.05) for y in (0, 1.5) if k >= 100])
    rows = trial.track(trial.table(scans))
    assert min(len(near(rows, lambda t: t - 25, y, 0.4)) for y in (0, 1.5)) > 185


def test_empty_night(trial):
    """A coat rack that scores low and flickers stays no person, however long nobody comes."""
    scans = [
        [at(trial, k / 10, 2 * i, 0.05, score=0.85 + trial.noise(0.04)) for i in range(5) if k < 300]
        + [at(trial, 5, 11, 0.05, score=0.35 + trial.noise(0.04))] * int(trial.rng.random() < 0.6)
        for k in range(1800)
    ]
    rows = trial.track(trial.table(scans))
    assert len(near(rows, 5, 11, 1)) < 100
    assert sum(row["y"] < 10 for row in rows) > 1450


def test_a_scan_a_minute(trial):
    rows = trial.track(trial.table([[at(trial, 100 + 6 * k, 50, 0.2)] for k in range(60)], 1 / 60))
    assert (ids(rows), len(rows) > 54) == (1, True)


def test_faster_than_their_spacing(trial):
    rows = after(trial.track(trial.table([[at(trial, 9 * k, 4 * i, 0.05) for i in range(5)] for k in range(100)])), 2)
    assert (ids(rows), len(rows) > 390) == (5, True)


def test_hidden_for_five_seconds(trial):
    def places(k):
        return [(5, 6), (20 - 0.08 * k, -6), (0.06 * k, 9)] + [(k / 10, 0)] * (not 120 <= k < 170)

    scans = [[at(trial, *place, 0.05) for place in places(k) if trial.rng.random() < 0.9] for k in range(200)]
    rows = trial.track(trial.table(scans))
    followed = near(during(rows, 1, 12) + after(rows, 17.5), lambda t: t, 0, 0.6)
    assert (ids(followed), len(followed) > 128) == (1, True)


def test_looks_away(trial):
    def heading(t):
        return np.interp(t % 10, [4, 5.5, 8, 9.5], [0, 1.5, 1.5, 0])

    assert ids(turning_robot(trial, heading, [3 - 1j, 4, 3 + 1j], 24)) == 3


def test_kicked_ball(trial):
    scans = [[at(trial, np.interp(k / 60, [3, 4, 5.5], [-2, 2, -1]), 0.5, 0.003)] for k in range(330)]
    rows = trial.track(trial.table(scans, 60))
    errors = [row["vx"] - 4 for row in during(rows, 3.2, 4)] + [row["vx"] + 2 for row in during(rows, 4.2, 5.5)]
    assert (ids(rows), np.count_nonzero(np.abs(errors) < 0.5) > 115) == (1, True)


def test_blocks_on_a_table(trial):
    """One of five blocks of 4 cm is found in only half the scans."""
    block = {"z": 0.02, "size_x": 0.04, "size_y": 0.04, "size_z": 0.04, "score": 0.9}
    scans = [
        [at(trial, 0.5, 0.07 * i, 0.003, **block) for i in range(5) if i != 2 or k < 50 or trial.rng.random() < 0.5]
        for k in range(200)
    ]
    rows = after(trial.track(trial.table(scans)), 1)
    assert (ids(rows), len(near(rows, 0.5, 0.14, 0.02)) > 170) == (5, True)


def test_next_car_at_the_gate(trial):
    """Nothing is sent while the lane is empty. A car leaves, and 4 s later another enters at the same place."""
    with new_bag(path := trial.path()) as bag:
        for i, k in np.ndindex(4, 60):
            t, car = START + 8 * i + k / 15, box(trial, "car", 100 + 12 * (k if i % 2 else 59 - k), 400, 200, 130)
            bag.write("/detections", t, image_boxes(bag, t, [car]))
    rows = trial.track(path)
    assert (ids(rows), len(rows) > 220) == (4, True)


def test_parked_box_shrinks(trial):
    whole, corner = (600, 400, 300, 160, 2, 0.8), (690, 430, 120, 100, 2, 0.7)
    frames = [[box(trial, "car", *(corner if k % 40 >= 36 else whole))] for k in range(200)]
    rows = after(trial.track(trial.images(frames, 5)), 1)
    assert (ids(rows), max(abs(row["x"] - 600) for row in rows) < 30) == (1, True)


def walker_and_wall(trial, on_the_wall):
    places = [(2.5 + trial.noise(0.04), np.sin(k / 30) + trial.noise(0.02), 0) for k in range(225)]
    scans = [[np.multiply(place, 1.7 if on_the_wall(k) else 1)] for k, place in enumerate(places)]
    return trial.track(trial.people(scans, "camera_link"))


def test_depth_hits_the_wall(trial):
    rows = walker_and_wall(trial, lambda k: k % 30 >= 25)
    assert (ids(rows), max(row["x"] for row in rows) < 3.2) == (1, True)


def test_what_stays_at_the_longer_range_is_soon_shown_there(trial):
    rows = after(walker_and_wall(trial, lambda k: k >= 90), 7)
    assert sum(row["x"] > 4 for row in rows) == len(rows) == 120


@pytest.mark.parametrize("echoes", [5, 30])
def test_something_stands_among_a_radars_echoes_from_the_ground(trial, echoes):
    """It comes after 10 s, when the tracker has learnt that its Doppler velocity is that of all the clutter."""
    scans = []
    for k in range(160):
        places = trial.rng.uniform([5, -20], [45, 20], (trial.rng.poisson(echoes), 2)).tolist()
        places += [trial.rng.normal([20, 3], 0.15).tolist()] * (k >= 100 and k % 12 > 0)
        scans.append([{"x": x, "y": y, "doppler": trial.noise(0.1)} for x, y in places])
    rows = after(trial.track(trial.table(scans)), 12)
    assert len(rows) - 3 <= len(near(rows, 20, 3, 0.7)) >= 38
