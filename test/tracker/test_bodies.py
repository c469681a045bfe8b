"""Objects with a size and a heading."""

from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_up import FIXED
from numpy.testing import assert_allclose

from glmb_ros.search.neighbours import overlaps
from glmb_ros.tracker import Scan, Tracker

CAR, PERSON = (4.4, 1.8, 1.5), (0.6, 0.6, 1.7)
STEADY_SIZES = {"features.size_sigma": 0.04}
ANY_CONFIGURATION = pytest.mark.parametrize(
    ("config", "overrides"),
    [
        ("default", {}),
        ("lidar_cars", {}),
        (FIXED, {"motion.standing_share": 0.3, "birth.velocity_sigma": 8, "birth.existence": 0.9} | STEADY_SIZES),
    ],
)


NEVER_STANDING = {"motion.standing_share": 0}


def tracked(boxes_at, count, config="default", overrides=None, sigma=0.08, seed=0):
    """At 10 Hz. `boxes_at(t)` lists x, y, size and yaw."""
    rng, tracker, results = np.random.default_rng(seed), Tracker.from_config(config, overrides), []
    for k in range(count):
        x, y, sizes, yaws = map(np.array, zip(*boxes_at(k / 10), strict=True))
        yaws, points = rng.normal(yaws, 0.03), np.c_[rng.normal(x, sigma), rng.normal(y, sigma), sizes[:, 2] / 2 - 1]
        carried = {
            "sizes": sizes * rng.normal(1, 0.02, sizes.shape),
            "headings": np.c_[np.cos(yaws), np.sin(yaws), 0 * x],
        }
        results.append(tracker.process(Scan(k * 10**8, points, scores=np.full(len(x), 0.995), **carried)))
    return results


