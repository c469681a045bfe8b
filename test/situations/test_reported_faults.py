"""What users have reported against other trackers. The command is told nothing about any of them."""

import numpy as np
import pytest
from common import START, new_bag
from trial import CAR, OPTICAL, after, box, during, ids, near

pytestmark = pytest.mark.needs("rosbags")


def test_modest_scores(trial):
    """A detector that scores a clear object 0.4, and its clutter 0.15."""
    n, rng = trial.noise, trial.rng
    rows = trial.track(
        trial.table(
            [
                [dict(x=10 + 0.5 * k + n(0.1), y=3 + n(0.1), score=0.4 + n(0.03), **CAR)]
                + [dict(x=x, y=y, score=0.15 + n(0.02), **CAR) for x, y in rng.uniform(-50, 50, (5, 2))]
                for k in range(100)
            ]
        )
    )
    seen = sum(abs(r["y"] - 3) < 1 for r in rows)
    assert seen >= 80
    assert ids(rows) <= 2


def test_fast_oncoming(trial):
    """The first thing seen is a car at 130 km/h."""
    rows = trial.track(
        trial.table(
            [
                [dict(x=60 - 3.6 * k + trial.noise(0.1), y=3.5 + trial.noise(0.1), score=0.95, yaw=3.14, **CAR)]
                for k in range(30)
            ]
        )
    )
    good = sum(abs(r["vx"] + 36) < 2 for r in rows)
    assert ids(rows) == 1
    assert good >= 25


def test_calm_then_braking(trial):
    """Cars run straight for a minute, and then one brakes at 7 m/s². What was learnt must not lose it."""

    def place(i, t):
        braking = np.clip(t - 60, 0, 15 / 7) * (i == 0)
        return 15 * (min(t, 60) if i == 0 else t) + 15 * braking - 3.5 * braking**2

    rows = trial.track(
        trial.table(
            [
                [{"x": place(i, k / 10) + trial.noise(0.05), "y": 8 * i + trial.noise(0.05)} for i in range(3)]
                for k in range(660)
            ]
        )
    )
    assert ids(rows) == 3
    assert len(rows) > 1900


def test_camera_pan(trial):
    """Five people stand while the camera turns by 1,000 px/s for a second."""
    n, shifts = trial.noise, np.cumsum(1000 * np.interp(np.arange(150) / 30, [2, 2.2, 3, 3.2], [0, 1, 1, 0]) / 30)
    rows = trial.track(
        trial.images(
            [
                [
                    ("person", 1050 + 200 * i - s + n(2), 500 + 15 * i + n(2), 75 + n(3), 200 + 4 * i + n(3), 0.9)
                    for i in range(5)
                ]
                for s in shifts
            ]
        )
    )
    assert ids(rows) == 5
    assert len(rows) > 700


def test_fitted_aircraft(trial):
    """Twelve aircraft, a report every 10 s, one turn each. `glmb fit` must not take turns for deaths."""
    rng, scans = trial.rng, []
    places, courses, turns = (
        rng.uniform(-200000.0, 200000.0, (12, 2)),
        rng.uniform(0, 6.28, 12),
        rng.integers(5, 30, 12),
    )
    for k in range(40):
        scans.append([{"x": x, "y": y} for x, y in places + rng.normal(0, 20, (12, 2))])
        for _ in range(10):
            courses = courses + np.radians(2) * ((turns <= k) & (k < turns + 4))
            places = places + 220 * np.c_[np.cos(courses), np.sin(courses)]
    table, fitted = trial.table(scans, 0.1), trial.path(".yaml")
    trial.glmb("fit", table, "--output", fitted)
    rows = trial.track(table, config=fitted)
    assert ids(rows) <= 14
    assert len(rows) > 400


