"""Sensors that place an object differently give it one track, and those that see different objects keep theirs."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import FIXED
from random_scenes import Scene

from glmb_ros.tracker import Feed, Scan, Tracker, Transform

SIGMA = 0.05
SCENE = Scene(life=1e6, gap=0.05, acceleration=0.5)


def turned(angle):
    return lambda points: points @ np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def moved(*offset):
    return lambda points: points + offset


def scattered(points):
    return points + 0.5 * np.c_[np.cos(2.4 * np.arange(len(points))), np.sin(2.4 * np.arange(len(points)))]


def fused(sensors, config="default", count=200, seed=0, scene=SCENE, sigmas=(SIGMA,) * 3, together=False, **overrides):
    """Each sensor maps the true positions to what it sees. Gives the tracker, and each scan's tracks and truth."""
    names, rng, results = "abc"[: len(sensors)], np.random.default_rng(seed), []
    tracker = Tracker.from_config(config, {"sensors": list(names), **overrides})
    for k, (scan, truth) in enumerate(scene.scans(count, seed)):
        for i in range(len(names)) if together else [k % len(names)]:
            seen = sensors[i](truth)
            points = np.r_[rng.normal(seen[rng.random(len(seen)) < 0.95], sigmas[i]), rng.uniform(0, 60, (2, 2))]
            tracks = tracker.process(Scan(scan.stamp, points, sensor=names[i]))
        results.append((tracks, truth))
    return tracker, results


