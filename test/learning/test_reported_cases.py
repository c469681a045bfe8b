"""Small inputs that rebuild what users reported against other trackers. `--config auto` is told nothing about them."""

import numpy as np
import pytest
from reported_cases import image_bag_of, person_bag_of, run, table_of, tracked

CAR = {"size_x": 4.4, "size_y": 1.8, "size_z": 1.5}
OPTICAL = (-0.5, 0.5, -0.5, 0.5)  # turns a camera's z axis to the front


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=[0, 1], ids="seed{}".format)
def rng(request):
    return np.random.default_rng(request.param)


def near(rng, x, y, sigma):
    """The columns of a position that is measured with this error."""
    return {"x": rng.normal(x, sigma), "y": rng.normal(y, sigma)}


# Models that do not fit.


def test_a_car_with_modest_scores_is_told_from_clutter_with_lower_ones(rng):
    scans = []
    for k in range(100):
        car = {**near(rng, 10 + 0.5 * k, 3, 0.1), "score": rng.normal(0.4, 0.03), **CAR}
        clutter = [{"x": x, "y": y, "score": rng.normal(0.15, 0.02), **CAR} for x, y in rng.uniform(-50, 50, (5, 2))]
        scans.append([car, *clutter])
    tracks = tracked(table_of(scans))
    assert np.sum(abs(tracks.y - 3) < 1) >= 80
    assert tracks.id_count() <= 2


def test_a_car_at_130_km_h_is_followed_though_it_is_the_first_thing_seen(rng):
    scans = [[{**near(rng, 60 - 3.6 * k, 3.5, 0.1), "score": 0.95, "yaw": 3.14, **CAR}] for k in range(30)]
    tracks = tracked(table_of(scans))
    assert tracks.id_count() == 1
    assert np.sum(abs(tracks.vx + 36) < 2) >= 25


def test_a_car_that_brakes_hard_after_a_calm_minute_keeps_its_id(rng):
    speed, deceleration, scans = 15, 7, []
    for t in np.arange(660) / 10:
        braking = np.clip(t - 60, 0, speed / deceleration)
        first = speed * min(t, 60) + speed * braking - deceleration / 2 * braking**2
        scans.append([near(rng, x, 8 * lane, 0.05) for lane, x in enumerate([first, speed * t, speed * t])])
    tracks = tracked(table_of(scans))
    assert tracks.id_count() == 3
    assert len(tracks) > 1900


def test_standing_people_keep_their_ids_while_the_camera_pans(rng):
    pixels_per_second = np.interp(np.arange(150) / 30, [2, 2.2, 3, 3.2], [0, 1000, 1000, 0])
    frames = [
        [rng.normal((1050 + 200 * i - shift, 500 + 15 * i, 75, 200 + 4 * i), (2, 2, 3, 3)) for i in range(5)]
        for shift in np.cumsum(pixels_per_second / 30)
    ]
    tracks = tracked(image_bag_of(frames))
    assert tracks.id_count() == 5
    assert len(tracks) > 700


def test_fitting_does_not_take_the_turns_of_aircraft_for_deaths(rng):
    """Twelve aircraft at 220 m/s report every 10 s, and each turns once, at 2°/s for four reports."""
    places, courses, turns = rng.uniform(-2e5, 2e5, (12, 2)), rng.uniform(0, 6.28, 12), rng.integers(5, 30, 12)
    scans = []
    for k in range(40):
        scans.append([near(rng, x, y, 20) for x, y in places])
        for _ in range(10):
            courses += np.radians(2) * ((turns <= k) & (k < turns + 4))
            places += 220 * np.c_[np.cos(courses), np.sin(courses)]
    table = table_of(scans, rate=0.1)
    run("fit", table, "--config", "auto", "--output", "fitted.yaml")
    tracks = tracked(table, config="fitted.yaml")
    assert tracks.id_count() <= 14
    assert len(tracks) > 400


# Values that a detector gets wrong or leaves unset.


def test_an_obstacle_whose_score_was_left_at_zero_is_reported_beside_a_scored_car(rng):
    scans = []
    for k in range(60):
        obstacle = {**near(rng, 15, 0, 0.05), "score": 0, "size_x": 1, "size_y": 1, "size_z": 1}
        scans.append([obstacle, {"x": 5 + 0.3 * k, "y": rng.normal(4, 0.05), "score": 0.9, **CAR}])
    tracks = tracked(table_of(scans))
    assert np.sum(abs(tracks.y) < 1) > 50


def test_scores_that_are_logits_tell_a_sure_car_from_a_bush_that_is_often_boxed(rng):
    scans = []
    for k in range(80):
        car = {**near(rng, 10 + 0.5 * k, 0, 0.1), "score": rng.normal(8, 1)}
        bush = {**near(rng, 20, 8, 0.1), "score": rng.normal(-0.7, 0.2)}
        scans.append([car, bush] if rng.random() < 0.6 else [car])
    tracks = tracked(table_of(scans))
    assert np.sum(tracks.y < 4) > 70
    assert np.sum(tracks.y > 4) < 10


def test_doppler_that_is_always_zero_is_pointed_out_and_does_not_slow_a_walker(rng):
    tracks = tracked(table_of([[{**near(rng, 1 + 0.14 * k, 0.5, 0.08), "doppler": 0}] for k in range(120)]))
    speeds = np.hypot(tracks.vx, tracks.vy)[tracks.t >= 6]
    assert len(speeds)
    assert abs(np.median(speeds) - 1.4) < 0.3
    assert "doppler" in tracks.said.lower()


def test_a_walker_keeps_one_id_though_the_detector_states_1_cm_and_jitters_by_6(rng):
    positions = [(*rng.normal((2 + k / 15, 0), 0.06), 0.9) for k in range(150)]
    tracks = tracked(person_bag_of(positions, "base_link", variance=1e-4))
    assert tracks.id_count() <= 2
    assert tracks.id_count(since=3) == 1
    assert len(tracks) > 130


def test_the_zeros_of_a_camera_without_depth_do_not_put_a_person_on_the_camera(rng):
    """For one second in three the driver has no valid depth, and gives (0, 0, 0)."""
    positions = [(0.0, 0.0, 0.0) if k % 45 >= 30 else rng.normal((0.5, 0, 4), (0.04, 0.04, 0.05)) for k in range(135)]
    bag = person_bag_of(positions, "oak_optical_frame", mounting=((0.2, 0.0, 0.5), OPTICAL))
    tracks = tracked(bag, "--set", "tracking_frame=base_link")
    assert np.sum(np.hypot(tracks.x - 0.2, tracks.y) < 0.3) == 0
    assert len(tracks) > 75