def test_unscored_among_scored(trial):
    """An obstacle whose score was left at 0, beside a scored car."""
    n = trial.noise
    rows = trial.track(
        trial.table(
            [
                [
                    {"x": 15 + n(0.05), "y": n(0.05), "score": 0, "size_x": 1, "size_y": 1, "size_z": 1},
                    dict(x=5 + 0.3 * k, y=4 + n(0.05), score=0.9, **CAR),
                ]
                for k in range(60)
            ]
        )
    )
    seen = sum(abs(r["y"]) < 1 for r in rows)
    assert seen > 50


def test_scores_are_logits(trial):
    """Scores from -1 to 11. A sure car, and weak boxes here and there."""
    n, rng = trial.noise, trial.rng
    rows = trial.track(
        trial.table(
            [
                [{"x": 10 + 0.5 * k + n(0.1), "y": n(0.1), "score": 8 + n(1)}]
                + [{"x": 20 + n(0.1), "y": 8 + n(0.1), "score": -0.7 + n(0.2)}] * int(rng.random() < 0.6)
                for k in range(80)
            ]
        )
    )
    car, bush = sum(r["y"] < 4 for r in rows), sum(r["y"] > 4 for r in rows)
    assert car > 70
    assert bush < 10


def test_doppler_always_zero(trial):
    """The Doppler field is there but always 0, while a person walks away at 1.4 m/s."""
    rows = trial.track(
        trial.table(
            [[{"x": 1 + 0.14 * k + trial.noise(0.08), "y": 0.5 + trial.noise(0.08), "doppler": 0}] for k in range(120)]
        )
    )
    speed = np.median([r["speed"] for r in after(rows, 6)] or [0])
    assert abs(speed - 1.4) < 0.3
    assert "oppler" in trial.said


def test_overconfident_covariance(trial):
    """The detector states 1 cm, and jitters by 6 cm."""
    rows = trial.track(
        trial.people(
            [[(2 + k / 15 + trial.noise(0.06), trial.noise(0.06), 0.9)] for k in range(150)],
            "base_link",
            variance=0.0001,
        )
    )
    assert ids(rows) <= 2
    assert ids(after(rows, 3)) == 1
    assert len(rows) > 130


def test_no_depth_is_zero(trial):
    """With no valid depth the driver gives (0, 0, 0), for one second in three."""
    n = trial.noise
    rows = trial.track(
        trial.people(
            [[(0, 0, 0) if k % 45 >= 30 else (0.5 + n(0.04), n(0.04), 4 + n(0.05))] for k in range(135)],
            "oak_optical_frame",
            mounted=((0.2, 0, 0.5), OPTICAL),
        ),
        "tracking_frame=base_link",
    )
    ghosts = sum(np.hypot(r["x"] - 0.2, r["y"]) < 0.3 for r in rows)
    assert not ghosts
    assert len(rows) > 75


def test_optical_frame(trial):
    """A fixed depth camera with z ahead, and no tracking frame. A person walks at it at 1 m/s."""
    n = trial.noise
    rows = after(
        trial.track(
            trial.people(
                [[(0.3 + n(0.04), 0.1 + n(0.04), 8 - k / 15 + n(0.05))] for k in range(90)],
                "camera_color_optical_frame",
                mounted=((0, 0, 0), OPTICAL),
            )
        ),
        1,
    )
    speed = np.median([np.hypot(r["speed"], r["vz"]) for r in rows] or [0])
    assert abs(speed - 1) < 0.3


def test_three_sensors_one_topic(trial):
    """Three cameras publish on one topic, each in its own frame, each seeing one person."""
    with new_bag(path := trial.path()) as bag:
        for name, angle in (("front", 0), ("left", 2.1), ("right", -2.1)):
            bag.write_transform(
                START,
                START,
                "base_link",
                name,
                (0, 0, 0),
                (0, 0, np.sin(angle / 2), np.cos(angle / 2)),
                topic="/tf_static",
            )
        for k, name in enumerate(["front", "left", "right"] * 60):
            t = START + 0.1 + k / 30
            bag.write_points("/people", t, t, name, [(4 + trial.noise(0.05), -1 + k / 75 + trial.noise(0.05))])
    rows = trial.track(path, "tracking_frame=base_link")
    assert ids(after(rows, 2)) == 3
    assert len(after(rows, 2)) > 340


