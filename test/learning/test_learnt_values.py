"""The tracker finds a scene's values from its scans alone, and what it has learnt is part of the state."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import FIXED
from random_scenes import TEN_TIMES_OFF, Scene, after, scans_of

from glmb_ros.learning.statistics import Statistics
from glmb_ros.tracker import Scan, Settings, SettingsError, Tracker

STEP = 10**8


def learner(**overrides):
    return Tracker.from_config("default", {name.replace("__", "."): value for name, value in overrides.items()})


@cache
def tracked(name, seed=0):
    tracker = learner()
    return TEN_TIMES_OFF[name].late_ospa(tracker, seed=seed), tracker.learnt()


@pytest.mark.parametrize("name", TEN_TIMES_OFF)
def test_the_learnt_values_converge_from_a_start_ten_times_off(name):
    scene, (_, learnt) = TEN_TIMES_OFF[name], tracked(name)
    assert learnt["sensor"]["position_sigma"] == pytest.approx(scene.sigma, rel=0.25)
    assert learnt["sensor"]["p_d"] == pytest.approx(scene.p_d, abs=0.05)
    assert learnt["sensor"]["false_per_scan"] == pytest.approx(scene.false_alarms, rel=0.25)
    assert learnt["sensor"]["clutter_intensity"] == pytest.approx(scene.false_alarms / scene.side**2, rel=0.35)
    assert abs(np.log(learnt["objects"]["acceleration_sigma"] / scene.acceleration)) < np.log(1.8)
    assert abs(np.log(-np.log(learnt["objects"]["p_s"]) * scene.life)) < np.log(2)


@pytest.mark.parametrize("name", TEN_TIMES_OFF)
def test_the_tracks_are_then_within_a_tenth_of_those_of_the_true_model(name):
    scene = TEN_TIMES_OFF[name]
    true = [scene.late_ospa(Tracker.from_config(FIXED, scene.true_values()), seed=seed) for seed in (0, 1)]
    assert tracked(name)[0] + tracked(name, 1)[0] < 1.1 * sum(true)


def test_an_object_that_returns_as_another_is_missed_is_not_taken_for_noise():
    found = []
    for seed in range(4):
        tracker = learner()
        after(tracker, scans_of(Scene(p_d=0.6, false_alarms=0), 300, seed=seed))
        found.append(tracker.learnt()["sensor"]["position_sigma"])
    assert np.mean(found) == pytest.approx(0.15, rel=0.1)


def test_each_sensor_gets_its_own_values():
    tracker, rng = learner(sensors=["fine", "rough"]), np.random.default_rng(0)
    for k, (scan, truth) in enumerate(Scene(life=1e6).scans(200)):
        name, sigma, p_d = [("fine", 0.05, 0.95), ("rough", 0.4, 0.6)][k % 2]
        tracker.process(Scan(scan.stamp, rng.normal(truth[rng.random(8) < p_d], sigma), sensor=name))
    for name, expected in (("fine", [0.05, 0.95]), ("rough", [0.4, 0.6])):
        learnt = tracker.learnt()[f"sensor {name}"]
        assert [learnt["position_sigma"], learnt["p_d"]] == pytest.approx(expected, rel=0.35)


def test_each_class_gets_its_own_values():
    """Cars are fast and steady in size. People are slow, vary in size, and are hidden for a second at a time."""
    tracker, rng, is_car = learner(), np.random.default_rng(0), np.arange(12) < 6
    start, velocity = np.c_[np.zeros(12), 30.0 * np.arange(12)], np.c_[np.where(is_car, 15, 1), np.zeros(12)]
    for k in range(200):
        seen = (rng.random(12) < 0.95) & (is_car | ((k + 7 * np.arange(12)) % 40 < 30))
        sizes = np.where(is_car[:, None], [4, 2, 1.5], [0.6, 0.6, 1.7]) * rng.lognormal(
            0, np.where(is_car, 0.02, 0.1)[:, None], (12, 3)
        )
        classes = {"class_names": ["car", "person"], "class_scores": np.c_[is_car, ~is_car][seen] * 1.0}
        tracks = tracker.process(
            Scan(k * STEP, rng.normal(start + velocity * k / 10, 0.03)[seen], sizes=sizes[seen], **classes)
        )
    car, person = tracker.learnt()["class car"], tracker.learnt()["class person"]
    assert car["birth.velocity_sigma"] > 3 * person["birth.velocity_sigma"]
    assert [car["features.size_sigma"], person["features.size_sigma"]] == pytest.approx([0.04, 0.2], rel=0.35)
    assert person["hidden_s"] > 2 * car["hidden_s"]
    assert tracks.ids.max() == 12


def test_clutter_is_learnt_where_it_falls():
    """A pair of detections is more likely an object where false ones are rare."""
    tracker, rng = learner(existence_threshold=0, report_within=1), np.random.default_rng(0)
    for k in range(80):
        tracker.process(Scan(k * STEP, np.r_[rng.uniform(0, 20, (10, 2)), rng.uniform(100, 200, (10, 2))]))
    tracks = after(tracker, [Scan(k * STEP, np.array([[10.0, 10], [150, 150]])) for k in (80, 81)])
    dense, sparse = (tracks.existences[np.abs(tracks.positions - place).max(1) < 0.3].sum() for place in (10, 150))
    assert sparse > 2 * dense


@pytest.mark.parametrize(
    ("name", "form"),
    [("probabilities", lambda p: p), ("percentages", lambda p: 100 * p), ("logits", lambda p: np.log(p / (1 - p)))],
)
def test_scores_on_any_scale_give_the_same_tracks(name, form):
    def run(form):
        tracker, rng = learner(), np.random.default_rng(0)
        for k in range(40):
            points = np.r_[rng.normal([[k / 10, 0], [0, 9]], 0.1), rng.uniform(-30, 30, (5, 2))]
            tracks = tracker.process(
                Scan(k * STEP, points, scores=form(np.r_[rng.uniform(0.7, 0.9, 2), rng.uniform(0.1, 0.4, 5)]))
            )
        return tracks, tracker.learnt()["sensor"]

    (tracks, learnt), (expected, _) = run(form), run(lambda p: p)
    assert (learnt["scores"], tracks.ids.tolist(), tracks.ignored) == (name, [1, 2], 0)
    assert form(0.3) < learnt.get("neutral_as_sent", learnt["neutral_score"]) < form(0.75)
    np.testing.assert_allclose(tracks.positions, expected.positions)


@pytest.mark.parametrize("score", [0.05, 0.5, 1.0])
def test_a_score_that_never_varies_hides_nothing(score):
    scans = [replace(scan, scores=np.full(len(scan.points), score)) for scan in scans_of(Scene(life=1e6, p_d=0.99), 80)]
    assert len(after(learner(), scans)) == 8


def test_pixels_are_told_from_metres_by_the_scan():
    rng = np.random.default_rng(0)
    boxes = [(rng.normal([[300 + 6 * k, 400, 0]], [3, 3, 0]), rng.normal([[80, 200, 0]], [3, 3, 0])) for k in range(10)]
    in_pixels, in_metres = (learner(), learner())
    tracks = after(in_pixels, [Scan(k * STEP, p, sizes=s, in_pixels=True) for k, (p, s) in enumerate(boxes)])
    after(in_metres, [Scan(k * STEP, p, sizes=s) for k, (p, s) in enumerate(boxes)])
    assert (tracks.ids.tolist(), tracks.birth_stamps.tolist()) == ([1], [0])
    assert in_pixels.learnt()["sensor"]["position_sigma"] < 0.05 < 0.5 < in_metres.learnt()["sensor"]["position_sigma"]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("position_sigma", 0.4), ("p_d", 0.5), ("clutter_intensity", 0.1), ("acceleration_sigma", 5.0)],
        *[("p_s", 0.5), ("birth.existence", 0.9), ("birth.velocity_sigma", 4.0), ("neutral_score", 0.3)],
        *[
            ("score_weight", 0.5),
            ("features.size_sigma", 0.5),
            ("features.size_memory", 1),
            ("features.height_memory", 1),
            ("features.height_sigma", 0.5),
            ("motion.standing_share", 0.9),
            ("p_d_by_absence", [0.1, 1.0, 0.2, 0.1]),
        ],
    ],
)
def test_a_value_that_is_set_is_held(name, value):
    def run(overrides):
        tracker, rng = Tracker.from_config("default", overrides), np.random.default_rng(0)
        for scan in scans_of(Scene(objects=3, false_alarms=2), 25):
            n = len(scan.points)
            carried = {"scores": rng.uniform(0.6, 0.9, n), "sizes": rng.lognormal(0, 0.1, (n, 3))}
            tracks = tracker.process(Scan(scan.stamp, np.c_[scan.points, rng.normal(1, 0.1, n)], **carried))
        return tracker, np.r_[tracks.cardinality, tracks.positions.ravel(), tracks.sizes.ravel()].tolist()

    (held, with_it_held), (started, from_it) = run({name: value}), run({name: value, "learn": [name, "all"]})
    assert name not in held.settings.learn
    assert set(started.settings.learn) - set(held.settings.learn) == {name}
    assert not any(name in part for part in held.learnt().values())
    assert with_it_held != from_it


def test_a_birth_factor_still_counts_once_the_births_are_learnt():
    def scans_until_reported(factor):
        tracker = learner(birth_factor=factor)
        after(tracker, scans_of(Scene(), 60))
        results = [tracker.process(Scan(k * 10**8, np.array([[90.0, 90.0]]))) for k in range(60, 68)]
        return [90 in tracks.positions.round() for tracks in results].index(True)

    assert scans_until_reported(1e-6) > scans_until_reported(1.0) > scans_until_reported(100.0)


def test_with_everything_held_it_is_the_filter_that_the_values_describe():
    values = Tracker().settings.values() | {"learn": []}
    held = {name: values[name] for name in Tracker().settings.learn}
    scans = scans_of(Scene(), 20)
    found, expected = (
        after(Tracker.from_config("default", held), scans),
        after(Tracker(Settings.from_values(values)), scans),
    )
    np.testing.assert_array_equal(found.positions, expected.positions)


def test_a_sensors_own_value_is_held_too():
    settings = learner(sensors=["a", "b"], a__p_d=0.5, b__clutter_by_range=[0, 1]).settings
    assert settings.learnt_for["b"] - settings.learnt_for["a"] == {"p_d"}
    assert settings.learnt_for["a"] <= settings.learnt_for["b"], "a curve is a factor on what is learnt"
    assert Settings.from_values(settings.values()).learnt_for == settings.learnt_for, "saved values learn the same"


def test_a_value_that_is_set_while_it_runs_is_held_from_then_on():
    tracker, scans = learner(), scans_of(Scene(life=1e6, p_d=0.99), 40)
    before = after(tracker, scans[:30])
    tracker.reconfigure(tracker.settings.changed({"acceleration_sigma": 2.0, "position_sigma": 0.5}))
    assert after(tracker, scans[30:]).ids.tolist() == before.ids.tolist()
    assert "position_sigma" not in tracker.learnt()["sensor"]
    assert "p_d" in tracker.learnt()["sensor"]


@pytest.mark.parametrize("values", [{"learn": ["j_max"]}, {"learn": ["radar.p_d"]}])
def test_what_cannot_be_learnt_is_refused(values):
    with pytest.raises(SettingsError, match="learn"):
        Settings.from_values(values)


@pytest.mark.parametrize(
    "overrides",
    [
        {"density": "particles", "particles.count": 300},
        {"motion.model": ["constant_velocity", "coordinated_turn"]},
        {"recursion": "joint"},
        {"dimensions": 3},
        {"measurement": "range_bearing", "bearing_sigma": 0.003},
        {"view.max_range": 200.0},
    ],
    ids=lambda overrides: next(iter(overrides)),
)
def test_it_learns_with_other_filters_and_models(overrides):
    tracker, rng = Tracker.from_config("default", overrides), np.random.default_rng(0)
    scans = scans_of(Scene(objects=3, life=1e6, p_d=0.99, false_alarms=3), 50)
    tracks = after(
        tracker, [replace(scan, points=np.c_[scan.points, rng.normal(1, 0.1, len(scan.points))]) for scan in scans]
    )
    assert len(tracks) == 3
    assert tracker.learnt()["sensor"]["false_per_scan"] == pytest.approx(3, rel=0.3)


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.integers(0, 1000))
def test_late_scans_rewind_the_learning(seed):
    scans, rng = scans_of(Scene(objects=4, false_alarms=3), 40, seed=seed), np.random.default_rng(seed)
    order = np.r_[0, 1 + np.argsort(np.arange(39) + rng.uniform(0, 3, 39))]
    in_order, shuffled = learner(), learner()
    expected, found = after(in_order, scans), after(shuffled, [scans[i] for i in order])
    assert shuffled.learnt() == in_order.learnt()
    np.testing.assert_allclose(np.sort(found.positions, 0), np.sort(expected.positions, 0))


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.floats(-5, 5), st.integers(0, 5000)), min_size=1, max_size=20))
def test_statistics_stay_between_their_samples_and_within_their_memory(batches):
    statistics = Statistics.empty()
    for value, count in batches:
        statistics = statistics.added(np.zeros(count, np.int64), 0, np.full(count, value), 1.0, 100.0)
    values = [0.0, *(value for value, _ in batches)]
    assert min(values) - 1e-9 <= statistics.pooled(0.0, 1.0)[0] <= max(values) + 1e-9
    assert statistics.weight[0] <= 100 + 1e-9


def test_what_only_a_slow_and_rough_sensor_sees_is_tracked_beside_a_fast_and_fine_one():
    tracker, rng = learner(sensors=["a", "b"], a__view__max_range=25), np.random.default_rng(0)
    for k in range(300):
        tracks = tracker.process(Scan(k * STEP // 2, rng.normal([[5, k / 50]], 0.02), sensor="a"))
        if k % 20 == 0:
            tracker.process(Scan(k * STEP // 2, rng.normal([[5, k / 50], [40, k / 20], [60, 0]], 0.5), sensor="b"))
    assert len(tracks) == 3


@pytest.mark.parametrize("gap", [5, 10])
def test_still_objects_are_found_by_a_very_slow_sensor(gap):
    tracker, rng = learner(), np.random.default_rng(0)
    assert len([tracker.update(gap * k, rng.normal([[0, 0], [10, 0], [20, 0]], 0.1)) for k in range(40)][-1]) == 3


def test_positions_on_a_grid_keep_their_ids():
    tracker = learner()
    results = [
        tracker.update(k / 10, (np.array([[0, 1], [10, 2], [20, 3]]) + 0.03 * k * np.array([2, 1])).round() / 2)
        for k in range(200)
    ]
    assert results[-1].ids.tolist() == [1, 2, 3]


def test_learning_can_be_turned_on_over_any_configuration():
    started = Tracker.from_config(FIXED, {"learn": ["all"], "p_d": 0.8}).settings
    assert set(learner().settings.learn) - set(started.learn) == {"p_d"}
    assert Tracker.from_config(FIXED).settings.changed({"learn": "all"}).learn == learner().settings.learn


def test_a_small_box_that_is_roughly_placed_is_reported_through_a_miss():
    tracker, rng, counts = learner(), np.random.default_rng(0), []
    for k in range(80):
        points = rng.normal([[k / 10, 0]], 0.08)[: k % 5 != 4]
        counts.append(len(tracker.process(Scan(k * STEP, points, sizes=np.full((len(points), 3), 0.4)))))
    assert counts[40:] == [1] * 40
