"""Objects that go undetected: merely missed, hidden, out of view, or left out by a detector's silence."""

import numpy as np
import pytest

from glmb_ros.tracker import Feed, Scan, Smoother, Tracker

STEP = 10**8


def walkers(k, rng, count=4):
    return rng.normal(np.c_[np.full(count, k / 10), 5.0 * np.arange(count)], 0.05)


@pytest.mark.parametrize("p_d", [0.5, 0.7, 0.9])
def test_objects_that_are_merely_missed_do_not_blink(p_d):
    rng, tracker = np.random.default_rng(0), Tracker()
    counts = [len(tracker.update(k / 10, walkers(k, rng)[rng.random(4) < p_d])) for k in range(200)]
    assert np.mean(counts[30:]) > 0.98 * 4


@pytest.mark.parametrize("seconds", [0.55, 2.95, 8.05])
def test_a_hidden_object_is_shown_for_report_within_and_no_longer(seconds):
    rng, tracker = np.random.default_rng(0), Tracker.from_config(overrides={"report_within": seconds})
    counts = [len(tracker.update(k / 10, walkers(k, rng)[k >= 50 :])) for k in range(150)]
    shown = int(10 * seconds)
    assert counts[50:] == [4] * shown + [3] * (100 - shown)


@pytest.mark.parametrize("sigma", [0.002, 0.02, 0.1])
def test_a_hidden_object_keeps_its_id_however_precise_the_sensor(sigma):
    rng, tracker = np.random.default_rng(0), Tracker()
    for k in range(140):
        places = np.c_[np.full(4, k / 10), 5.0 * np.arange(4)]
        tracks = tracker.update(k / 10, rng.normal(places, sigma)[100 <= k < 130 :])
    assert tracks.ids.tolist() == [1, 2, 3, 4]


def test_silence_gives_the_tracks_that_empty_scans_do():
    rng = np.random.default_rng(0)
    scans = [Scan(k * STEP, walkers(k, rng, 1)[: not (k in (20, 33, 34) or 50 <= k < 62)]) for k in range(80)]
    results = []
    for sent in (scans, [scan for scan in scans if len(scan.points)]):
        smoother = Smoother(tracker := Tracker())
        last = [tracker.process(scan) for scan in sent][-1]
        assert [tracks.stamp for tracks in smoother.tracks()] == [scan.stamp for scan in sent]
        results.append([*last.positions[0], tracker.learnt()["sensor"]["p_d"]])
    assert results[1] == pytest.approx(results[0])


def test_the_silence_of_a_busy_sensor_is_an_outage_and_misses_nothing():
    rng, tracker = np.random.default_rng(0), Tracker()
    for k in (k for k in range(100) if not 50 <= k < 70):
        tracks = tracker.update(k / 10, walkers(k, rng, 8))
    assert (tracks.ids.max(), tracker.learnt()["sensor"]["p_d"]) == (8, pytest.approx(0.99))


def test_where_a_sensor_is_blind_is_learnt():
    """Walkers circle a sensor that sees only ahead."""
    rng, tracker = np.random.default_rng(0), Tracker()
    for k in range(500):
        places = 6 * np.exp(1j * (k / 50 + np.arange(6)))
        tracker.update(k / 10, rng.normal(np.c_[places.real, places.imag][places.real > 0], 0.05))
    coverage = tracker.assessment().knowledge.sensors[""].estimators.coverage
    assert coverage.is_blind_at(np.array([[-0.5, 6], [0.5, 6], [6, 0]])).tolist() == [True, False, False]


def test_what_is_held_back_is_counted_by_its_reason():
    rng, feed = np.random.default_rng(0), Feed(Tracker.from_config(overrides={"min_score": 0.1, "neutral_score": 0.5}))
    for k in range(100):
        points = np.r_[walkers(k, rng), rng.normal([[0, -9], [0, -19]], 0.05)][k >= 90 :]
        scores = np.array([0.9, 0.9, 0.9, 0.9, 0.3, 0.05])[k >= 90 :]
        twice = [*range(len(points)), 1]
        (tracks,) = feed.add_scan(Scan(k * STEP, points[twice], scores=scores[twice]))
    assert len(tracks) == 3
    assert feed.held_back["min_score"] == feed.held_back["duplicate"] == 100
    assert feed.held_back["phantom"] + feed.held_back["unconfirmed"] == pytest.approx(104, abs=4)
    assert feed.held_back["phantom"] > 80
    assert 0 < feed.held_back["hidden"] <= 10


@pytest.mark.parametrize("seed", range(5))
def test_two_that_merge_into_one_point_are_both_shown_and_keep_their_ids(seed):
    rng, tracker = np.random.default_rng(seed), Tracker()
    for k in range(100):
        truth = np.array([[0.08 * (k - 50), 4], [0, 4.4]])
        seen = truth.mean(0, keepdims=True) if np.linalg.norm(truth[0] - truth[1]) < 0.7 else truth
        tracks = tracker.update(k / 10, rng.normal(seen, 0.03))
        if k > 10:
            np.testing.assert_allclose(tracks.positions, truth, atol=0.3)
    assert tracks.ids.tolist() == [1, 2]