def test_localisation_jumps(trial):
    """Three people stand, tracked in `map`, while map to odom jumps by 0.4 m and then 1 m."""
    with new_bag(path := trial.path()) as bag:
        for k in range(100):
            t = START + k / 10
            bag.write_transform(t, t, "map", "odom", (0.4 * (k >= 30) + (k >= 60), 0, 0))
            bag.write_transform(t, t, "odom", "base_link", (0.03 * k, 0, 0))
            bag.write_points(
                "/people",
                t + 0.01,
                t,
                "base_link",
                np.array([(5, 1), (6, -2), (8, 3)]) - (0.03 * k, 0) + trial.rng.normal(0, 0.05, (3, 2)),
            )
    rows = after(trial.track(path, "tracking_frame=map"), 1)
    top = max((r["speed"] for r in rows), default=9)
    assert ids(rows) == 3
    assert top < 0.5


def test_parked_cars(trial):
    """Ten parked cars and one that drives by. Parked cars must count as stationary, under 0.5 m/s."""
    n = trial.noise
    rows = trial.track(
        trial.table(
            [
                [
                    dict(x=x + n(0.15), y=y + n(0.15), score=0.99, yaw=n(0.03), **CAR)
                    for x, y in [(5 + 6 * i, 4) for i in range(10)] + [(k, 0)]
                ]
                for k in range(100)
            ]
        )
    )
    still = np.mean([r["speed"] < 0.5 for r in after(rows, 1) if r["y"] > 2] or [0])
    assert still >= 0.95
    assert ids(rows) == 11


def test_quarter_turn(trial):
    """The same footprint comes, in 30% of scans, turned by 90° with its sides swapped."""
    n, boxes = (
        trial.noise,
        [(1.8, 4.5, 0.3 + np.pi / 2) if k > 5 and trial.rng.random() < 0.3 else (4.5, 1.8, 0.3) for k in range(100)],
    )
    rows = after(
        trial.track(
            trial.table(
                [
                    [
                        {
                            "x": 10 + 0.478 * k + n(0.05),
                            "y": 0.148 * k + n(0.05),
                            "score": 0.99,
                            "size_x": a,
                            "size_y": b,
                            "size_z": 1.5,
                            "yaw": yaw + n(0.02),
                        }
                    ]
                    for k, (a, b, yaw) in enumerate(boxes)
                ]
            )
        ),
        1,
    )
    good = sum(
        abs(r["size_x"] * np.sin(r["yaw"] - 0.3)) + abs(r["size_y"] * np.cos(r["yaw"] - 0.3)) < 2.3 for r in rows
    )
    assert good >= 85
    assert ids(rows) == 1


def test_truck_seen_partly(trial):
    """Of a 12 m truck at 10 m/s, only the rear 4 m are boxed for 0.5 s in every 2 s."""
    n, lengths = trial.noise, [4 if k % 20 >= 15 else 12 for k in range(100)]
    rows = after(
        trial.track(
            trial.table(
                [
                    [
                        {
                            "x": 10 + k + a / 2 + n(0.1),
                            "y": 3.5 + n(0.1),
                            "score": 0.99,
                            "size_x": a,
                            "size_y": 2.5,
                            "size_z": 3.2,
                            "yaw": n(0.02),
                        }
                    ]
                    for k, a in enumerate(lengths)
                ]
            )
        ),
        1,
    )
    error = max((abs(r["vx"] - 10) for r in rows), default=99)
    assert ids(rows) == 1
    assert error < 2
    assert len(rows) >= 85


