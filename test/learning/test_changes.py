"""Learning follows a detector that changes, and neither runs away nor starves while there is nothing to track."""

from dataclasses import replace

import numpy as np
import pytest
from made_up import FIXED
from random_scenes import Scene, after, scans_of
from scipy.special import expit, logit

from glmb_ros.tracker import Scan, Tracker


def test_it_follows_a_detector_that_changes():
    tracker = Tracker()
    after(tracker, scans_of(Scene(sigma=0.05, p_d=0.95, false_alarms=2), 150))
    after(tracker, scans_of(Scene(sigma=0.5, p_d=0.7, false_alarms=20, side=100), 300, first=150))
    learnt = tracker.learnt()["sensor"]
    assert [learnt["position_sigma"], learnt["p_d"], learnt["false_per_scan"]] == pytest.approx([0.5, 0.7, 20], rel=0.2)


@pytest.mark.parametrize(("before", "then"), [(0.05, 0.5), (0.5, 0.05)])
def test_a_tenfold_change_of_noise_is_mostly_learnt_in_ten_seconds(before, then):
    tracker = Tracker()
    after(tracker, scans_of(Scene(sigma=before, side=100), 150))
    after(tracker, scans_of(Scene(sigma=then, side=100), 100, first=150))
    assert then / 1.6 < tracker.learnt()["sensor"]["position_sigma"] < then * 1.6


@pytest.mark.parametrize("false_alarms", [0, 2000], ids=["emptiness", "a flood"])
def test_objects_are_found_as_soon_after(false_alarms):
    scene, tracker = Scene(life=1e6, p_d=0.99, false_alarms=5), Tracker()
    after(tracker, scans_of(scene, 60))
    before, count = tracker.learnt()["sensor"], 10 if false_alarms else 600
    after(tracker, scans_of(Scene(objects=0, false_alarms=false_alarms, side=200), count, first=60))
    counts = [len(tracker.process(scan)) for scan in scans_of(scene, 12, seed=1, first=60 + count)]
    assert min(counts[5:]) + 1 >= np.median(counts[5:]) == counts[5] == 8
    assert tracker.learnt()["sensor"]["position_sigma"] == pytest.approx(before["position_sigma"], rel=0.25)


def test_clutter_alone_mostly_makes_next_to_no_tracks_however_long_it_lasts():
    """Now and then the dense patch is taken for one large object, which it is much like."""

    def mean_count(seed):
        tracker = Tracker()
        patches = zip(
            *(scans_of(Scene(objects=0, side=side), 400, seed=side + seed) for side in (20, 100)), strict=True
        )
        return np.mean([len(tracker.process(Scan(a.stamp, np.r_[a.points, b.points + 100]))) for a, b in patches][20:])

    assert np.median([mean_count(seed) for seed in range(3)]) < 0.1


@pytest.mark.parametrize("before", [0, 6])
def test_a_surge_of_clutter_makes_no_crowd_of_tracks(before):
    scene, tracker = Scene(objects=0, side=25), Tracker()
    after(tracker, scans_of(scene._replace(false_alarms=before), 150))
    counts = [len(tracker.process(scan)) for scan in scans_of(scene._replace(false_alarms=60), 40, first=150)]
    assert np.mean(counts[10:]) < 2
    assert tracker.learnt()["sensor"]["false_per_scan"] == pytest.approx(60, rel=0.2)


def test_a_burst_of_clutter_is_soon_forgotten():
    tracker = Tracker()
    for false_alarms, first, count in ((10, 0, 150), (300, 150, 5), (10, 155, 30)):
        after(tracker, scans_of(Scene(objects=0, false_alarms=false_alarms), count, first=first))
    assert tracker.learnt()["sensor"]["false_per_scan"] == pytest.approx(10, rel=0.4)


def test_a_sensor_whose_every_other_scan_is_empty_learns_its_mean_clutter():
    tracker, scans = Tracker(), scans_of(Scene(objects=0, false_alarms=40), 200)
    after(tracker, [replace(scan, points=scan.points[: 1000 * (k % 2)]) for k, scan in enumerate(scans)])
    assert tracker.learnt()["sensor"]["false_per_scan"] == pytest.approx(20, rel=0.2)


def test_empty_scans_at_the_start_do_not_slow_the_learning():
    tracker = Tracker()
    after(tracker, scans_of(Scene(objects=0, false_alarms=0), 150))
    after(tracker, scans_of(Scene(sigma=1.5, side=200), 10, first=150))
    assert tracker.learnt()["sensor"]["position_sigma"] == pytest.approx(1.5, rel=0.5)


@pytest.mark.parametrize("config", ["default", FIXED])
@pytest.mark.parametrize("false_alarms", [0.5, 1, 2])
def test_lone_false_alarms_are_not_taken_for_one_very_noisy_object(config, false_alarms):
    tracker = Tracker.from_config(config)
    scans = scans_of(Scene(objects=0, false_alarms=false_alarms, side=32), 600, seed=50)
    assert np.mean([len(tracker.process(scan)) for scan in scans]) < 0.05
    assert tracker.learnt().get("sensor", {}).get("position_sigma", 0) < 0.3
    assert not tracker.warnings()


@pytest.mark.parametrize("false_alarms", [0, 1])
def test_but_one_very_noisy_object_is_found(false_alarms):
    tracker = Tracker()
    scene = Scene(sigma=1.5, objects=1, life=1e6, acceleration=0.1, speed=0.5, false_alarms=false_alarms)
    assert len(after(tracker, scans_of(scene, 80))) == 1
    assert tracker.learnt()["sensor"]["position_sigma"] == pytest.approx(1.5, rel=0.3)


@pytest.mark.parametrize("shift", [-2.5, 2.5])
def test_scores_that_all_shift_are_learnt_anew_within_four_seconds(shift):
    tracker, rng, counts = Tracker(), np.random.default_rng(0), []
    for k in range(360):
        points = np.r_[rng.normal(np.c_[np.full(8, k / 10), 7 * np.arange(8)], 0.15), rng.uniform(0, 60, (10, 2))]
        logits = rng.normal(np.repeat([2.0, -1.0], [8, 10]) + shift * (k >= 300), 0.8)
        counts.append(len(tracker.process(Scan(k * 10**8, points, scores=expit(logits)))))
    assert np.mean(counts[340:]) == pytest.approx(8, abs=0.5)
    assert -1 + shift < logit(tracker.learnt()["sensor"]["neutral_score"]) < 2 + shift
