"""Starting values help at first, and are then outgrown: what is learnt is the scene's, wherever it began."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_scenes import Scene, after, scans_of
from scipy.optimize import minimize
from scipy.special import softmax

from glmb_ros.learning.manoeuvres import LEVELS
from glmb_ros.tracker import Scan, Tracker


def started_at(values):
    return Tracker.from_config("default", values | {"learn": ["all", *values]})


def learnt(tracker, scene, count):
    after(tracker, scans_of(scene, count))
    return tracker.learnt()["sensor"] | tracker.learnt()["objects"]


@pytest.mark.parametrize(
    ("name", "starts", "tolerance"),
    [("acceleration_sigma", (0.1, 9.0), 0.15), ("position_sigma", (0.015, 1.5), 0.05), ("p_d", (0.5, 0.99), 0.02)],
)
def test_starts_far_apart_lead_to_the_same_value(name, starts, tolerance):
    low, high = (learnt(started_at({name: start}), Scene(), 300)[name] for start in starts)
    assert low == pytest.approx(high, rel=tolerance)


def test_a_start_with_frequent_births_makes_the_first_scan_hardly_surer():
    def existence(values):
        return started_at(values).process(Scan(0, np.ones((1, 2)))).cardinality[1]

    assert existence({"birth.existence": 0.9}) == pytest.approx(existence({}), abs=0.03)


def test_an_empty_minute_does_not_use_up_a_start():
    tracker = started_at({"birth.velocity_sigma": 20.0})
    assert learnt(tracker, Scene(objects=0, false_alarms=1), 600)["birth.velocity_sigma"] > 15


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from([0.15, 1.0, 9.0]))
def test_the_shares_of_the_levels_are_the_likeliest_mix_though_no_track_shows_its_level_plainly(seed, start):
    rng = np.random.default_rng(seed)
    level = rng.choice(len(LEVELS), 300, p=[0.1, 0.5, 0.3, 0.1])
    likelihoods = np.exp(-0.5 * (rng.normal(level, 0.6)[:, None] - np.arange(len(LEVELS))) ** 2 / 0.6**2)
    manoeuvres = started_at({"acceleration_sigma": start}).recursion.start().knowledge.objects.manoeuvres
    for batch in np.split(likelihoods, 4):
        manoeuvres = manoeuvres._with_likelihoods(np.zeros(len(batch), np.int64), batch, np.ones(len(batch)))
    best = minimize(lambda x: -np.log(likelihoods @ softmax(x)).sum(), np.zeros(len(LEVELS))).x
    assert manoeuvres._shares[-1] == pytest.approx(softmax(best), abs=0.1)


def test_the_levels_move_up_for_objects_that_manoeuvre_beyond_them():
    scene = Scene(sigma=1.5, acceleration=30, speed=30, side=3000, life=5)
    found = learnt(started_at({"birth.velocity_sigma": 30.0}), scene, 300)["acceleration_sigma"]
    assert 2 * LEVELS[-1] < found < 2 * scene.acceleration


@pytest.mark.parametrize(("unit", "in_pixels", "empty"), [(100, False, 0), (20, True, 0), (20, True, 5)])
def test_points_in_centimetres_or_in_pixels_keep_their_ids_after_ten_seconds(unit, in_pixels, empty):
    scene, tracker = Scene(0.05, 0.7, 4, life=1e6, false_alarms=2), Tracker()
    points = [np.zeros((0, 2))] * empty + [unit * scan.points for scan in scans_of(scene, 200)]
    results = [tracker.process(Scan(k * 10**8, each, in_pixels=in_pixels)) for k, each in enumerate(points)]
    assert len({i for tracks in results[-100:] for i in tracks.ids.tolist()}) in (8, 9)
    assert tracker.learnt()["objects"]["acceleration_sigma"] == pytest.approx(0.7 * unit, rel=0.5)
