"""The Tracker as its users see it."""

import numpy as np
import pytest
from made_up import FIXED

from glmb_ros.tools.evaluation.scenes import crowd, scene
from glmb_ros.tracker import Scan, ScanError, Tracker


def walk(tracker, count=10, start=0.0, rate=10):
    """One object going along x at 1 m/s."""
    return [tracker.update(start + k / rate, [[k / rate, 2.0]]) for k in range(count)][-1]


def test_one_object_gives_one_track_with_its_motion_and_label():
    (track,) = walk(Tracker.from_config(), 30, start=5)
    assert (track.id, track.birth_stamp, track.birth_index, track.last_detected) == (1, 5 * 10**9, 0, 7_900_000_000)
    assert track.existence > 0.99
    np.testing.assert_allclose([track.position, track.velocity], [[2.9, 2], [1, 0]], atol=0.02)


def test_uneven_gaps_are_taken_at_their_stamps():
    tracker = Tracker.from_config()
    for t in np.random.default_rng(0).uniform(0.01, 0.6, 40).cumsum():
        tracks = tracker.update(t, [[1.2 * t, -0.5 * t]])
    assert tracks.ids.tolist() == [1]
    np.testing.assert_allclose(tracks.velocities, [[1.2, -0.5]], atol=0.01)


def test_a_climb_is_tracked_in_two_dimensions_as_in_three():
    flat, full = Tracker.from_config(), Tracker.from_config(overrides={"dimensions": 3})
    a, b = ([tracker.update(k / 10, [[1, 2, k / 10]]) for k in range(30)][-1][0] for tracker in (flat, full))
    assert (a.position[2], a.velocity[2]) == pytest.approx((2.9, 1), abs=0.02)
    assert (b.position[2], b.velocity[2]) == pytest.approx((2.9, 1), abs=0.02)


@pytest.mark.parametrize("rate", [1, 10, 100])
@pytest.mark.parametrize("p_s", [0.95, 0.9999])
def test_empty_scans_end_a_track_at_any_rate(rate, p_s):
    tracker = Tracker.from_config(FIXED, {"p_s": p_s, "p_d": 0.6})
    assert len(tracker.update(-1 / rate, [])) == 0
    assert len(walk(tracker, rate=rate)) == 1
    results = [tracker.update((10 + k) / rate, np.empty((0, 2))) for k in range(50)]
    existences = [tracks.existences[0] for tracks in results if len(tracks)]
    assert existences == sorted(existences, reverse=True)
    assert (len(results[-1]), results[-1].cardinality.tolist(), results[-1].hypothesis_count) == (0, [1], 1)


def test_reset_forgets_tracks_but_never_gives_an_id_again():
    tracker = Tracker.from_config()
    walk(tracker)
    tracker.reset()
    assert walk(tracker).ids.tolist() == [2]


def test_two_scans_with_one_stamp_make_distinct_labels():
    tracker = Tracker.from_config(overrides={"estimator": "existence", "existence_threshold": 0, "p_d": 0.5})
    tracker.update(1, [[0, 0]])
    tracks = tracker.update(1, [[50, 0]])
    assert len({(track.birth_stamp, track.birth_index) for track in tracks}) == len(tracks) > 0


def test_absurd_points_are_counted_and_the_rest_used():
    tracker = Tracker.from_config()
    for k in range(5):
        tracks = tracker.update(k / 10, [[np.nan, 0], [1, 1], [0, np.inf], [1e300, 0]])
    assert (tracks.skipped, tracks.positions.round(3).tolist()) == (3, [[1, 1]])


@pytest.mark.parametrize(
    ("t", "points", "cause"),
    [
        (np.nan, [], "the time is nan"),
        (1e18, [], "seconds"),
        (2, [1, 2], r"shape \(2,\)"),
        (2, [[1, 2, 3, 4]], r"shape \(1, 4\)"),
        (2, [["a", "b"]], "array of numbers"),
        (2, np.zeros((100_001, 2)), "100001 detections"),
    ],
)
def test_a_bad_scan_is_refused_with_its_cause_and_changes_nothing(t, points, cause):
    tracker, untouched = Tracker.from_config(), Tracker.from_config()
    walk(tracker), walk(untouched)
    with pytest.raises(ScanError, match=cause):
        tracker.update(t, points)
    assert tracker.update(1, [[1, 2]]).positions.tolist() == untouched.update(1, [[1, 2]]).positions.tolist()


def test_tracking_frame_is_the_first_scans_unless_it_is_set():
    scan = Scan(0, np.zeros((0, 2)), "laser")
    assert Tracker.from_config().process(scan).frame == "laser"
    with pytest.raises(ScanError, match=r"'laser'.*'map'"):
        Tracker.from_config(overrides={"tracking_frame": "map"}).process(scan)


def test_float_seconds_become_the_nanoseconds_that_were_meant():
    assert Tracker.from_config().update(1620114893.0339, []).stamp == 1620114893_033900000


@pytest.mark.parametrize(
    ("preset", "overrides"),
    [
        ("paper", {"j_max": 3000}),
        ("paper", {"j_max": 3000, "recursion": "gibbs"}),
        ("default", {"position_sigma": 0.1}),
    ],
)
def test_any_thread_count_gives_the_same_bits(preset, overrides):
    scans = scene("paper", 0)[1][:25] if preset == "paper" else [(t, points) for t, _, points in crowd(4000, 0, 4)]

    def last(threads):
        tracker = Tracker.from_config(preset, overrides | {"threads": threads})
        tracks = [tracker.update(t, points) for t, points in scans][-1]
        assert len(tracks) > 3
        return [a.tobytes() for a in (tracks.ids, tracks.covariances, tracks.existences, tracks.cardinality)]

    assert last(1) == last(2) == last(7)


@pytest.mark.parametrize(
    ("slip", "advice"),
    [
        (lambda tracker: tracker.predicted(2.5), "nanoseconds"),
        (lambda tracker: tracker.process(Scan(2.5, np.zeros((0, 2)))), "nanoseconds"),
        (lambda tracker: tracker.update(np.float32(1.7e9), []), "float64"),
        (lambda tracker: tracker.process(Scan(0, np.zeros((1, 2)), class_names=["car"])), "class_scores"),
        (lambda tracker: tracker.reconfigure({"p_d": 0.5}), "settings.changed"),
        (lambda _: Tracker("default"), "from_config"),
        (lambda _: Tracker.from_config({"p_d": 0.5}), '"default", values'),
    ],
)
def test_a_slip_in_a_call_names_the_right_one(slip, advice):
    with pytest.raises((ScanError, TypeError), match=advice):
        slip(Tracker())


def test_settings_that_can_do_nothing_are_logged(caplog):
    Tracker.from_config("camera_boxes", {"birth.positions": [0, 0]}).update(0, [[1, 2]])
    assert "birth.positions is not used" in caplog.text
    assert "have no sizes" in caplog.text