def in_an_image(boxes_at, count, config="default", overrides=None, sigma=1.5):
    """At 30 Hz. `boxes_at(t)` lists left, top, right and bottom, which are cut off at the border of 1280 by 720."""
    rng, tracker, results = np.random.default_rng(0), Tracker.from_config(config, overrides), []
    for k in range(count):
        edges = rng.normal(boxes_at(k / 30), sigma).clip(0, [1280, 720] * 2)
        low, high = np.insert(edges[:, :2], 2, 0, 1), np.insert(edges[:, 2:], 2, 0, 1)
        scan = Scan(k * 10**9 // 30, (low + high) / 2, sizes=high - low, scores=np.full(len(low), 0.9), in_pixels=True)
        results.append(tracker.process(scan))
    return results


def id_count(results):
    return len({i for tracks in results for i in tracks.ids})


def of_first(results, field):
    return np.array([getattr(tracks, field)[0] for tracks in results])


@given(st.integers(0, 2**32 - 1))
def test_overlaps_equal_a_count_of_grid_points(seed):
    rng, grid = np.random.default_rng(seed), np.mgrid[-4:4:0.04, -4:4:0.04].reshape(2, -1).T
    yaws = rng.uniform(0, 7, 4)
    boxes = np.c_[rng.uniform(-1.5, 1.5, (4, 2)), np.cos(yaws), np.sin(yaws), rng.uniform(0.5, 3, (4, 2))]
    inside = [(np.abs((grid - box[:2]) @ [[box[2], -box[3]], [box[3], box[2]]]) < box[4:] / 2).all(1) for box in boxes]
    i, j, area = overlaps(boxes, boxes)
    found = np.zeros((4, 4))
    found[i, j] = area
    assert_allclose(found, 0.04**2 * np.dot(inside, np.transpose(inside).astype(float)), atol=0.2)


def test_the_variances_of_heading_and_size_are_those_of_their_errors():
    results = tracked(lambda t: [(10 + 8 * t, 10 * i, CAR, 0.0) for i in range(8)], 100)[20:]
    for errors, variances in (("yaws", "yaw_variances"), ("sizes", "size_variances")):
        error, variance = (
            np.concatenate([getattr(tracks, name) for tracks in results]) for name in (errors, variances)
        )
        assert 0.4 < np.mean((error - (CAR if errors == "sizes" else 0)) ** 2 / variance) < 1.5


def test_the_direction_of_travel_has_the_variance_of_the_velocity_across_it():
    tracker = Tracker.from_config(FIXED)
    tracks = [tracker.update(k / 10, [[0.2 * k, 0], [0, 9]]) for k in range(30)][-1]
    moving = tracks.velocities[:, 0].argmax()
    assert tracks.yaw_variances[moving] == pytest.approx(tracks.covariances[moving, 4, 4] / 4, rel=0.02)
    assert tracks.yaw_variances[1 - moving] == pytest.approx(np.pi**2 / 3)


@ANY_CONFIGURATION
@pytest.mark.parametrize("first", [0, 1])
def test_a_box_with_its_sides_swapped_is_the_same_footprint_even_if_it_comes_first(config, overrides, first):
    def boxes(t):
        swapped = round(10 * t + first) % 3 == 0
        return [(10 + 4.78 * t, 1.48 * t, *(((1.8, 4.4, 1.5), 0.3 + np.pi / 2) if swapped else (CAR, 0.3)))]

    results = tracked(boxes, 60, config, overrides)
    assert id_count(results) == 1
    assert_allclose(of_first(results[15:], "sizes"), [CAR] * 45, rtol=0.06)
    assert_allclose(of_first(results[15:], "yaws"), 0.3, atol=0.1)


def truck(seen, end):
    return lambda t: [(20 + 10 * t + end * (12 - seen(t)) / 2, 3.5, (seen(t), 2.5, 3.2), 0.0)]


@ANY_CONFIGURATION
@pytest.mark.parametrize(
    "boxes",
    [
        truck(lambda t: 4 if t % 2 > 1.45 else 12, 1),
        truck(lambda t: np.interp(t, [2, 2.6, 4, 4.6], [12, 3, 3, 12]), -1),
        truck(lambda t: np.interp(t, [2, 2.7, 4, 4.7], [12, 4, 4, 12]), 1),
    ],
)
def test_a_truck_that_is_partly_seen_keeps_its_size_and_speed(config, overrides, boxes):
    results = tracked(boxes, 70, config, overrides)
    assert id_count(results) == 1
    assert_allclose(of_first(results[12:], "velocities")[:, 0], 10, atol=2)
    assert_allclose(of_first(results[12:], "sizes")[:, 0], 12, rtol=0.12)


@pytest.mark.parametrize(("before", "after"), [(4, 12), (12, 7)])
def test_a_size_that_lasts_is_believed_and_gives_no_speed(before, after):
    results = tracked(truck(lambda t: before if t < 2 else after, -1), 90)
    assert id_count(results) == 1
    assert_allclose(of_first(results[10:], "velocities")[:, 0], 10, atol=1.5)
    assert_allclose([results[-1].sizes[0, 0], results[-1].positions[0, 0]], [after, 103 + after / 2], atol=0.5)


@pytest.mark.parametrize("config", ["default", "camera_boxes"])
@pytest.mark.parametrize(("start", "speed"), [(200, -100), (950, 100)])
def test_a_box_that_leaves_the_image_keeps_its_size_and_speed(config, start, speed):
    results = in_an_image(lambda t: [(start + speed * t, 300, start + speed * t + 130, 600)], 88, config)
    assert id_count(results) == 1
    assert results[-1].sizes[0, 0] == pytest.approx(130, rel=0.1)
    assert of_first(results[-10:], "velocities")[:, 0].mean() == pytest.approx(speed, rel=0.15)


@pytest.mark.parametrize("config", ["default", "camera_boxes"])
def test_a_person_whose_legs_are_hidden_keeps_height_and_place(config):
    results = in_an_image(lambda t: [(445, 300, 555, 460 if 2 < t < 4.5 else 600)], 180, config)
    assert id_count(results) == 1
    assert_allclose(of_first(results[30:], "sizes")[:, 1], 300, rtol=0.05)
    assert_allclose(of_first(results[30:], "positions")[:, 1], 450, atol=10)


@pytest.mark.parametrize("config", ["default", "camera_boxes"])
@pytest.mark.parametrize("feet", [600.0, 600.4])
def test_the_feet_of_the_nearest_person_are_not_taken_for_the_border(config, feet):
    results = in_an_image(lambda t: [(400, 300 + 120 * np.clip(t - 3, 0, 1), 500, feet)], 150, config, sigma=0.3)
    assert id_count(results) == 1
    assert results[-1].sizes[0, 1] == pytest.approx(180, rel=0.05)


def test_an_arm_that_goes_out_and_in_widens_the_box_at_once_and_gives_it_no_speed():
    results = in_an_image(lambda t: [(400, 200, 600 + 50 * (2 < t < 3), 600)], 120)
    assert id_count(results) == 1
    assert_allclose(of_first(results[60:], "sizes")[:, 0], 200 + 50 * np.isin(range(60, 120), range(61, 90)), atol=7)
    assert np.abs(of_first(results[60:], "velocities")[:, 0]).max() < 10


@ANY_CONFIGURATION
@pytest.mark.parametrize("second", [(0.3, 0.1, (4.9, 2, 1.9)), (1.2, 0, (1.9, 1.7, 1.4))])
def test_two_boxes_on_one_car_make_one_track(config, overrides, second):
    def boxes(t):
        return [(10 + 5 * t, 3, CAR, 0.0), (10 + 5 * t + second[0], 3 + second[1], second[2], 0.0)]

    assert id_count(tracked(boxes, 40, config, overrides)) == 1


@ANY_CONFIGURATION
@pytest.mark.parametrize("other", [(4.4, 0, CAR), (0, 1.2, PERSON), (0, 1.8, CAR)])
def test_an_object_that_appears_touching_a_car_is_another(config, overrides, other):
    def boxes(t):
        return [(10 + t, -3, CAR, 0.0)] + [(10 + t + other[0], other[1] - 3, other[2], 0.0)] * (t > 1)

    results = tracked(boxes, 40, config, overrides)
    assert id_count(results) == 2 == min(map(len, results[20:]))


@pytest.mark.parametrize("config", ["default", "camera_boxes"])
def test_a_van_that_is_boxed_as_a_car_and_often_as_a_truck_too_is_one_track(config):
    rng, tracker, results = np.random.default_rng(0), Tracker.from_config(config), []
    for k in range(90):
        n = 1 + (k == 0 or rng.random() < 0.6)
        classes = {"class_names": ["car", "truck"], "class_scores": np.eye(2)[:n], "scores": np.array([0.88, 0.8][:n])}
        points, sizes = (np.c_[rng.normal(mean, 2, (n, 2)), np.zeros(n)] for mean in ([300 + 2 * k, 400], [200, 130]))
        results.append(tracker.process(Scan(k * 10**9 // 30, points, sizes=sizes, in_pixels=True, **classes)))
    assert (id_count(results), results[-1].class_ids) == (1, ["car"])


def test_a_row_of_parked_cars_stands_still_while_another_drives_by():
    results = tracked(lambda t: [*((5 + 6 * i, 4, CAR, 0.0) for i in range(10)), (10 * t, 0, CAR, 0.0)], 60, sigma=0.15)
    speeds = np.concatenate([np.hypot(*tracks.velocities[tracks.positions[:, 1] > 2, :2].T) for tracks in results[10:]])
    assert id_count(results) == 11
    assert np.mean(speeds < 0.5) > 0.98


def test_two_tracks_that_take_turns_on_one_car_become_one():
    def boxes(t):
        both = [(10, 3, CAR, 0.0), (10 + np.interp(t, [0, 3], [6, 0.8]), 3, CAR, 0.0)]
        return both if t < 3 else [both[round(10 * t) % 2]]

    results = tracked(boxes, 60, FIXED, {"p_d": 0.6})
    assert [len(results[10]), len(results[-1])] == [2, 1]


def test_the_returns_of_each_hull_make_one_track_and_people_who_walk_together_stay_apart():
    def late(points_at, **overrides):
        tracker = Tracker.from_config("default", overrides)
        return np.mean([len(tracker.update(k / 10, points_at(k / 10))) for k in range(120)][50:]), tracker.learnt()[
            "sensor"
        ]

    def hulls(t):
        centres = np.repeat([[10 + 2 * t, 5], [40 - 2 * t, -2]], 1 + rng.poisson(3, 2), 0)
        return np.r_[centres + rng.uniform(-0.5, 0.5, centres.shape) * CAR[:2], rng.uniform(-50, 50, (3, 2))]

    rng = np.random.default_rng(0)
    count, learnt = late(hulls)
    assert count == pytest.approx(2, abs=0.1)
    assert 3 < learnt["merge_radius"] < 7
    assert late(hulls, merge_radius=0)[0] > 3
    count, learnt = late(lambda t: rng.normal([[5 + t, 0], [5 + t, 0.5], [5.6 + t, 0.2]], 0.1))
    assert (count, "merge_radius" in learnt) == (3, False)


@pytest.mark.parametrize(("config", "overrides"), [("default", {}), (FIXED, {})])
@pytest.mark.parametrize("side", [1, -1])
def test_an_object_behind_a_truck_is_expected_to_be_missed(config, overrides, side):
    def scene(y):
        return lambda t: [(10 * side, 0, (2.5, 8, 3.5), 0.0)] + [(20 * side, y + t, PERSON, 0.0)] * (not 2 < t < 3.5)

    def existence(y):
        values = overrides | {"estimator": "existence", "existence_threshold": 0.0, "report_within": 9}
        tracks = tracked(scene(y), 28, config, values)[-1]
        return tracks.existences[np.abs(tracks.positions[:, 0]) > 15].sum()

    hidden = existence(-3)
    assert hidden > 0.7
    assert existence(15) < hidden - 0.2
    assert id_count(tracked(scene(-3), 50, config, overrides)) == 2


def test_a_low_wall_hides_nothing():
    def boxes(t):
        return [(10, 0, (1, 8, 0.4), 0.0)] + [(20, t - 3, PERSON, 0.0)] * (t < 2)

    assert len(tracked(boxes, 28, FIXED)[-1]) == 1


def test_a_person_behind_another_in_an_image_is_expected_to_be_missed():
    def boxes(t, top=200):
        far = (350 + 80 * t, 280, 410 + 80 * t, 440)
        return [(500, top, 700, 700)] + [far] * (far[0] < 500 or far[2] > 700)

    values = {"estimator": "existence", "existence_threshold": 0.0, "report_within": 9}
    behind, in_the_open = (in_an_image(partial(boxes, top=top), 80, overrides=values)[-1] for top in (200, 500))
    assert behind.existences[:2].min() > in_the_open.existences[:2].min() + 0.2
    assert id_count(in_an_image(boxes, 140)) == 2


def test_vehicles_move_along_their_heading():
    def errors(size):
        results = tracked(lambda t: [(8 * t, 6 * t + 20 * i, size, 0.6435) for i in range(5)], 12, sigma=0.2)
        velocities = np.concatenate([tracks.velocities[:, :2] for tracks in results[2:]])
        return np.std(velocities @ [-0.6, 0.8])

    assert errors(CAR) < 0.7 * errors((3.0, 3.0, 1.5))


def test_a_vehicle_that_is_carried_sideways_keeps_its_velocity():
    results = tracked(lambda t: [(20, 3 * t, CAR, 0.0)], 40)
    assert_allclose(of_first(results[10:], "velocities")[:, :2], [[0, 3]] * 30, atol=0.7)


def test_the_direction_of_travel_settles_a_front_that_the_detector_cannot_tell():
    results = tracked(lambda t: [(50 - 8 * t, 3, CAR, np.pi * (round(10 * t) % 2))], 40)
    assert (np.cos(of_first(results[5:], "yaws")) < -0.99).all()


@ANY_CONFIGURATION
def test_a_parked_car_neither_jitters_nor_spins(config, overrides):
    def unrest(values):
        results = tracked(lambda t: [(10, 4, CAR, 1.0)], 150, config, values, sigma=0.15)[50:]
        steps = [np.abs(np.diff(of_first(results, name), axis=0)).mean() for name in ("positions", "yaws")]
        return np.array([np.median(np.abs(of_first(results, "velocities")[:, :2])), *steps])

    assert (unrest(overrides) < [0.002, 0.012, 0.003]).all()
    assert (unrest(overrides) < 0.7 * unrest(overrides | NEVER_STANDING))[:2].all()


def test_a_point_that_stops_keeps_facing_the_way_it_went():
    rng, tracker = np.random.default_rng(0), Tracker()
    results = [tracker.update(k / 10, rng.normal([[3, np.interp(k, [0, 30], [0, 4])]], 0.05)) for k in range(100)]
    assert_allclose(of_first(results[20:], "yaws"), np.pi / 2, atol=0.5)


@pytest.mark.parametrize("acceleration", [0.5, 3.0])
def test_a_car_pulls_away_with_no_more_lag_for_having_stood(acceleration):
    def lag(overrides):
        errors = []
        for seed in range(4):
            results = tracked(
                lambda t: [(10 + acceleration / 2 * max(t - 6, 0) ** 2, 4, CAR, 0.0)],
                85,
                "default",
                overrides,
                seed=seed,
            )
            assert id_count(results) == 1
            errors.append(acceleration * np.arange(25) / 10 - of_first(results[60:], "velocities")[:, 0])
        return np.mean(errors) / acceleration

    assert lag({}) < lag(NEVER_STANDING) + 0.1


def test_a_slow_walker_is_not_taken_to_stand():
    results = tracked(lambda t: [(5 + 0.3 * t, 1, PERSON, 0.0)], 100)
    assert np.median(of_first(results[30:], "velocities")[:, 0]) == pytest.approx(0.3, abs=0.05)


def test_a_robot_that_turns_on_the_spot_is_followed():
    results = tracked(lambda t: [(5, 1, (1.0, 0.6, 0.5), 0.6 * max(t - 4, 0))], 80)
    assert results[-1].yaws[0] == pytest.approx(0.6 * 3.9, abs=0.15)