def test_legs_hidden(trial):
    """A counter hides a person's legs from one frame to the next, and later shows them again."""
    n, heights = trial.noise, [160 if 60 <= k < 135 else 300 for k in range(210)]
    rows = trial.track(
        trial.images([[("person", 500 + n(2), 400 + h / 2 + n(2), 110 + n(3), h + n(3), 0.88)] for h in heights])
    )
    assert ids(rows) == 1
    assert len(rows) > 195


def test_two_classes_one_object(trial):
    """A van has a `car` box and, in 60% of frames, a `truck` box on top of it."""
    n = trial.noise
    rows = trial.track(
        trial.images(
            [
                [
                    (name, 300 + 2 * k + n(1.5), 400 + n(1.5), 200 + n(2), 130 + n(2), score)
                    for name, score in [("car", 0.88), ("truck", 0.8)][: 1 + (trial.rng.random() < 0.6)]
                ]
                for k in range(150)
            ]
        )
    )
    assert ids(rows) == 1
    assert len(rows) > 140


def test_turns_back(trial):
    """A loader turns straight back, is missed for one frame, and returns in a box of another width."""
    rows = trial.track(
        trial.images(
            [
                [box(trial, "person", 700 - 8 * abs(k - 60), 400, 120 if k < 60 else 85, 260, 3)] * (k != 60)
                for k in range(120)
            ],
            15,
        )
    )
    assert ids(rows) == 1
    assert len(rows) > 110


def test_slow_walker(trial):
    """A pedestrian above 0.2 m/s is not still. One of three who stood for 10 s sets off at 0.35 m/s."""
    n = trial.noise
    rows = trial.track(
        trial.table(
            [
                [
                    {"x": 10 + 0.035 * max(k - 100, 0) * (i == 0) + n(0.05), "y": 3 * i + n(0.05), "score": 0.9}
                    for i in range(3)
                ]
                for k in range(200)
            ]
        )
    )
    moving = sum(r["speed"] > 0.2 for r in after(rows, 11.5) if r["y"] < 1.5)
    assert ids(rows) == 3
    assert moving > 76


@pytest.mark.parametrize("every", [3, 8])
def test_every_few_frames(trial, every):
    """The detector runs on only some frames, and the frames between come empty. Tracks are wanted in all."""
    rows = trial.track(
        trial.images(
            [
                [box(trial, "person", 200 + 300 * i + 2 * k, 300 + 100 * i, 70, 180) for i in range(3)]
                * (k % every == 0)
                for k in range(300)
            ]
        )
    )
    assert ids(rows) == 3
    assert len(after(rows, 2)) > 650


def test_two_cameras_one_stream(trial):
    """Two cameras take turns on one stream, in the field's frame. Each sees a half, and they differ by 2 cm in the
    overlap.
    """
    n = trial.noise

    def robots(t):
        return [(-2, 1 + 0.1 * t), (2, -1 - 0.1 * t), (-2 + 0.8 * t, 0)]

    rows = after(
        trial.track(
            trial.table(
                [
                    [
                        {"x": x + n(0.003), "y": y + 0.01 * side + n(0.003)}
                        for x, y in robots(k / 120)
                        if side * x > -0.3
                    ]
                    for k, side in enumerate([1, -1] * 300)
                ],
                120,
            )
        ),
        1,
    )
    assert ids(rows) == 3
    assert 1350 < len(rows) < 1470


def test_one_frame_a_second(trial):
    """At 1 fps, a walker moves two box widths between frames. Eight pass, each in a lane of their own."""
    rows = trial.track(
        trial.images(
            [
                [
                    box(trial, "person", 960 + (-1) ** i * 130 * (k - 5 * i - 6.5), 200 + 170 * (i % 5), 65, 170, 3)
                    for i in range(8)
                    if 0 <= k - 5 * i < 14
                ]
                for k in range(50)
            ],
            1,
        )
    )
    assert ids(rows) == 8
    assert len(rows) > 88


