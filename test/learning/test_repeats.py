"""A detector that sends each result several times is tracked as if it sent it once."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_scenes import Scene, after, scans_of

from glmb_ros.tracker import Scan, Smoother, Tracker

STEP = 10**8
SCENE = Scene(speed=8, life=1e6, side=200, p_d=0.95, false_alarms=3)


def on_a_timer(scans, times=3, delay=STEP // 3):
    return [replace(scan, stamp=scan.stamp + k * delay) for scan in scans for k in range(times)]


def repeats(tracker):
    return [warning for warning in tracker.warnings() if "repeat" in warning]


def test_repeats_under_one_stamp_change_nothing():
    once, thrice, scans = Tracker(), Tracker(), scans_of(SCENE, 50)
    expected, found = after(once, scans), after(thrice, on_a_timer(scans, delay=0))
    assert found.ids.tolist() == expected.ids.tolist()
    np.testing.assert_allclose(found.positions, expected.positions, atol=0.01)
    assert thrice.learnt()["sensor"] == pytest.approx(once.learnt()["sensor"], rel=0.05)


@pytest.mark.parametrize("objects", [1, 8])
def test_repeats_under_new_stamps_move_the_tracks_on(objects):
    scene, tracker = SCENE._replace(objects=objects, false_alarms=3 * (objects > 1)), Tracker()
    results = [tracker.process(scan) for scan in on_a_timer(scans_of(scene, 80))]
    assert np.mean([len(tracks) for tracks in results[120:]]) == pytest.approx(objects, rel=0.05)
    assert len({i for tracks in results[60:] for i in tracks.ids.tolist()}) <= objects + 1
    fresh, repeat = results[-3], results[-1]
    assert repeat.stamp == fresh.stamp + 2 * (STEP // 3)
    np.testing.assert_allclose(repeat.positions, fresh.positions + fresh.velocities * 0.2 / 3, atol=0.01)
    assert tracker.learnt()["sensor"]["position_sigma"] == pytest.approx(scene.sigma, rel=0.3)
    assert repeats(tracker) == [
        "Scans repeat the one before exactly, and change only every 0.1 s. "
        "Publish each result once, with the stamp of its measurement. The repeats are passed over"
    ]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "overrides",
    [{"density": "particles"}, {"measurement": "range_bearing", "bearing_sigma": 0.002}, {"view.max_range": 500.0}],
    ids=lambda overrides: next(iter(overrides)),
)
def test_they_are_passed_over_with_other_models(overrides):
    scans = on_a_timer(scans_of(Scene(objects=2, life=1e6, p_d=0.99, false_alarms=0), 15))
    assert after(Tracker.from_config("default", overrides), scans).last_detected.tolist() == [scans[-3].stamp] * 2


def test_a_smoother_gives_tracks_at_the_repeats_too():
    tracker = Tracker()
    smoother, scans = Smoother(tracker), on_a_timer(scans_of(SCENE._replace(objects=3, sigma=0.05), 40))
    after(tracker, scans)
    smoothed = list(smoother.tracks())
    assert [tracks.stamp for tracks in smoothed] == [scan.stamp for scan in scans]
    assert {len(tracks) for tracks in smoothed[30:-6]} == {3}


def test_objects_that_stop_dead_are_followed_after_the_habit():
    tracker, scans = Tracker(), on_a_timer(scans_of(Scene(life=1e6, p_d=1, false_alarms=0), 30))
    still = [replace(scans[-1], stamp=scans[-1].stamp + k * STEP // 3) for k in range(1, 60)]
    tracks = after(tracker, scans + still)
    np.testing.assert_allclose(np.sort(tracks.positions, 0), np.sort(scans[-1].points, 0), atol=0.1)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.integers(1, 4), st.sampled_from(["exact", "rounded"]))
def test_positions_that_repeat_because_objects_stand_still_give_no_warning(seed, objects, kind):
    tracker, rng = Tracker(), np.random.default_rng(seed)
    places = rng.uniform(0, 30, (objects, 2))
    for k in range(200):
        points = places[rng.random(objects) < 0.8] if kind == "exact" else rng.normal(places, 0.04).round(1)
        tracker.process(Scan(k * STEP, points))
        assert not repeats(tracker)


def test_a_late_repeat_is_put_in_its_place():
    scans = on_a_timer(scans_of(SCENE, 20))
    swapped = [*scans[:-3], scans[-2], scans[-3], scans[-1]]
    expected, found = (after(Tracker(), each) for each in (scans, swapped))
    np.testing.assert_allclose(found.positions, expected.positions)