def late_count(results):
    return np.mean([len(tracks) for tracks, _ in results[len(results) // 2 :]])


def disagreements(tracker):
    return [warning for warning in tracker.warnings() if "transforms and stamps" in warning]


@pytest.mark.parametrize("together", [False, True], ids=["in turn", "at one stamp"])
@pytest.mark.parametrize("fault", [moved(0.4, 0), moved(-1, 1), turned(0.02)], ids=["0.4 m", "1.4 m", "a degree"])
def test_a_poor_calibration_makes_no_second_tracks(fault, together):
    tracker, results = fused([moved(0, 0), fault], together=together)
    truth = results[-1][1]
    assert late_count(results) == pytest.approx(8, abs=0.2)
    distance = np.exp(np.log(np.linalg.norm(fault(truth) - truth, axis=1)).mean())
    assert tracker.learnt()["sensor b"]["disagreement_m"] == pytest.approx(distance, rel=0.2)
    assert tracker.learnt()["sensor b"]["position_sigma"] == pytest.approx(SIGMA, rel=0.25)
    (warning,) = disagreements(tracker)
    assert warning.startswith("b: Its detections lie")
    assert "<origin xyz=" in warning


def test_a_lone_object_gets_one_track():
    assert late_count(fused([moved(0, 0), moved(0.4, 0)], scene=SCENE._replace(objects=1), count=300)[1]) < 1.05


def test_the_odd_one_of_three_sensors_is_named():
    tracker, results = fused([moved(0, 0), moved(0, 0), moved(0.6, 0)], count=300)
    assert late_count(results) == pytest.approx(8, abs=0.2)
    assert [warning[0] for warning in disagreements(tracker)] == ["c", "c"]


def test_the_tracks_keep_the_precision_of_the_finer_sensor():
    _, results = fused([moved(0, 0), moved(1.5, 0)], sigmas=(SIGMA, 0.25), count=300)
    errors = [np.linalg.norm(tracks.positions[:, None] - truth, axis=2).min(0) for tracks, truth in results[100:]]
    assert late_count(results) == pytest.approx(8, abs=0.2)
    assert np.median(errors) < 2 * SIGMA


def test_heights_that_disagree_count_in_three_dimensions():
    tracker, rng = Tracker.from_config("default", {"sensors": ["a", "b"], "dimensions": 3}), np.random.default_rng(0)
    for k, (scan, truth) in enumerate(SCENE.scans(100)):
        points = rng.normal(np.c_[truth, np.full(8, 0.8 * (k % 2))], SIGMA)
        tracks = tracker.process(Scan(scan.stamp, points, sensor="ab"[k % 2]))
    assert len(tracks) == 8
    assert tracker.learnt()["sensor a"]["disagreement_m"] == pytest.approx(0.8, rel=0.1)


def test_sensors_that_share_a_topic_are_compared_too():
    warnings, rng = [], np.random.default_rng(0)
    feed = Feed(Tracker.from_config("default", {"tracking_frame": "base"}), lambda _, text: warnings.append(text))
    feed.add_transforms([Transform(0, "base", frame, (0, 0, 0), (0, 0, 0, 1)) for frame in ("left", "right")], True)
    for k, (scan, truth) in enumerate(SCENE.scans(120)):
        seen = rng.normal(truth + np.array([0.5 * (k % 2), 0]), SIGMA)
        (tracks,) = feed.add_scan(Scan(scan.stamp + 10**9, seen, ("left", "right")[k % 2]))
    assert len(tracks) == 8
    assert re.search(r"right: Its detections lie 0.[45]\d? m from those of the first sensor", " ".join(warnings))


def test_a_mounting_is_corrected_though_the_noise_is_held():
    assert late_count(fused([moved(0, 0), moved(0.6, 0)], position_sigma=SIGMA)[1]) == pytest.approx(8, abs=0.2)


def test_what_no_mounting_explains_is_allowed_for_as_noise():
    tracker, results = fused([moved(0, 0), scattered])
    assert late_count(results) == pytest.approx(8, abs=0.3)
    assert "allowed for as noise" in disagreements(tracker)[0]


@pytest.mark.parametrize(("position_sigma", "warnings"), [(SIGMA, 1), (0.3, 0)])
def test_default_warns_unless_its_noise_covers_the_disagreement(position_sigma, warnings):
    tracker, _ = fused([moved(0, 0), moved(0.6, 0)], FIXED, position_sigma=position_sigma)
    assert len(disagreements(tracker)) == warnings


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from(["same", "halves", "kinds", "couples"]))
def test_sensors_that_agree_or_see_different_objects_are_left_alone(seed, kind):
    sensors = {
        "same": [moved(0, 0)] * 2,
        "halves": [lambda points: points[points[:, 0] < 10], lambda points: points[points[:, 0] >= 10]],
        "kinds": [lambda points: points[::2], lambda points: points[1::2]],
        "couples": [lambda points: np.r_[points, points + np.array([0.6, 0])]] * 2,
    }[kind]
    tracker, _ = fused(sensors, seed=seed, scene=SCENE._replace(side=20, objects=12))
    assert not disagreements(tracker)
    figures = [own for name, own in tracker.learnt().items() if name.startswith("sensor")]
    assert all(own.get("disagreement_m", 0) < 3 * SIGMA > 2 * own["position_sigma"] for own in figures)


@pytest.mark.parametrize(("classes", "count"), [(["cone", "cone"], 4), (["cone", "person"], 8)])
def test_objects_of_different_classes_stay_apart(classes, count):
    tracker, rng = Tracker.from_config("default", {"sensors": ["a", "b"]}), np.random.default_rng(0)
    for k in range(80):
        points = rng.normal([[5 * i + 0.8 * (k % 2), 3] for i in range(4)], SIGMA)
        named = {"class_names": [classes[k % 2]], "class_scores": np.ones((4, 1))}
        tracks = tracker.process(Scan(k * 10**8, points, sensor="ab"[k % 2], **named))
    assert len(tracks) == count


def test_a_sensor_is_as_precise_as_ever_once_the_other_has_fallen_silent():
    tracker, results = fused([moved(0, 0), moved(1, 0)], count=100)
    rng, start = np.random.default_rng(0), results[-1][0].stamp
    for k in range(1, 130):
        tracks = tracker.process(Scan(start + k * 10**8, rng.normal([[100, 100]], SIGMA), sensor="a"))
    assert "disagreement_m" not in tracker.learnt()["sensor a"]
    assert tracks.covariances[0, 0, 0] < (2 * SIGMA) ** 2