def test_utm_in_float32(trial):
    """As a float, a northing of 3,948,996 m has steps of 0.25 m. Two people stand and one walks."""
    n = trial.noise
    rows = after(
        trial.track(
            trial.table(
                [
                    [
                        {
                            "x": float(np.float32(388096 + 3 * i + n(0.03))),
                            "y": float(np.float32(3948996 + y + n(0.03))),
                        }
                        for i, y in enumerate((0.03, 0.08, 0.1 * k))
                    ]
                    for k in range(200)
                ]
            )
        ),
        2,
    )
    good = sum(abs(r["vy"] - (r["x"] > 388100.5)) < 0.5 for r in rows)
    assert ids(rows) == 3
    assert good > 513


def test_millimetres(trial):
    """Positions come in millimetres. Two people walk at 1 m/s, with 10 cm of noise."""
    n = trial.noise
    rows = after(
        trial.track(
            trial.table([[{"x": 1000 + 100 * k + n(100), "y": y + n(100)} for y in (2000, 5000)] for k in range(150)])
        ),
        5,
    )
    assert ids(rows) == 2
    assert len(rows) > 180


def test_normalised_boxes(trial):
    """Boxes run from 0 to 1, not in pixels. Four people walk, and two of them cross."""
    rows = trial.track(
        trial.images(
            [
                [
                    box(trial, "person", x + v * k, y, 0.05, 0.25, 0.002)
                    for x, y, v in ((0.1, 0.3, 0.004), (0.9, 0.36, -0.004), (0.3, 0.7, 0.002), (0.4, 0.7, 0.002))
                ]
                for k in range(180)
            ]
        )
    )
    assert ids(rows) == 4
    assert len(rows) > 680


def test_loaves_on_a_belt(trial):
    """At 10 fps, loaves pass at 1 m a minute, and each is missed for a second now and then. None may count twice."""
    gaps = trial.rng.integers(0, 150, (6, 2))
    rows = trial.track(
        trial.images(
            [
                [
                    box(trial, "bread", 100 + 140 * i + 1.2 * k, 250 + 200 * j, 115, 170)
                    for i, j in np.ndindex(6, 2)
                    if k < 20 or (k + gaps[i, j]) % 150 >= 10
                ]
                for k in range(300)
            ],
            10,
        )
    )
    assert ids(rows) == 12


def test_train_wagons(trial):
    """Six like wagons pass close by a 4K camera, nose to tail, each cut off by the edges as it comes and goes."""

    def spans(k):
        return [np.clip([40 * k - 2500 * i - 2400, 40 * k - 2500 * i], 0, 3840) for i in range(6)]

    rows = trial.track(
        trial.images(
            [
                [box(trial, "wagon", (a + b) / 2, 1100, b - a, 900, 6) for a, b in spans(k) if b - a > 250]
                for k in range(470)
            ],
            25,
        )
    )
    crossing = ids([r for r in rows if abs(r["x"] - 1920) < 200])
    assert ids(rows) == 6 == crossing


def test_behind_a_pillar(trial):
    """A walker's box narrows at a pillar, is gone for 0.7 s, and grows again on its other side."""

    def parts(x):
        return [(a, b) for a, b in ((x - 45, min(x + 45, 600)), (max(x - 45, 720), x + 45)) if b - a > 20]

    rows = trial.track(
        trial.images(
            [[box(trial, "person", (a + b) / 2, 400, b - a, 230) for a, b in parts(300 + 3.5 * k)] for k in range(200)]
        )
    )
    assert ids(rows) == 1


def test_passing_parked_cars(trial):
    """At 5 fps a car drives in front of two parked ones, and hides each in turn. No id may move over."""

    def x(t):
        return -100 + 400 * (t - 6)

    rows = trial.track(
        trial.images(
            [
                [box(trial, "car", p, 300, 170, 90) for p in (500, 720) if abs(x(k / 5) - p) > 90]
                + [box(trial, "car", x(k / 5), 325, 220, 110, 3)] * (100 < x(k / 5) < 1200)
                for k in range(70)
            ],
            5,
        )
    )
    parked = [{r["id"] for r in near(during(rows, 0, 6) + after(rows, 10), p, 300, 40)} for p in (500, 720)]
    assert ids(rows) == 3
    assert [len(p) for p in parked] == [1, 1]


def test_class_changes(trial):
    """The first box has the wrong class, and later a white helmet is changed for a blue one."""
    rows = trial.track(
        trial.images(
            [[box(trial, "white" if 0 < k < 150 else "blue", 200 + 2 * k, 300, 60, 60)] for k in range(300)], 15
        )
    )
    right = sum(r["class"] == "white" for r in during(rows, 1, 10)) + sum(r["class"] == "blue" for r in after(rows, 12))
    assert right > 245
    assert len(rows) < 310


def test_trailer_splits(trial):
    """An 18 m trailer at 10 m/s comes, in three scans of ten, as two boxes of half its length."""
    n, parts = trial.noise, lambda k: ((-4.7, 8.6), (4.7, 8.6)) if k > 10 and trial.rng.random() < 0.3 else ((0, 18),)
    rows = after(
        trial.track(
            trial.table(
                [
                    [
                        {
                            "x": k - 40 + x + n(0.1),
                            "y": 4 + n(0.1),
                            "yaw": n(0.01),
                            "size_x": a + n(0.2),
                            "size_y": 2.5,
                            "size_z": 3.8,
                            "score": 0.9,
                        }
                        for x, a in parts(k)
                    ]
                    for k in range(100)
                ]
            )
        ),
        1,
    )
    assert ids(rows) == 1
    assert len(rows) > 85


def test_clusters_merge(trial):
    """A walker brushes past one who stands, and within 0.7 m they are one cluster."""
    n, x = trial.noise, lambda t: 0.8 * (t - 5)

    def points(t):
        return [(x(t) / 2, 4.2)] if np.hypot(x(t), 0.4) < 0.7 else [(x(t), 4), (0, 4.4)]

    rows = trial.track(
        trial.table([[{"x": a + n(0.03), "y": b + n(0.03)} for a, b in points(k / 10)] for k in range(100)])
    )
    apart = during(rows, 0, 4) + after(rows, 6.5)
    counts = [ids(near(apart, x, 4, 0.3)), ids(near(apart, 0, 4.4, 0.3))]
    assert counts == [1, 1]
    assert ids(rows) == 2


def test_ghost_along_the_wall(trial):
    """Beside a wall, a false person trails the followed one in half the scans. The followed id must not change."""
    n, rng = trial.noise, trial.rng
    rows = trial.track(
        trial.table(
            [
                [{"x": 0.1 * k + n(0.05), "y": 1 + n(0.05)}] * int(rng.random() < 0.85)
                + [{"x": 0.1 * k - 0.3 + n(0.12), "y": 1.4 + n(0.03)}] * int(50 < k < 150 and rng.random() < 0.5)
                for k in range(200)
            ]
        )
    )
    followed = [r for r in near(rows, lambda t: t, 1, 0.25) if r["id"] == rows[0]["id"]]
    assert len(followed) > 180


def test_black_buoys(trial):
    """Three black buoys give one lidar return in 40% of scans, among ten from the water."""
    n, rng, buoys = trial.noise, trial.rng, [(12, 3), (18, -6), (-9, 10)]
    rows = after(
        trial.track(
            trial.table(
                [
                    [
                        {"x": x + n(0.12), "y": y + n(0.12)}
                        for x, y in [b for b in buoys if rng.random() < 0.4] + list(rng.uniform(-25, 25, (10, 2)))
                    ]
                    for _ in range(300)
                ]
            )
        ),
        10,
    )
    on = [r for x, y in buoys for r in near(rows, x, y, 1)]
    assert len(on) > 480
    assert ids(on) == 3
    assert len(rows) - len(on) < 60
